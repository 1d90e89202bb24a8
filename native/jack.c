#include "jack.h"

#include <stdatomic.h>
#include <string.h>

#include "jack_senders.h"
#include "midi.h"
#include "platform.h"

enum { CAPTURE_LATENCY, PLAYBACK_LATENCY };
enum { LONGEST_STEP_FRAMES = 4096 };
static const int64_t STEP_POLL_NS = 20000, IDLE_NS = 100000000, LONGEST_WAIT_NS = 2000000000;

struct ag_jack {
    ag_driver *driver;
    ag_jack_library library;
    void *client, *ports[AG_JACK_PORTS];
    ag_ring *outlet;
    ag_bell *on_change, *on_export;
    bool hides_gaps;
    atomic_bool is_gone, is_freewheeling, wants_step, is_held;
    _Atomic float gain;
    _Atomic uint32_t exports, removed_ports, held_blocks;
    ag_jack_senders senders;
    uint32_t begun_exports, unstepped_frames;
};

/* One period. */
typedef struct {
    void *buffers[AG_JACK_PORTS];
    uint32_t done_frames;
    bool is_in_step;
} cycle;

ag_jack *ag_jack_new(ag_driver *driver, const ag_jack_library *library, void *client, void *const *ports,
                     ag_ring *outlet, bool hides_gaps) {
    ag_jack *jack = ag_alloc(sizeof *jack);
    if (!jack) return NULL;
    jack->driver = driver;
    jack->library = *library;
    memcpy(jack->ports, ports, sizeof jack->ports);
    jack->client = client;
    jack->outlet = outlet;
    jack->gain = 1;
    jack->hides_gaps = hides_gaps;
    return jack;
}

void ag_jack_free(ag_jack *jack) { ag_free(jack); }

void ag_jack_set_bells(ag_jack *jack, ag_bell *on_change, ag_bell *on_export) {
    jack->on_change = on_change, jack->on_export = on_export;
}

static void ring(ag_bell *bell) {
    if (bell) ag_bell_ring(bell);
}

void ag_jack_hold(ag_jack *jack, bool is_held) { jack->is_held = is_held; }
void ag_jack_set_gain(ag_jack *jack, float gain) { jack->gain = gain; }

void ag_jack_set_witness(ag_jack *jack, uint8_t source, void *port) {
    jack->senders.witnesses[source % AG_SOURCES] = port;
}

void ag_jack_set_sole_source(ag_jack *jack, uint8_t source, uint32_t connections) {
    ag_jack_senders_set_sole(&jack->senders, source, connections);
}

/* Only ever while freewheeling. A worker that has hung slows an export down, but cannot hang the server. */
static void let_workers_catch_up(ag_jack *jack) {
    jack->unstepped_frames = 0;
    if (atomic_exchange(&jack->wants_step, true)) return;
    ring(jack->on_export);
    int64_t deadline_ns = ag_now_ns() + LONGEST_WAIT_NS;
    while (jack->wants_step && jack->is_freewheeling && ag_now_ns() < deadline_ns) ag_sleep_ns(STEP_POLL_NS);
}

bool ag_jack_await_step(ag_jack *jack) {
    int64_t deadline_ns = ag_now_ns() + IDLE_NS;
    while (!jack->wants_step && jack->is_freewheeling && ag_now_ns() < deadline_ns) ag_sleep_ns(STEP_POLL_NS);
    return jack->wants_step;
}

void ag_jack_finish_step(ag_jack *jack) { jack->wants_step = false; }

static void render_until(ag_jack *jack, cycle *now, uint32_t end) {
    if (now->done_frames >= end) return;
    uint32_t at = now->done_frames;
    ag_driver_render_apart(jack->driver, (float *)now->buffers[AG_JACK_IN] + at,
                           (float *)now->buffers[AG_JACK_LEFT] + at, (float *)now->buffers[AG_JACK_RIGHT] + at,
                           end - at);
    now->done_frames = end;
    if (!now->is_in_step) return;
    jack->unstepped_frames += end - at;
    if (jack->unstepped_frames >= LONGEST_STEP_FRAMES) let_workers_catch_up(jack);
}

