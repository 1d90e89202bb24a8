/* The beat network of training/tempo/network.py, which explains its parts, with all that it remembers.
 *
 * Its file is as weights.h describes, with the letters "AGBN" and the size of each head. The layers follow in the
 * order of training/tempo/weights_file.py. */
#ifndef AG_BEAT_NETWORK_H
#define AG_BEAT_NETWORK_H

#include <stddef.h>
#include <stdint.h>

#include "isa.h"

enum { AG_BEAT_NETWORK_VERSION = 1, AG_BEAT_BANDS = 64, AG_BEAT_KEYS = 60 };
/* Each flag is a chance of its own. The chances of any other head add up to 1. */
enum { AG_BEAT_FLAGS, AG_BEAT_PHASES, AG_BEAT_TEMPI, AG_BEAT_PLACES, AG_BEAT_HEADS };

typedef struct ag_beat_network ag_beat_network;

/* It has heard nothing yet. NULL if the file is not of this version, the instruction set is missing, or memory is
 * short. */
ag_beat_network *ag_beat_network_new(const uint8_t *file, size_t bytes, ag_isa isa);
void ag_beat_network_free(ag_beat_network *network);

uint32_t ag_beat_network_head_size(const ag_beat_network *network, int head);

/* From each step's finite levels of bands and keys, to the chances of all heads. They do not depend on how the steps
 * are divided among calls, but a few at a time cost less. [one thread at a time] */
void ag_beat_network_push(ag_beat_network *network, const float *levels, size_t steps, float *chances);

#endif
