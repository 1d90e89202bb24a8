/* How the maker of an instrument says that each unit is played. Region n belongs to unit n, which has its zone.
 *
 * A corpus without regions is played as a piano. docs/files.md describes the stored block. */
#ifndef AG_REGIONS_H
#define AG_REGIONS_H

#include <stddef.h>

#include "units.h"

/* What starts a region. A pedal does so when it enters the region's range for it. */
enum {
    AG_ON_STRIKE,
    AG_ON_FIRST_STRIKE,  /* while no other key is down */
    AG_ON_LEGATO_STRIKE, /* while one is */
    AG_ON_DAMPER,
    AG_ON_KEY_UP,
    AG_ON_SUSTAIN,
    AG_ON_SOSTENUTO,
    AG_ON_SOFT,
    AG_TRIGGERS
};
enum { AG_PEDAL_NOISE_KEY = 0 }; /* the zone of a region that a pedal starts */
enum { AG_NO_FILTER, AG_LOW_PASS, AG_HIGH_PASS, AG_BAND_PASS, AG_NOTCH, AG_FILTER_KINDS };

enum {
    AG_IS_ONE_SHOT = 1,     /* no damper ends it */
    AG_LEAVES_LOOP = 2,     /* at its release */
    AG_IGNORES_SUSTAIN = 4, /* the pedal does not hold it */
    AG_NEEDS_RINGING = 8,   /* a release sounds only if its note still does */
    AG_SPARES_LOUDER = 16,  /* `strike_limit` does not cut a strike that was louder */
    AG_MOVES_STRAIGHT = 32  /* as in a sound font, waves are triangles, not sines, and sweeps not exponential */
};

/* Times are the log2 of seconds. Those of the level's falls are for AG_FALL_DB. */
enum {
    AG_SET_LEVEL_DB, /* the RMS of the unit's attack, with full scale as 0 */
    AG_SET_RANDOM_DB,
    AG_SET_TUNE_CENTS,
    AG_SET_RANDOM_CENTS,
    AG_SET_DELAY_S,
    AG_SET_START_SHARE,
    AG_SET_ATTACK_S,
    AG_SET_HOLD_S,
    AG_SET_DECAY_S,
    AG_SET_SUSTAIN_DB,
    AG_SET_RELEASE_S,
    AG_SET_CUT_S,
    AG_SET_CUTOFF_CENTS, /* above MIDI key 0 */
    AG_SET_RESONANCE_DB,

    /* Three waves, each with its three settings in this order. */
    AG_SET_LEVEL_WAVE_DB,
    AG_SET_LEVEL_WAVE_DELAY_S,
    AG_SET_LEVEL_WAVE_PERIOD_S,
    AG_SET_PITCH_WAVE_CENTS,
    AG_SET_PITCH_WAVE_DELAY_S,
    AG_SET_PITCH_WAVE_PERIOD_S,
    AG_SET_CUTOFF_WAVE_CENTS,
    AG_SET_CUTOFF_WAVE_DELAY_S,
    AG_SET_CUTOFF_WAVE_PERIOD_S,

    /* Two sweeps, likewise. */
    AG_SET_PITCH_SWEEP_CENTS,
    AG_SET_PITCH_SWEEP_DELAY_S,
    AG_SET_PITCH_SWEEP_ATTACK_S,
    AG_SET_PITCH_SWEEP_HOLD_S,
    AG_SET_PITCH_SWEEP_DECAY_S,
    AG_SET_PITCH_SWEEP_SUSTAIN_SHARE,
    AG_SET_PITCH_SWEEP_RELEASE_S,
    AG_SET_CUTOFF_SWEEP_CENTS,
    AG_SET_CUTOFF_SWEEP_DELAY_S,
    AG_SET_CUTOFF_SWEEP_ATTACK_S,
    AG_SET_CUTOFF_SWEEP_HOLD_S,
    AG_SET_CUTOFF_SWEEP_DECAY_S,
    AG_SET_CUTOFF_SWEEP_SUSTAIN_SHARE,
    AG_SET_CUTOFF_SWEEP_RELEASE_S,
    AG_SETTINGS
};

enum {
    AG_FALL_DB = 100,
    AG_CURVE_POINTS = 128,
    AG_MOST_LAYERS = 32,
    AG_LOOP_MARGIN_FRAMES = 128, /* that a filter reads to either side of a jump */
    AG_SHORTEST_JUMP_FRAMES = 2048
};

/* Its value is the sum of a constant and three curves. */
typedef struct {
    float constant;
    uint32_t by_key, by_velocity, by_sustain;
} ag_setting;

typedef struct {
    uint32_t trigger, flags;
    uint32_t lowest_pedals[AG_PEDALS], highest_pedals[AG_PEDALS];
    uint32_t turn, turn_count;       /* it plays on one of so many strikes of its keys, counted from 0 */
    float lowest_draw, highest_draw; /* and if a random number from 0 to 1 lies between these */
    uint32_t group, cut_by;          /* a region of that group cuts it; 0 is none */
    uint32_t strike_limit;           /* the most voices of its group on one key; 0 is any */
    uint32_t pool, pool_limit;       /* the most voices of all regions in its pool; 0 is any */
    uint32_t filter_kind, filter_poles;
    /* From `loop_start` to `loop_end`, the samples repeat every `loop_frames`; 0 is no loop. */
    uint32_t loop_start, loop_end, loop_frames;
    ag_setting settings[AG_SETTINGS];
} ag_region;

typedef struct {
    uint32_t region_count, curve_count;
} ag_regions_header;

typedef struct {
    const ag_region *list; /* NULL in a piano */
    const float *curves;
    uint32_t first[AG_KEYS], end[AG_KEYS]; /* of the regions among which are all that have this key */
    uint8_t stand_ins[AG_KEYS];            /* the nearest key that has a region to strike */
    bool has_soft_layers, has_pedal_noises;
} ag_regions;

/* Checks a block, which must be aligned for floats and outlive `regions`. Any bytes are safe. [any thread] */
bool ag_regions_open(ag_regions *regions, const void *block, size_t bytes, const ag_unit *units, uint32_t unit_count);

/* Fills in all AG_SETTINGS, each within a range that is safe to play. */
void ag_region_settings(const ag_regions *regions, uint32_t index, int key, double velocity, int sustain,
                        float *settings);

/* The whole passes by which a looping voice goes back. */
uint32_t ag_region_jump_frames(const ag_region *region);

#endif