/* One that cannot be read is empty. */
static ag_jack_midi_event message_at(const ag_jack *jack, void *input, uint32_t index) {
    ag_jack_midi_event raw;
    return jack->library.midi_event_get(&raw, input, index) == 0 ? raw : (ag_jack_midi_event){0};
}

static bool is_repeated(const ag_jack *jack, void *input, uint32_t first, uint32_t length) {
    for (uint32_t i = first; i < first + length; i++) {
        ag_jack_midi_event one = message_at(jack, input, i), other = message_at(jack, input, i + length);
        if (!one.size || one.size != other.size || memcmp(one.buffer, other.buffer, one.size)) return false;
    }
    return true;
}

/* The length of the longest run of messages from `first` that comes again right after itself on the same frame, or 0.
 * In an export, Ardour 7 sends all of a track's last frame in each period twice. Only whole runs are compared, since
 * a message may rightly return within one, as when a pedal is changed or a key struck again. */
static uint32_t repeated_run(const ag_jack *jack, void *input, uint32_t first, uint32_t count) {
    uint32_t frame = message_at(jack, input, first).time, end = first + 1;
    while (end < count && message_at(jack, input, end).time == frame) end++;
    uint32_t length = (end - first) / 2;
    while (length && !is_repeated(jack, input, first, length)) length--;
    return length;
}

static void play_message(ag_jack *jack, cycle *now, uint32_t frames, ag_jack_midi_event raw) {
    if (raw.size == 0) return;
    uint8_t status = raw.buffer[0], source = ag_jack_senders_identify(&jack->senders, &jack->library, raw);
    if (status < AG_NOTE_OFF || status >= AG_SYSTEM || raw.size < ag_message_bytes(status)) return;
    ag_event event = {.source = source, .status = status, .data1 = raw.buffer[1] & 0x7F};
    if (raw.size > 2) event.data2 = raw.buffer[2] & 0x7F;
    render_until(jack, now, raw.time < frames ? raw.time : frames - 1);
    ag_chain_deliver(ag_driver_chain(jack->driver), &event);
}

static void play_input(ag_jack *jack, cycle *now, uint32_t frames) {
    void *input = now->buffers[AG_JACK_MIDI_IN];
    uint32_t count = jack->library.midi_get_event_count(input);
    if (count) ag_jack_senders_begin(&jack->senders, &jack->library, frames);
    for (uint32_t i = 0; i < count;) {
        uint32_t repeated = now->is_in_step ? repeated_run(jack, input, i, count) : 0;
        for (uint32_t end = i + repeated; i < end; i++)
            ag_jack_senders_identify(&jack->senders, &jack->library, message_at(jack, input, i));
        for (uint32_t end = i + (repeated ? repeated : 1); i < end; i++)
            play_message(jack, now, frames, message_at(jack, input, i));
    }
    render_until(jack, now, frames);
}

static void send_output(ag_jack *jack, const cycle *now, int64_t first_frame) {
    float gain = jack->gain, *left = now->buffers[AG_JACK_LEFT], *right = now->buffers[AG_JACK_RIGHT];
    for (uint32_t i = 0; gain != 1 && i < now->done_frames; i++) left[i] *= gain, right[i] *= gain;
    ag_event event;
    while (jack->outlet && ag_ring_read(jack->outlet, &event, 1)) {
        if (event.kind != AG_EVENT_MIDI) continue;
        void *output = now->buffers[event.status >= AG_SYSTEM ? AG_JACK_CLOCK_OUT : AG_JACK_MIDI_OUT];
        uint32_t offset =
            event.frame > first_frame ? ag_driver_device_frames(jack->driver, event.frame - first_frame) : 0;
        if (offset >= now->done_frames) offset = now->done_frames - 1; /* by rounding, between two rates */
        const uint8_t bytes[] = {event.status, event.data1, event.data2};
        jack->library.midi_event_write(output, offset, bytes, ag_message_bytes(event.status));
    }
}

