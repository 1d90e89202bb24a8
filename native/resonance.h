/* Sympathetic resonance: strings that nobody struck, which take up the sound while the pedal is down.
 *
 * Twelve bass strings stand for them all, since every note is an overtone of one of those. */
#ifndef AG_RESONANCE_H
#define AG_RESONANCE_H

#include "delays.h"

enum { AG_RESONANT_STRINGS = 12 };

typedef struct {
    uint32_t delay_frames;
    float fraction, free_gain, damped_gain;
} ag_string;

typedef struct {
    ag_delays delays;
    ag_glide freedom, amount;
    double rate_hz, semitones, wanted_semitones;
    uint32_t dulling_frames;
    uint32_t fade_frames, frames_to_fade; /* from the strings as they were tuned before */
    ag_string strings[AG_RESONANT_STRINGS], earlier_strings[AG_RESONANT_STRINGS];
} ag_resonance;

/* Returns false when memory is short. [not the audio thread] */
bool ag_resonance_init(ag_resonance *resonance, double rate_hz);
void ag_resonance_destroy(ag_resonance *resonance);
void ag_resonance_reset(ag_resonance *resonance);

/* Within two semitones of A = 440 Hz. What still rings fades over to the new pitch. */
void ag_resonance_tune(ag_resonance *resonance, double semitones);

/* Set `freedom.target` from 0 (dampers down) to 1, and `amount.target` from 0 (off) to 1. */
void ag_resonance_render(ag_resonance *resonance, float *left, float *right, uint32_t frames);

#endif
