/* A node that copies what passes it into rings, and wakes their worker when that has something to do. It changes
 * nothing and never waits.
 *
 * Audio that does not fit is counted as dropped and later written as silence, so in a tap that stays open the n-th
 * frame that the worker reads is always frame n of the chain. */
#ifndef AG_TAP_H
#define AG_TAP_H

#include "bell.h"
#include "node.h"
#include "ring.h"

/* For how many frames each kind of event may lie unread. Any may be AG_NEVER. */
typedef struct {
    int64_t strike, preset, other;
} ag_patience;

typedef struct ag_tap ag_tap;

/* A capacity of 0 leaves that kind untapped. NULL when memory is short. */
ag_tap *ag_tap_new(size_t event_capacity, size_t frame_capacity);
void ag_tap_free(ag_tap *tap);
ag_node ag_tap_node(ag_tap *tap);

/* The bell rings when an event's patience is over, or a ring is half full. It must outlive the tap. [chain stopped] */
void ag_tap_set_bell(ag_tap *tap, ag_bell *bell, ag_patience patience);
/* It also rings once when the chain has passed this frame, which replaces the last. [any thread] */
void ag_tap_set_alarm(ag_tap *tap, int64_t frame);

/* A tap that is closed copies nothing and rings for nothing. It begins open. [any thread] */
void ag_tap_set_open(ag_tap *tap, bool is_open);

/* Rings of ag_event and of stereo float frames, owned by the tap. */
ag_ring *ag_tap_events(ag_tap *tap);
ag_ring *ag_tap_audio(ag_tap *tap);

/* All that came before this frame has been copied. [any thread] */
int64_t ag_tap_frame(const ag_tap *tap);

/* Events and slices of audio that the worker was too late for. [any thread] */
uint64_t ag_tap_dropped(const ag_tap *tap);

#endif
