/* A node that adds the reverberation of a small hall. At an amount of 0 the audio passes untouched. */
#ifndef AG_ROOM_H
#define AG_ROOM_H

#include "node.h"

enum { AG_ROOM_AMOUNT };

typedef struct ag_room ag_room;

/* NULL when memory is short. */
ag_room *ag_room_new(double rate_hz);
void ag_room_free(ag_room *room);
ag_node ag_room_node(ag_room *room);

#endif
