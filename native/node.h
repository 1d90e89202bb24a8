/* The half of a plugin that runs on the audio thread.
 *
 * The chain cuts each block into slices at events, so within one render() nothing changes and a node
 * needs no notion of a block. No function here may allocate, lock, wait, log or call the system,
 * other than to ring a bell. Any of them may be NULL. */
#ifndef AG_NODE_H
#define AG_NODE_H

#include <stdbool.h>

#include "event.h"

#define AG_NEVER INT64_MAX

enum { AG_MAX_SLICE_FRAMES = 256 };

/* Where a node sends events: the rest of the chain, which handles them before emit() returns. */
typedef struct ag_sink {
    void (*emit)(const struct ag_sink *sink, const ag_event *event);
} ag_sink;

typedef struct {
    void *state;

    /* Takes an event that is due now, and emits what later nodes should see. NULL passes all on. */
    void (*on_event)(void *state, const ag_event *event, const ag_sink *next);

    /* Tells that a frame has no more events, for a node that looks at them together. It comes before the frame's last
     * advance(). */
    void (*end_events)(void *state, const ag_sink *next);

    /* Emits what the node held back until `frame`. Returns the frame, later than this one, at which
     * it must be called again, or AG_NEVER. */
    int64_t (*advance)(void *state, int64_t frame, const ag_sink *next);

    /* Reads, changes or adds to at most AG_MAX_SLICE_FRAMES of audio, in place. */
    void (*render)(void *state, float *left, float *right, uint32_t frames);

    /* `parameter` is an index into the list that the node's header gives. */
    void (*set)(void *state, uint32_t parameter, float value);

    /* True while the node would still make sound with no further input. */
    bool (*is_sounding)(const void *state);

    /* Returns to the state after creation, but keeps the parameters. [chain stopped] */
    void (*reset)(void *state);
} ag_node;

#endif
