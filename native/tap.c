#include "tap.h"

#include <stdatomic.h>

#include "platform.h"

/* Bounds the work in one slice while a long gap is made up. */
enum { MAX_SILENCE_WRITES = 16 };

struct ag_tap {
    ag_ring *events, *audio;
    bool taps_events, taps_audio;
    uint64_t owed_frames;
    _Atomic uint64_t dropped;
};

ag_tap *ag_tap_new(size_t event_capacity, size_t frame_capacity) {
    ag_tap *tap = ag_alloc(sizeof *tap);
    if (!tap) return NULL;
    tap->taps_events = event_capacity > 0;
    tap->taps_audio = frame_capacity > 0;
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

static void count_drop(ag_tap *tap) { atomic_fetch_add_explicit(&tap->dropped, 1, memory_order_relaxed); }

static void copy_event(void *state, const ag_event *event, const ag_sink *next) {
    ag_tap *tap = state;
    if (!ag_ring_write(tap->events, event, 1)) count_drop(tap);
    next->emit(next, event);
}

static void copy_audio(void *state, float *left, float *right, uint32_t frames) {
    static const float silence[2 * AG_MAX_SLICE_FRAMES];
    ag_tap *tap = state;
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

static void reset(void *state) {
    ag_tap *tap = state;
    ag_ring_clear(tap->events);
    ag_ring_clear(tap->audio);
    tap->owed_frames = 0;
    atomic_store(&tap->dropped, 0);
}

ag_node ag_tap_node(ag_tap *tap) {
    return (ag_node){.state = tap,
                     .on_event = tap->taps_events ? copy_event : NULL,
                     .render = tap->taps_audio ? copy_audio : NULL,
                     .reset = reset};
}

ag_ring *ag_tap_events(ag_tap *tap) { return tap->events; }
ag_ring *ag_tap_audio(ag_tap *tap) { return tap->audio; }
uint64_t ag_tap_dropped(const ag_tap *tap) { return atomic_load(&tap->dropped); }
