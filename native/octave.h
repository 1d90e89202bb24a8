/* Which tempi may be shown: those in the player's range, near their taps, and not half or double the present one. */
#ifndef AG_OCTAVE_H
#define AG_OCTAVE_H

#include "recount.h"

/* It begins as zeros, but for the first two. */
typedef struct {
    const ag_recounts *recounts;
    /* The network's doubts must outweigh so much of its earlier support before the number halves or doubles. */
    double most_support_s;
    ag_wishes wishes;
    double tapped_bpm, shown_bpm, support_s;
    float wished[AG_TEMPI], unrivalled[AG_TEMPI], votes[AG_TEMPI];
} ag_octave;

/* Recounts the steps at a tempo that may be shown, and returns 1 for each such tempo. */
const float *ag_octave_settle(ag_octave *octave, ag_steps steps, double step_s, ag_wishes wishes);

/* Keeps the octave that is shown for a while, whatever the network says. */
void ag_octave_hold(ag_octave *octave);

/* The tapped octave moves along with the tempo. 0 is none. */
void ag_octave_show(ag_octave *octave, double bpm);

#endif
