/* Unit selection (Shumnov): which recording plays a key at a velocity. */
#ifndef AG_UNITS_H
#define AG_UNITS_H

#include <stdbool.h>

#include "event.h"

enum {
    AG_UNIT_GUARD_FRAMES = 512, /* silent frames that must be readable before and after each channel */
    AG_PEAK_FRAMES = 1024,
    AG_REPETITION_COST = 25 /* the concatenation cost of a unit straight after itself */
};

typedef struct {
    const int16_t *left, *right;
    /* For each AG_PEAK_FRAMES of the unit, the largest magnitude from there to its end. Units with
     * the same sound share these. */
    const int16_t *peaks_ahead;
    uint32_t frames;
    float rate_hz;
    float pitch;    /* in MIDI key numbers */
    float velocity; /* that it was played with */
    float loudness; /* RMS of its attack, in sample values; above 0 */
    /* 0 for a note. For the noise of a key's release, its RMS over that of the note that it ends. */
    float release_share;
    float release_decay_db_s; /* what that noise loses for each second that the key was down */
    uint8_t lowest_key, highest_key, lowest_velocity, highest_velocity; /* the zone that it is meant for */
    bool is_unpitched; /* as a drum is, so that the unit on the next key is nothing like it */
} ag_unit;

/* w * (pitch error)^2 + |velocity error|. */
double ag_target_cost(const ag_unit *unit, int pitch, double velocity);

/* The note, or the release noise, with the least target cost in its zone. Notes also fill in for keys and
 * velocities that no zone covers. NULL if there is none. [any thread] */
const ag_unit *ag_select_unit(const ag_unit *units, uint32_t unit_count, int is_release, int pitch, double velocity);

/* For notes and for release noises, and for each key: the stretch of the units that holds all near its pitch. */
typedef struct {
    struct {
        uint32_t first, end;
    } stretches[2][AG_KEYS];
} ag_nearby_units;

/* `nearby` is all zero before. [any thread] */
void ag_find_nearby_units(const ag_unit *units, uint32_t unit_count, ag_nearby_units *nearby);

/* The same unit as ag_select_unit() gives, but mostly after a look at the nearby ones alone. [any thread] */
const ag_unit *ag_select_nearby_unit(const ag_unit *units, uint32_t unit_count, const ag_nearby_units *nearby,
                                     int is_release, int pitch, double velocity);

/* For a fast repetition of `chosen`: another note for this key, if that costs less than AG_REPETITION_COST more. */
const ag_unit *ag_reselect_unit(const ag_unit *units, uint32_t unit_count, const ag_unit *chosen, int pitch,
                                double velocity);

bool ag_has_velocity(const ag_unit *unit, double velocity);

/* Fills in each key's RMS at full velocity: the corpus's own balance of registers, without its unevenness unless its
 * maker has balanced it. `natural_loudness` is each unit's before it was scaled. [any thread] */
void ag_balance_keys(const ag_unit *units, const double *natural_loudness, uint32_t unit_count, bool is_balanced,
                     float *key_loudness);

#endif
