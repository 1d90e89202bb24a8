/* The first node of a live piano, where the messages of several keyboards become those of one.
 *
 * It turns an inverted sustain pedal round, marks the program changes that choose presets, and knows who holds each
 * key and pedal, so that AG_EVENT_LOST lets go of just what that source held. What comes from AG_SOURCE_ENGINE, and
 * every release that is made here, already means what it says. */
#ifndef AG_INLET_H
#define AG_INLET_H

#include "node.h"

enum { AG_INLET_INVERT_PEDAL };

typedef struct ag_inlet ag_inlet;

ag_inlet *ag_inlet_new(void);
void ag_inlet_free(ag_inlet *inlet);
ag_node ag_inlet_node(ag_inlet *inlet);

/* Whether a keyboard's change to this program, from 0, goes on as an AG_EVENT_PRESET. [any thread; wait-free] */
void ag_inlet_reserve_program(ag_inlet *inlet, uint8_t program, bool is_reserved);

/* Writes the keys that are down on any channel, in rising order, and returns their count. [any thread] */
uint32_t ag_inlet_keys_down(const ag_inlet *inlet, uint8_t keys[AG_KEYS]);

#endif
