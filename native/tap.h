/* A node that copies what passes it into rings, for a worker. It changes nothing and never waits.
 *
 * Audio that does not fit is counted as dropped and later written as silence, so the n-th frame that
 * the worker reads is always frame n of the chain. */
#ifndef AG_TAP_H
#define AG_TAP_H

#include "node.h"
#include "ring.h"

typedef struct ag_tap ag_tap;

/* A capacity of 0 leaves that kind untapped. NULL when memory is short. */
ag_tap *ag_tap_new(size_t event_capacity, size_t frame_capacity);
void ag_tap_free(ag_tap *tap);
ag_node ag_tap_node(ag_tap *tap);

/* Rings of ag_event and of stereo float frames, owned by the tap. */
ag_ring *ag_tap_events(ag_tap *tap);
ag_ring *ag_tap_audio(ag_tap *tap);

/* Events and slices of audio that the worker was too late for. [any thread] */
uint64_t ag_tap_dropped(const ag_tap *tap);

#endif
