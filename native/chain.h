/* Runs nodes in order over one stereo bus, cutting each block at its events. Every host drives this. */
#ifndef AG_CHAIN_H
#define AG_CHAIN_H

#include "node.h"
#include "ring.h"

enum { AG_MAX_NODES = 32 };

/* Events reach the chain through two queues, each with one writer and in order of time. They are
 * apart so that a score queued far ahead does not hold up a key that is pressed now. */
typedef enum { AG_QUEUE_LIVE, AG_QUEUE_SCORE, AG_QUEUE_COUNT } ag_queue;

typedef struct ag_chain ag_chain;

/* Copies the nodes; their states must outlive the chain. NULL for too many nodes or no memory. */
ag_chain *ag_chain_new(const ag_node *nodes, uint32_t node_count);
/* Without the megabytes of the queues, for a host that uses only ag_chain_deliver(). */
ag_chain *ag_chain_new_unqueued(const ag_node *nodes, uint32_t node_count);
void ag_chain_free(ag_chain *chain);

/* A ring of ag_event, owned by the chain. An event whose frame has passed is delivered at once. */
ag_ring *ag_chain_queue(ag_chain *chain, ag_queue queue);

/* Processes one block of any length. `input` is interleaved, with `input_channels` channels, of which
 * the first two are used; NULL is silence. `output` is interleaved stereo, or NULL. [audio thread] */
void ag_chain_process(ag_chain *chain, const float *input, uint32_t input_channels, float *output, uint32_t frames);

/* Delivers an event now, as if it had been queued for the first frame of the next block. [audio thread] */
void ag_chain_deliver(ag_chain *chain, const ag_event *event);
/* Has the nodes act on all that was delivered. ag_chain_process() does this before each slice. [audio thread] */
void ag_chain_end_events(ag_chain *chain);

/* The same as ag_chain_process(), in blocks of `block_frames`: what a device would do, without the waiting. */
void ag_chain_process_blocks(ag_chain *chain, const float *input, uint32_t input_channels, float *output,
                             uint32_t frames, uint32_t block_frames);

/* As of the end of the last block: frames done, note-ons taken in, and whether any node is sounding
 * or holding an event back. [any thread] */
int64_t ag_chain_frame(const ag_chain *chain);
uint64_t ag_chain_notes(const ag_chain *chain);
bool ag_chain_is_sounding(const ag_chain *chain);

/* From now until the next reset, note-ons are dropped. [any thread] */
void ag_chain_refuse_notes(ag_chain *chain);

/* Back to frame 0, with queues emptied and nodes reset. [chain stopped] */
void ag_chain_reset(ag_chain *chain);

#endif
