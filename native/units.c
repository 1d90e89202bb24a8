#include "units.h"

#include <math.h>
#include <stddef.h>

/* One semitone of transposition costs as much as 12 steps of velocity. */
static const double PITCH_WEIGHT = 12;
/* Each is above all the costs that follow it. */
static const double OUTSIDE_KEYS = 1e8, OUTSIDE_VELOCITIES = 1e6;

double ag_target_cost(const ag_unit *unit, int pitch, double velocity) {
    double semitones = pitch - (double)unit->pitch;
    return PITCH_WEIGHT * semitones * semitones + fabs(velocity - unit->velocity);
}

const ag_unit *ag_select_unit(const ag_unit *units, uint32_t unit_count, int is_release, int pitch, double velocity) {
    const ag_unit *best = NULL;
    double least = is_release ? OUTSIDE_VELOCITIES : INFINITY;
    int step = velocity < 1 ? 1 : (int)(velocity + 0.5);
    for (const ag_unit *unit = units; unit < units + unit_count; unit++) {
        double cost = ag_target_cost(unit, pitch, velocity);
        if (pitch < unit->lowest_key || pitch > unit->highest_key) cost += OUTSIDE_KEYS;
        if (step < unit->lowest_velocity || step > unit->highest_velocity) cost += OUTSIDE_VELOCITIES;
        if (cost < least && (unit->release_share > 0) == is_release) least = cost, best = unit;
    }
    return best;
}
