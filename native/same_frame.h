/* Puts the messages of one frame into one order: releases from the lowest key up, then the sustain pedal, then the
 * rest as they came. DAWs and the tracks of a file each order them in their own way. [audio thread] */
#ifndef AG_SAME_FRAME_H
#define AG_SAME_FRAME_H

#include <stdbool.h>

#include "event.h"

enum { AG_MOST_ON_ONE_FRAME = 256 };

typedef struct {
    uint32_t count;
    ag_event events[AG_MOST_ON_ONE_FRAME];
} ag_same_frame;

/* False if it is full, or if the order decides what is played. That is so for a sostenuto pedal, a reset or a program,
 * and for the release of a key that is struck among those here. */
bool ag_same_frame_add(ag_same_frame *ordered, const ag_event *event);

#endif
