/* Unit selection (Shumnov): which recording plays a key at a velocity. */
#ifndef AG_UNITS_H
#define AG_UNITS_H

#include "event.h"

enum {
    AG_UNIT_GUARD_FRAMES = 512, /* silent frames that must be readable before and after each channel */
    AG_PEAK_FRAMES = 1024
};

typedef struct {
    const int16_t *left, *right;
    /* For each AG_PEAK_FRAMES of the unit, the largest magnitude from there to its end. */
    const int16_t *peaks_ahead;
    uint32_t frames;
    float rate_hz;
    float pitch;    /* in MIDI key numbers */
    float velocity; /* that it was played with */
    float loudness; /* RMS of its attack, in sample values; above 0 */
    /* 0 for a note. For the noise of a key's release, its RMS over that of the note that it ends. */
    float release_share;
} ag_unit;

/* The note, or the release noise, with the least target cost: w * (pitch error)^2 + |velocity error|.
 * A piano's notes do not join, so there is no concatenation cost. NULL if there is none. [any thread] */
const ag_unit *ag_select_unit(const ag_unit *units, uint32_t unit_count, int is_release, int pitch, double velocity);

#endif
