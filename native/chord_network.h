/* One step of the network of training/note_tempo/network.py for each chord, with all that it remembers.
 *
 * Its weights are as weights.h describes, with the letters "AGCN" and no sizes. The layers follow in the order
 * of bindings/chords.py. */
#ifndef AG_CHORD_NETWORK_H
#define AG_CHORD_NETWORK_H

#include <stddef.h>
#include <stdint.h>

#include "heard.h"
#include "isa.h"

enum { AG_CHORD_NETWORK_VERSION = 1, AG_CHORD_HINTS = 10 };
/* It looks back over so many chords, and sorts them into bins by how long ago they were. */
enum { AG_CHORD_PAST = 40, AG_CHORD_LAG_BINS = 64 };
enum { AG_CHORD_LOOKS = 4, AG_CHORD_LOOK_WIDTH = 16, AG_CHORD_ACCENTS = 2, AG_CHORD_ECHO_CHORDS = 24 };

typedef struct ag_chord_network ag_chord_network;

/* It has heard nothing yet. NULL if the weights do not fit, the instruction set is missing, or memory is short. */
ag_chord_network *ag_chord_network_new(const uint8_t *weights, size_t bytes, ag_isa isa);
void ag_chord_network_free(ag_chord_network *network);

/* Back to having heard nothing. */
void ag_chord_network_forget(ag_chord_network *network);

/* What the player has said, which the network is told with each chord. All are 0 if that is nothing. */
void ag_chord_hints(ag_wishes wishes, float hints[AG_CHORD_HINTS]);

/* The last is for all that is too long ago. */
int ag_chord_lag_bin(double lag_s);

/* Its inputs are a chord's features and then the hints. [one thread at a time] */
void ag_chord_network_push(ag_chord_network *network, double time_s, const float *inputs,
                           float chances[AG_WIDEST_HEARD]);

#endif
