/* The onset network of training/onsets/network.py, a step at a time. Each layer remembers its own past.
 *
 * Its file is as weights.h describes, with the letters "AGON". The layers follow in the order of
 * training/onsets/weights_file.py, and the inputs of a convolution are [band][step][channel]. */
#ifndef AG_ONSET_NETWORK_H
#define AG_ONSET_NETWORK_H

#include <stddef.h>
#include <stdint.h>

#include "isa.h"

enum { AG_ONSET_NETWORK_VERSION = 1, AG_ONSET_BANDS = 80, AG_ONSET_PLANES = 8 };
/* How far back it looks. Its first answers, before it has seen so many steps, mean nothing. */
enum { AG_ONSET_CONTEXT_STEPS = 23 };

/* The logits of its two halves. `played` tells of the same moment as the next step's `heard`. */
typedef struct {
    float played, heard;
} ag_onset_logits;

typedef struct ag_onset_network ag_onset_network;

/* NULL if the file is not of this version, the instruction set is missing, or memory is short. */
ag_onset_network *ag_onset_network_new(const uint8_t *file, size_t bytes, ag_isa isa);
void ag_onset_network_free(ag_onset_network *network);

/* `planes` is [band][plane]. [one thread at a time] */
ag_onset_logits ag_onset_network_step(ag_onset_network *network, const float *planes);

#endif
