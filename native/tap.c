#include "tap.h"

#include <stdatomic.h>

#include "frames.h"
#include "midi.h"
#include "platform.h"

/* Bounds the work in one slice while a long gap is made up. */
enum { MAX_SILENCE_WRITES = 16 };

struct ag_tap {
    ag_ring *events, *audio;
    size_t event_capacity, frame_capacity;
    ag_bell *bell;
    ag_patience patience;
    int64_t overdue_frame; /* of the events that lie unread */
    uint64_t owed_frames;
    atomic_bool is_closed;
    _Atomic int64_t frame, alarm_frame;
    _Atomic uint64_t dropped;
};

ag_tap *ag_tap_new(size_t event_capacity, size_t frame_capacity) {
    ag_tap *tap = ag_alloc(sizeof *tap);
    if (!tap) return NULL;
    tap->event_capacity = event_capacity;
    tap->frame_capacity = frame_capacity;
    tap->overdue_frame = tap->alarm_frame = AG_NEVER;
    tap->events = ag_ring_new(sizeof(ag_event), event_capacity);
    tap->audio = ag_ring_new(2 * sizeof(float), frame_capacity);
    if (tap->events && tap->audio) return tap;
    ag_tap_free(tap);
    return NULL;
}

void ag_tap_free(ag_tap *tap) {
    if (!tap) return;
    ag_ring_free(tap->events);
    ag_ring_free(tap->audio);
    ag_free(tap);
}

void ag_tap_set_bell(ag_tap *tap, ag_bell *bell, ag_patience patience) { tap->bell = bell, tap->patience = patience; }
void ag_tap_set_alarm(ag_tap *tap, int64_t frame) { tap->alarm_frame = frame; }
void ag_tap_set_open(ag_tap *tap, bool is_open) { tap->is_closed = !is_open; }

static void count_drop(ag_tap *tap) { atomic_fetch_add_explicit(&tap->dropped, 1, memory_order_relaxed); }

static int64_t patience_for(const ag_tap *tap, const ag_event *event) {
    if (event->kind == AG_EVENT_PRESET) return tap->patience.preset;
    return ag_message(event) == AG_NOTE_ON ? tap->patience.strike : tap->patience.other;
}

static void copy_event(ag_tap *tap, const ag_event *event) {
    int64_t patience = patience_for(tap, event);
    size_t unread = ag_ring_count(tap->events);
    if (unread == 0) tap->overdue_frame = AG_NEVER;
    if (2 * unread >= tap->event_capacity) patience = 0;
    if (patience != AG_NEVER) tap->overdue_frame = ag_earlier(tap->overdue_frame, tap->frame + patience);
    if (!ag_ring_write(tap->events, event, 1)) count_drop(tap);
}

static void on_event(void *state, const ag_event *event, const ag_sink *next) {
    if (!((ag_tap *)state)->is_closed) copy_event(state, event);
    next->emit(next, event);
}

static void copy_audio(ag_tap *tap, const float *left, const float *right, uint32_t frames) {
    static const float silence[2 * AG_MAX_SLICE_FRAMES];
    for (int i = 0; i < MAX_SILENCE_WRITES && tap->owed_frames; i++) {
        size_t count = tap->owed_frames < AG_MAX_SLICE_FRAMES ? tap->owed_frames : AG_MAX_SLICE_FRAMES;
        tap->owed_frames -= ag_ring_write(tap->audio, silence, count);
    }
    float interleaved[2 * AG_MAX_SLICE_FRAMES];
    for (size_t i = 0; i < frames; i++) {
        interleaved[2 * i] = left[i];
        interleaved[2 * i + 1] = right[i];
    }
    size_t written = tap->owed_frames ? 0 : ag_ring_write(tap->audio, interleaved, frames);
    if (written < frames) count_drop(tap);
    tap->owed_frames += frames - written;
}

static bool is_worker_due(ag_tap *tap, int64_t frame) {
    int64_t alarm_frame = tap->alarm_frame;
    bool is_due = frame > alarm_frame && atomic_compare_exchange_strong(&tap->alarm_frame, &alarm_frame, AG_NEVER);
    if (frame > tap->overdue_frame) {
        tap->overdue_frame = AG_NEVER;
        is_due |= ag_ring_count(tap->events) > 0;
    }
    return is_due || (tap->frame_capacity && 2 * ag_ring_count(tap->audio) > tap->frame_capacity);
}

static void render(void *state, float *left, float *right, uint32_t frames) {
    ag_tap *tap = state;
    bool is_open = !tap->is_closed;
    if (is_open && tap->frame_capacity) copy_audio(tap, left, right, frames);
    if (!is_open) tap->owed_frames = 0;
    int64_t frame = tap->frame + frames;
    atomic_store_explicit(&tap->frame, frame, memory_order_release);
    if (is_open && tap->bell && is_worker_due(tap, frame)) ag_bell_ring(tap->bell);
}

static void reset(void *state) {
    ag_tap *tap = state;
    ag_ring_clear(tap->events);
    ag_ring_clear(tap->audio);
    tap->owed_frames = 0;
    tap->frame = 0;
    tap->overdue_frame = tap->alarm_frame = AG_NEVER;
    atomic_store(&tap->dropped, 0);
}

ag_node ag_tap_node(ag_tap *tap) {
    return (ag_node){.state = tap, .on_event = tap->event_capacity ? on_event : NULL, .render = render, .reset = reset};
}

ag_ring *ag_tap_events(ag_tap *tap) { return tap->events; }
ag_ring *ag_tap_audio(ag_tap *tap) { return tap->audio; }
int64_t ag_tap_frame(const ag_tap *tap) { return tap->frame; }
uint64_t ag_tap_dropped(const ag_tap *tap) { return atomic_load(&tap->dropped); }
