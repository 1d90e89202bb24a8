/* Judges each step of levels: the network and spectral flux vote on an onset, and a few cues say how far to trust a
 * peak of that vote. The planes and the flux are those of training/onsets/planes.py. */
#ifndef AG_ONSET_JUDGE_H
#define AG_ONSET_JUDGE_H

#include "onset_levels.h"

/* With no past to go by, the network cannot judge the first steps. Their vote is 0. */
enum { AG_OPENING_STEPS = 5 };
/* The level of the time before the input. Hiss that is there from the start is no onset; a burst after silence is. */
enum { AG_BEFORE_THE_INPUT_DB = -400 };

typedef struct {
    float vote;       /* from 0 to 1; and 0 where a sound is cut off, which clicks but begins nothing */
    float coming;     /* the chance of an onset a step later, by one half of the network */
    float swell;      /* from -1, where the level has just fallen, to 1, where it has risen */
    float regularity; /* how far the votes were above their mean, at those distances at which they tend to repeat */
    float bustle;     /* the mean vote of about the last quarter of a second, without the last three steps */
} ag_onset_cues;

typedef struct ag_onset_judge ag_onset_judge;

/* As ag_onset_network_new(). */
ag_onset_judge *ag_onset_judge_new(const uint8_t *file, size_t bytes, ag_isa isa);
void ag_onset_judge_free(ag_onset_judge *judge);

/* [one thread at a time] */
void ag_onset_judge_push(ag_onset_judge *judge, const ag_onset_step *steps, size_t count, ag_onset_cues *cues);

#endif