int ag_jack_on_process(uint32_t frames, void *argument) {
    ag_jack *jack = argument;
    if (frames == 0) return 0;
    cycle now = {.is_in_step = jack->is_freewheeling};
    for (int i = 0; i < AG_JACK_PORTS; i++) now.buffers[i] = jack->library.port_get_buffer(jack->ports[i], frames);
    jack->library.midi_clear_buffer(now.buffers[AG_JACK_CLOCK_OUT]);
    jack->library.midi_clear_buffer(now.buffers[AG_JACK_MIDI_OUT]);
    if (jack->is_held) {
        memset(now.buffers[AG_JACK_LEFT], 0, frames * sizeof(float));
        memset(now.buffers[AG_JACK_RIGHT], 0, frames * sizeof(float));
        jack->held_blocks++;
        return 0;
    }
    ag_driver_set_device_rate(jack->driver, jack->library.get_sample_rate(jack->client));
    int64_t start_ns = ag_driver_begin_block(jack->driver, frames);
    int64_t first_frame = ag_chain_frame(ag_driver_chain(jack->driver));
    if (now.is_in_step && jack->begun_exports != jack->exports) {
        jack->begun_exports = jack->exports;
        let_workers_catch_up(jack);
    }
    play_input(jack, &now, frames);
    send_output(jack, &now, first_frame);
    if (now.is_in_step) return 0;
    if (jack->hides_gaps) ag_driver_look_for_gap(jack->driver, frames, start_ns);
    ag_driver_end_block(jack->driver, frames, start_ns);
    return 0;
}

/* Notes sound in the period that brings them, so each side has just the latency of the other. The audio input
 * leads to no output, and must not add its own. */
void ag_jack_on_latency(int mode, void *argument) {
    ag_jack *jack = argument;
    ag_jack_latency range, none = {0, 0};
    jack->library.port_get_latency_range(jack->ports[mode == CAPTURE_LATENCY ? AG_JACK_MIDI_IN : AG_JACK_LEFT], mode,
                                         &range);
    for (int i = 0; i < AG_JACK_PORTS; i++) {
        bool is_input = i == AG_JACK_MIDI_IN || i == AG_JACK_IN, is_apart = i == AG_JACK_IN || i == AG_JACK_CLOCK_OUT;
        if (is_input == (mode == PLAYBACK_LATENCY))
            jack->library.port_set_latency_range(jack->ports[i], mode, is_apart ? &none : &range);
    }
    ring(jack->on_change);
}

int ag_jack_on_xrun(void *argument) {
    ag_driver_count_xrun(((ag_jack *)argument)->driver);
    return 0;
}

int ag_jack_on_timing(uint32_t frames_or_rate, void *argument) {
    (void)frames_or_rate;
    ring(((ag_jack *)argument)->on_change);
    return 0;
}

void ag_jack_on_freewheel(int is_starting, void *argument) {
    ag_jack *jack = argument;
    jack->exports += is_starting != 0;
    jack->is_freewheeling = is_starting != 0;
    ring(jack->on_export), ring(jack->on_change);
}

void ag_jack_on_port(uint32_t port, int is_new, void *argument) {
    (void)port;
    ag_jack *jack = argument;
    jack->removed_ports += !is_new;
    ring(jack->on_change);
}

void ag_jack_on_connect(uint32_t one_port, uint32_t other_port, int is_made, void *argument) {
    (void)one_port, (void)other_port;
    ag_jack *jack = argument;
    jack->senders.connections += is_made != 0;
    ring(jack->on_change);
}

void ag_jack_on_shutdown(void *argument) {
    ag_jack *jack = argument;
    jack->is_gone = true;
    jack->is_freewheeling = false;
    ring(jack->on_change);
}

ag_jack_state ag_jack_read_state(const ag_jack *jack) {
    return (ag_jack_state){jack->is_gone,       jack->is_freewheeling,     jack->exports,
                           jack->removed_ports, jack->senders.connections, jack->held_blocks};
}

ag_jack_traffic ag_jack_read_traffic(const ag_jack *jack, uint8_t source) {
    return (ag_jack_traffic){jack->senders.messages[source % AG_SOURCES], jack->senders.sensings[source % AG_SOURCES]};
}
