/* The keys and pedals that a host holds down on one MIDI channel, so that they can be let go for it. Blocks are
 * numbered from 1. [audio thread] */
#ifndef AG_HELD_H
#define AG_HELD_H

#include "../chain.h"
#include "../midi.h"

/* All zeros is nothing held. */
typedef struct {
    uint8_t strikes[AG_KEYS];                           /* that have had no note-off */
    uint8_t early_releases[AG_KEYS];                    /* that wait for the last */
    uint64_t key_blocks[AG_KEYS];                       /* in which each was last struck */
    uint64_t pedal_blocks[AG_PEDALS], last_press_block; /* the same; 0 for a pedal that is up */
    bool is_used;
} ag_held;

/* Passes a message on to the chain. If `overlaps` is set, notes that overlap on one key hold it down until the last
 * ends, as in a file. From a keyboard, the second note-off may never come. */
void ag_held_play(ag_held *held, ag_chain *chain, const ag_event *event, uint64_t block, bool overlaps);

void ag_held_lift_all(ag_held *held, ag_chain *chain, uint8_t channel);
/* Leaves down what was pressed in that block or later. */
void ag_held_lift_before(ag_held *held, ag_chain *chain, uint8_t channel, uint64_t block);

#endif
