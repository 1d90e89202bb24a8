#include "chain.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "frames.h"
#include "midi.h"
#include "platform.h"

enum { QUEUE_EVENTS = 1 << 16 };

/* The entrance to the chain at one node. */
typedef struct {
    ag_sink sink;
    ag_chain *chain;
    uint32_t node;
} inlet;

struct ag_chain {
    _Alignas(AG_CACHE_LINE) float left[AG_MAX_SLICE_FRAMES];
    float right[AG_MAX_SLICE_FRAMES];
    ag_node nodes[AG_MAX_NODES];
    inlet inlets[AG_MAX_NODES + 1];
    uint32_t node_count;
    ag_ring *queues[AG_QUEUE_COUNT];
    _Atomic int64_t frame;
    _Atomic uint64_t notes;
    atomic_bool sounding, refuses_notes;
};

static void pass_on(const ag_sink *sink, const ag_event *event) {
    const inlet *entrance = (const inlet *)sink;
    ag_chain *chain = entrance->chain;
    for (uint32_t i = entrance->node; i < chain->node_count; i++) {
        const ag_node *node = &chain->nodes[i];
        if (node->on_event) {
            node->on_event(node->state, event, &chain->inlets[i + 1].sink);
            return;
        }
    }
}

static ag_chain *new_chain(const ag_node *nodes, uint32_t node_count, size_t queue_events) {
    ag_chain *chain = node_count <= AG_MAX_NODES ? ag_alloc(sizeof *chain) : NULL;
    if (!chain) return NULL;
    chain->node_count = node_count;
    for (uint32_t i = 0; i < node_count; i++) chain->nodes[i] = nodes[i];
    for (uint32_t i = 0; i <= node_count; i++) chain->inlets[i] = (inlet){{pass_on}, chain, i};
    for (int i = 0; i < AG_QUEUE_COUNT; i++) {
        chain->queues[i] = ag_ring_new(sizeof(ag_event), queue_events);
        if (!chain->queues[i]) {
            ag_chain_free(chain);
            return NULL;
        }
    }
    return chain;
}

ag_chain *ag_chain_new(const ag_node *nodes, uint32_t node_count) { return new_chain(nodes, node_count, QUEUE_EVENTS); }
ag_chain *ag_chain_new_unqueued(const ag_node *nodes, uint32_t node_count) { return new_chain(nodes, node_count, 1); }

void ag_chain_free(ag_chain *chain) {
    if (!chain) return;
    for (int i = 0; i < AG_QUEUE_COUNT; i++) ag_ring_free(chain->queues[i]);
    ag_free(chain);
}

ag_ring *ag_chain_queue(ag_chain *chain, ag_queue queue) { return chain->queues[queue]; }

static void deliver(ag_chain *chain, const ag_event *event) {
    if (event->kind == AG_EVENT_PARAMETER) {
        const ag_node *node = event->node < chain->node_count ? &chain->nodes[event->node] : NULL;
        if (node && node->set) node->set(node->state, event->parameter, event->value);
        return;
    }
    if (ag_message(event) == AG_NOTE_ON && chain->refuses_notes) return;
    if (ag_message(event) == AG_NOTE_ON) atomic_fetch_add_explicit(&chain->notes, 1, memory_order_relaxed);
    pass_on(&chain->inlets[0].sink, event);
}

static int64_t advance_nodes(ag_chain *chain, int64_t now) {
    int64_t next = AG_NEVER;
    for (uint32_t i = 0; i < chain->node_count; i++) {
        const ag_node *node = &chain->nodes[i];
        if (node->advance) next = ag_earlier(next, node->advance(node->state, now, &chain->inlets[i + 1].sink));
    }
    return next;
}

/* Delivers the queued events that are due, and returns the frame of the next one. */
static int64_t deliver_due(ag_chain *chain, int64_t now) {
    int64_t next = AG_NEVER;
    bool is_first = true;
    for (int i = 0; i < AG_QUEUE_COUNT; i++) {
        const ag_event *head;
        while ((head = ag_ring_peek(chain->queues[i])) && head->frame <= now) {
            /* What was held back until now is older than what arrives now, so it goes first. */
            if (is_first) advance_nodes(chain, now), is_first = false;
            ag_event event;
            ag_ring_read(chain->queues[i], &event, 1);
            event.frame = now;
            deliver(chain, &event);
        }
        if (head) next = ag_earlier(next, head->frame);
    }
    return next;
}

