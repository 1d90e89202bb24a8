/* Waves and sweeps that move a voice's level, pitch or cut-off. Each is a function of the voice's age in seconds. */
#ifndef AG_MODULATION_H
#define AG_MODULATION_H

#include <stdbool.h>

typedef struct {
    float depth, delay_s, period_s;
    bool is_straight;
} ag_wave;

typedef struct {
    float depth, delay_s, attack_s, hold_s, decay_s, sustain, release_s;
    bool is_straight;
} ag_sweep;

/* From the first of their settings in regions.h. */
ag_wave ag_wave_of(const float *settings, bool is_straight);
ag_sweep ag_sweep_of(const float *settings, bool is_straight);

/* It starts upwards from 0. */
double ag_wave_at(const ag_wave *wave, double age_s);
/* `released_s` is the age at the release, and later than any while the note is held. */
double ag_sweep_at(const ag_sweep *sweep, double age_s, double released_s);

#endif
