/* The gain follows the highest recent peak at once, along a curve that bends smoothly towards the
 * ceiling. Only the rising flank of a new peak is reshaped; the waves after it are merely scaled. */
#include "limiter.h"

#include <math.h>

#include "platform.h"

static const float KNEE = 0.7f, CEILING = 0.98f;
/* The hold outlasts a period of the lowest note, or the gain would ripple with its waves. */
static const double HOLD_S = 0.04, RELEASE_DB_PER_S = 20;

struct ag_limiter {
    double peak, release;
    uint32_t hold_frames, held_frames;
};

static void reset(void *state) {
    ag_limiter *limiter = state;
    limiter->peak = KNEE;
    limiter->held_frames = 0;
}

ag_limiter *ag_limiter_new(double rate_hz) {
    ag_limiter *limiter = ag_alloc(sizeof *limiter);
    if (!limiter) return NULL;
    limiter->release = pow(10, -RELEASE_DB_PER_S / 20 / rate_hz);
    limiter->hold_frames = (uint32_t)(HOLD_S * rate_hz);
    reset(limiter);
    return limiter;
}

void ag_limiter_free(ag_limiter *limiter) { ag_free(limiter); }

/* Replaces each frame's level with the peak that governs it. The only step that cannot be vector code. */
static void follow_peaks(ag_limiter *limiter, float *levels, uint32_t frames) {
    double peak = limiter->peak;
    uint32_t held = limiter->held_frames;
    for (uint32_t i = 0; i < frames; i++) {
        /* A wave that comes close to the peak renews the hold, so that a steady tone has a steady gain. */
        if (levels[i] > 0.95 * peak) {
            held = 0;
            if (levels[i] > peak) peak = levels[i];
        } else if (held < limiter->hold_frames) {
            held++;
        } else if ((peak *= limiter->release) < KNEE) {
            peak = KNEE;
        }
        levels[i] = (float)peak;
    }
    limiter->peak = peak;
    limiter->held_frames = held;
}

static void render(void *state, float *left, float *right, uint32_t frames) {
    ag_limiter *limiter = state;
    float peaks[AG_MAX_SLICE_FRAMES];
    int is_needed = limiter->peak > KNEE;
    for (size_t i = 0; i < frames; i++) {
        peaks[i] = fabsf(left[i]) > fabsf(right[i]) ? fabsf(left[i]) : fabsf(right[i]);
        is_needed |= peaks[i] > KNEE;
    }
    if (!is_needed) return;
    follow_peaks(limiter, peaks, frames);
    for (size_t i = 0; i < frames; i++) {
        float over = peaks[i] - KNEE, headroom = CEILING - KNEE;
        float gain = (KNEE + headroom * over / (headroom + over)) / peaks[i];
        left[i] *= gain;
        right[i] *= gain;
    }
}

ag_node ag_limiter_node(ag_limiter *limiter) { return (ag_node){.state = limiter, .render = render, .reset = reset}; }
