/* A value that moves smoothly to its target, frame by frame, so that a change does not click and does
 * not depend on where blocks end. */
#ifndef AG_GLIDE_H
#define AG_GLIDE_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

typedef struct {
    double value, target;
    double rate; /* the share of the distance that is covered in a frame */
} ag_glide;

static inline ag_glide ag_glide_at(double value, double time_constant_s, double rate_hz) {
    return (ag_glide){value, value, 1 - exp(-1 / (time_constant_s * rate_hz))};
}

static inline bool ag_glide_rests_at(const ag_glide *glide, double value) {
    return glide->value == value && glide->target == value;
}

/* Advances, and writes the value for each frame. */
static inline void ag_glide_fill(ag_glide *glide, float *values, uint32_t frames) {
    uint32_t i = 0;
    for (; i < frames && glide->value != glide->target; i++) {
        double distance = glide->target - glide->value;
        glide->value = fabs(distance) < 1e-7 ? glide->target : glide->value + glide->rate * distance;
        values[i] = (float)glide->value;
    }
    for (float resting = (float)glide->value; i < frames; i++) values[i] = resting;
}

#endif
