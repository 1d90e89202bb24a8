#include "units.h"

#include <math.h>

/* One semitone of transposition costs as much as 12 steps of velocity. */
static const float PITCH_WEIGHT = 12;

uint32_t ag_select_unit(const ag_unit *units, uint32_t unit_count, int key, int velocity) {
    uint32_t best = 0;
    float least = INFINITY;
    for (uint32_t i = 0; i < unit_count; i++) {
        float semitones = (float)key - units[i].pitch;
        float cost = PITCH_WEIGHT * semitones * semitones + fabsf((float)velocity - units[i].velocity);
        if (cost < least) least = cost, best = i;
    }
    return best;
}
