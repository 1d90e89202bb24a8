#include "units.h"

#include <math.h>
#include <stddef.h>

/* One semitone of transposition costs as much as 12 steps of velocity. */
static const double PITCH_WEIGHT = 12;
/* Each is above all the costs that follow it. */
static const double OUTSIDE_KEYS = 1e8, OUTSIDE_VELOCITIES = 1e6;
enum { MIDDLE_C = 60, NEARBY_SEMITONES = 3 };
/* Leaves room for a fortissimo chord in both hands. */
static const double MIDDLE_C_LOUDEST_DB = -21, ABOVE_MIDDLE_C_DB = 6;
static const double SMOOTHING_SEMITONES = 6;

double ag_target_cost(const ag_unit *unit, int pitch, double velocity) {
    double semitones = pitch - (double)unit->pitch;
    return PITCH_WEIGHT * semitones * semitones + fabs(velocity - unit->velocity);
}

static bool has_key(const ag_unit *unit, int pitch) { return pitch >= unit->lowest_key && pitch <= unit->highest_key; }

bool ag_has_velocity(const ag_unit *unit, double velocity) {
    int step = velocity < 1 ? 1 : (int)(velocity + 0.5);
    return step >= unit->lowest_velocity && step <= unit->highest_velocity;
}

const ag_unit *ag_select_unit(const ag_unit *units, uint32_t unit_count, int is_release, int pitch, double velocity) {
    const ag_unit *best = NULL;
    double least = is_release ? OUTSIDE_VELOCITIES : INFINITY;
    for (const ag_unit *unit = units; unit < units + unit_count; unit++) {
        double cost = ag_target_cost(unit, pitch, velocity);
        if (cost >= least || (unit->release_share > 0) != is_release) continue;
        if (!has_key(unit, pitch)) cost += OUTSIDE_KEYS;
        if (!ag_has_velocity(unit, velocity)) cost += OUTSIDE_VELOCITIES;
        if (cost < least) least = cost, best = unit;
    }
    return best;
}

void ag_find_nearby_units(const ag_unit *units, uint32_t unit_count, ag_nearby_units *nearby) {
    for (uint32_t i = 0; i < unit_count; i++) {
        bool is_release = units[i].release_share > 0;
        for (int key = 0; key < AG_KEYS; key++) {
            if (fabs(key - (double)units[i].pitch) >= NEARBY_SEMITONES) continue;
            if (!nearby->stretches[is_release][key].end) nearby->stretches[is_release][key].first = i;
            nearby->stretches[is_release][key].end = i + 1;
        }
    }
}

const ag_unit *ag_select_nearby_unit(const ag_unit *units, uint32_t unit_count, const ag_nearby_units *nearby,
                                     int is_release, int pitch, double velocity) {
    uint32_t first = nearby->stretches[is_release][pitch].first, end = nearby->stretches[is_release][pitch].end;
    const ag_unit *best = ag_select_unit(units + first, end - first, is_release, pitch, velocity);
    double least_elsewhere = PITCH_WEIGHT * NEARBY_SEMITONES * NEARBY_SEMITONES;
    bool is_best_of_all = best && has_key(best, pitch) && ag_has_velocity(best, velocity) &&
                          ag_target_cost(best, pitch, velocity) < least_elsewhere;
    return is_best_of_all ? best : ag_select_unit(units, unit_count, is_release, pitch, velocity);
}

const ag_unit *ag_reselect_unit(const ag_unit *units, uint32_t unit_count, const ag_unit *chosen, int pitch,
                                double velocity) {
    const ag_unit *best = chosen;
    double least = ag_target_cost(chosen, pitch, velocity) + AG_REPETITION_COST;
    for (const ag_unit *unit = units; unit < units + unit_count && !chosen->is_unpitched; unit++) {
        bool is_other = unit->peaks_ahead != chosen->peaks_ahead && unit->release_share == 0 && !unit->is_unpitched;
        double cost = ag_target_cost(unit, pitch, velocity);
        if (is_other && cost < least && (has_key(unit, pitch) || !has_key(chosen, pitch))) least = cost, best = unit;
    }
    return best;
}

static double smoothed_at(const double *levels_db, int key) {
    double sum = 0, total = 0;
    for (int other = 0; other < AG_KEYS; other++) {
        double distance = (key - other) / SMOOTHING_SEMITONES, weight = exp(-0.5 * distance * distance);
        sum += weight * levels_db[other], total += weight;
    }
    return sum / total;
}

void ag_balance_keys(const ag_unit *units, const double *natural_loudness, uint32_t unit_count, bool is_balanced,
                     float *key_loudness) {
    double recorded_db[AG_KEYS], levels_db[AG_KEYS], loudest_db = -INFINITY;
    for (int key = 0; key < AG_KEYS; key++) {
        const ag_unit *loudest = ag_select_unit(units, unit_count, false, key, 127);
        recorded_db[key] = loudest ? 20 * log10(natural_loudness[loudest - units]) : 0;
    }
    for (int key = 0; key < AG_KEYS; key++) {
        levels_db[key] = is_balanced ? recorded_db[key] : smoothed_at(recorded_db, key);
        loudest_db = fmax(loudest_db, levels_db[key]);
    }
    double reference_db = fmax(levels_db[MIDDLE_C], loudest_db - ABOVE_MIDDLE_C_DB);
    for (int key = 0; key < AG_KEYS; key++)
        key_loudness[key] = (float)pow(10, (levels_db[key] - reference_db + MIDDLE_C_LOUDEST_DB) / 20);
}
