/* What a region does to its voice as time passes: the envelope, the loop, the filter and what moves them.
 *
 * All of it happens at frames that are counted from the voice's start, so the size of a slice does not matter. */
#ifndef AG_SHAPE_H
#define AG_SHAPE_H

#include "filter.h"
#include "modulation.h"
#include "voice.h"

typedef struct {
    const ag_sinc_bank *sincs;
    double rate_hz;
    int64_t age; /* in frames, and below 0 while it waits to start */
    int64_t next_turn, attack_end, hold_end, decay_end, release_age;
    uint64_t jump_position; /* where reading goes on `jump_frames` later */
    int64_t jump_frames;
    double ratio; /* from bend and tuning */
    double decay_db_s, damping_db_s, wave_db_s, wave_db, wave_cents;
    float start_share, sustain_share, release_db_s, cut_db_s, cutoff_cents;
    bool is_modulated;
    ag_wave level_wave, pitch_wave, cutoff_wave;
    ag_sweep pitch_sweep, cutoff_sweep;
    ag_filter filter;
} ag_shape;

/* For a voice that has its unit, region, gain and natural step, and is tuned next. */
void ag_shape_start(ag_shape *shape, ag_voice *voice, const float *settings, const ag_sinc_bank *sincs, double rate_hz);
void ag_shape_tune(ag_shape *shape, ag_voice *voice, double ratio);

/* Makes it fade faster for now, unless it is released. */
void ag_shape_damp(ag_shape *shape, ag_voice *voice, double db_per_s);
/* For good, at this rate or at a faster one that it already has. */
void ag_shape_release(ag_shape *shape, ag_voice *voice, double db_per_s);

/* Whether it stays about as loud for as long as it is held, as an organ does. */
bool ag_shape_sustains(const ag_shape *shape, const ag_voice *voice);

/* As ag_voice_render(). */
bool ag_shape_render(ag_shape *shape, ag_voice *voice, const ag_kernels *kernels, float *left, float *right,
                     uint32_t frames);

#endif
