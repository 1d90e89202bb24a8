#include "units.h"

#include <math.h>
#include <stddef.h>

/* One semitone of transposition costs as much as 12 steps of velocity. */
static const double PITCH_WEIGHT = 12;

const ag_unit *ag_select_unit(const ag_unit *units, uint32_t unit_count, int is_release, int pitch, double velocity) {
    const ag_unit *best = NULL;
    double least = INFINITY;
    for (const ag_unit *unit = units; unit < units + unit_count; unit++) {
        double semitones = pitch - (double)unit->pitch;
        double cost = PITCH_WEIGHT * semitones * semitones + fabs(velocity - unit->velocity);
        if (cost < least && (unit->release_share > 0) == is_release) least = cost, best = unit;
    }
    return best;
}