void ag_chain_end_events(ag_chain *chain) {
    for (uint32_t i = 0; i < chain->node_count; i++) {
        const ag_node *node = &chain->nodes[i];
        if (node->end_events) node->end_events(node->state, &chain->inlets[i + 1].sink);
    }
}

void ag_chain_deliver(ag_chain *chain, const ag_event *event) {
    uint64_t saved_flags = ag_flush_denormals();
    ag_event timed = *event;
    timed.frame = atomic_load_explicit(&chain->frame, memory_order_relaxed);
    advance_nodes(chain, timed.frame);
    deliver(chain, &timed);
    ag_restore_denormals(saved_flags);
}

/* One sample that is not finite would stay in every filter after it for good. */
static float finite_or_zero(float sample) { return isfinite(sample) ? sample : 0; }

static void render_slice(ag_chain *chain, const float *input, uint32_t input_channels, float *output, uint32_t frames) {
    if (input) {
        for (uint32_t i = 0; i < frames; i++, input += input_channels) {
            chain->left[i] = finite_or_zero(input[0]);
            chain->right[i] = finite_or_zero(input[input_channels > 1]);
        }
    } else {
        memset(chain->left, 0, frames * sizeof(float));
        memset(chain->right, 0, frames * sizeof(float));
    }
    for (uint32_t i = 0; i < chain->node_count; i++) {
        const ag_node *node = &chain->nodes[i];
        if (node->render) node->render(node->state, chain->left, chain->right, frames);
    }
    if (!output) return;
    for (size_t i = 0; i < frames; i++) {
        output[2 * i] = chain->left[i];
        output[2 * i + 1] = chain->right[i];
    }
}

void ag_chain_process(ag_chain *chain, const float *input, uint32_t input_channels, float *output, uint32_t frames) {
    if (frames == 0) return;
    uint64_t saved_flags = ag_flush_denormals();
    int64_t now = atomic_load_explicit(&chain->frame, memory_order_relaxed), end = now + frames;
    int64_t next_wake = AG_NEVER;
    while (now < end) {
        int64_t next_event = deliver_due(chain, now);
        ag_chain_end_events(chain);
        next_wake = advance_nodes(chain, now);
        int64_t until = ag_earlier(ag_earlier(end, now + AG_MAX_SLICE_FRAMES), ag_earlier(next_event, next_wake));
        uint32_t slice = until > now ? (uint32_t)(until - now) : 1;
        render_slice(chain, input, input_channels, output, slice);
        if (input) input += (size_t)slice * input_channels;
        if (output) output += (size_t)slice * 2;
        now += slice;
    }
    bool sounding = next_wake != AG_NEVER;
    for (uint32_t i = 0; i < chain->node_count && !sounding; i++)
        sounding = chain->nodes[i].is_sounding && chain->nodes[i].is_sounding(chain->nodes[i].state);
    atomic_store_explicit(&chain->sounding, sounding, memory_order_relaxed);
    atomic_store_explicit(&chain->frame, end, memory_order_release);
    ag_restore_denormals(saved_flags);
}

void ag_chain_process_blocks(ag_chain *chain, const float *input, uint32_t input_channels, float *output,
                             uint32_t frames, uint32_t block_frames) {
    for (size_t done = 0; done < frames; done += block_frames)
        ag_chain_process(chain, input ? input + done * input_channels : NULL, input_channels,
                         output ? output + done * 2 : NULL,
                         (uint32_t)ag_earlier(block_frames, (int64_t)(frames - done)));
}

int64_t ag_chain_frame(const ag_chain *chain) { return atomic_load(&chain->frame); }
uint64_t ag_chain_notes(const ag_chain *chain) { return atomic_load(&chain->notes); }
bool ag_chain_is_sounding(const ag_chain *chain) { return atomic_load(&chain->sounding); }

void ag_chain_refuse_notes(ag_chain *chain) { chain->refuses_notes = true; }

void ag_chain_reset(ag_chain *chain) {
    chain->refuses_notes = false;
    for (int i = 0; i < AG_QUEUE_COUNT; i++) ag_ring_clear(chain->queues[i]);
    for (uint32_t i = 0; i < chain->node_count; i++)
        if (chain->nodes[i].reset) chain->nodes[i].reset(chain->nodes[i].state);
    atomic_store(&chain->frame, 0);
    atomic_store(&chain->notes, 0);
    atomic_store(&chain->sounding, false);
}
