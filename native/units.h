/* Unit selection (Shumnov): which recording plays each key and velocity, how fast and how loud. */
#ifndef AG_UNITS_H
#define AG_UNITS_H

#include "event.h"

/* Silent frames that must be readable before and after each channel of a unit. */
enum { AG_UNIT_GUARD_FRAMES = 256 };

typedef struct {
    const int16_t *left, *right;
    uint32_t frames;
    float rate_hz;
    float pitch;    /* in MIDI key numbers */
    float velocity; /* that it was played with */
    float loudness; /* RMS of its attack, in sample values; above 0 */
} ag_unit;

/* The unit with the least target cost, w * (pitch error)^2 + |velocity error|. A piano's notes do not
 * join, so there is no concatenation cost. [any thread] */
uint32_t ag_select_unit(const ag_unit *units, uint32_t unit_count, int key, int velocity);

#endif
