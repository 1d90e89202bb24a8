/* Both callbacks, with every kind of node, while other threads do all that they may. */
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "../clock.h"
#include "../effect.h"
#include "../inlet.h"
#include "../jack.h"
#include "../limiter.h"
#include "../meter.h"
#include "../midi.h"
#include "../platform.h"
#include "../room.h"
#include "../sampler.h"
#include "../styler.h"
#include "../tap.h"
#include "check.h"
#include "made_up_regions.h"
#include "made_up_styles.h"
#include "system.h"
#include "watch.h"

enum { RATE_HZ = 48000, BLOCK = 128, BLOCKS = 750, UNIT_FRAMES = 40000, CORPORA = 64, STYLE_CC = 17 };
enum { FLOOD_EVENTS = 10000 * BLOCK / RATE_HZ + 1, SAMPLES = UNIT_FRAMES + 3 * AG_UNIT_GUARD_FRAMES };

/* What libjack would be. A port is its own buffer. */
static float audio_ports[AG_JACK_PORTS][BLOCK];
static uint8_t midi_in[FLOOD_EVENTS][3];
static uint32_t midi_count, ticks_sent, server_rate_hz = RATE_HZ;
static atomic_uint pedals_sent;

static void *buffer_of(void *port, uint32_t frames) { return (void)frames, port; }
static uint32_t count_events(void *buffer) { return (void)buffer, midi_count; }
static uint32_t rate_of(void *client) { return (void)client, server_rate_hz; }
static void clear_events(void *buffer) { (void)buffer; }

static int get_event(ag_jack_midi_event *event, void *buffer, uint32_t index) {
    *event = (ag_jack_midi_event){index * BLOCK / FLOOD_EVENTS, 3, midi_in[index]};
    return (void)buffer, 0;
}

static int write_event(void *buffer, uint32_t time, const uint8_t *data, size_t size) {
    ticks_sent += data[0] == 0xF8;
    pedals_sent += (data[0] & 0xF0) == AG_CONTROL && data[1] == AG_CC_SUSTAIN && data[2] == 127;
    CHECK(time < BLOCK);
    return (void)buffer, (void)size, 0;
}

static int halve(float *left, float *right, uint32_t frames, double *values, double *state) {
    for (uint32_t i = 0; i < frames; i++) left[i] /= 2, right[i] /= 2;
    return (void)values, (void)state, 0;
}

static struct {
    ag_corpus corpora[CORPORA];
    ag_styler *styler;
    ag_sampler *sampler;
    ag_clock *clock;
    ag_tap *tap;
    ag_bell *bell;
    ag_chain *chain;
    ag_driver *driver;
    atomic_bool is_over;
    atomic_uint rounds;
} stage;

static void work_beside_the_audio(void *unused) {
    static ag_style_choice choices[CORPORA];
    static ag_driver_stats stats;
    static float audio[BLOCK][2];
    for (uint32_t round = 0; !stage.is_over; stage.rounds = ++round) {
        if (round < CORPORA) {
            choices[round] = (ag_style_choice){made_up_styles()[round % MADE_UP_STYLES], round + 1};
            ag_styler_choose(stage.styler, &choices[round]);
        }
        if (pedals_sent && round % 10 == 0) ag_styler_forget(stage.styler);
        ag_styler_read_status(stage.styler);
        if (round < CORPORA) ag_sampler_choose(stage.sampler, &stage.corpora[round]);
        ag_clock_follow(stage.clock, &(ag_beat){RATE_HZ / 8, RATE_HZ / 4, 1, 4});
        ag_event volume = {.kind = AG_EVENT_PARAMETER, .node = 2, .parameter = AG_SAMPLER_VOLUME_DB};
        volume.value = -(float)(round % 7);
        ag_ring_write(ag_chain_queue(stage.chain, AG_QUEUE_LIVE), &volume, 1);
        ag_ring_read(ag_tap_audio(stage.tap), audio, BLOCK); /* Its events are never read, as by a dead worker. */
        ag_driver_read_stats(stage.driver, &stats);
        ag_sampler_voices(stage.sampler), ag_sampler_oldest_serial(stage.sampler), ag_driver_origin_s(stage.driver);
        ag_tap_set_alarm(stage.tap, ag_tap_frame(stage.tap) + BLOCK);
        ag_bell_wait(stage.bell, 1000000);
        ag_sleep_ns(500000);
    }
    (void)unused;
}

static void serve_pages(void *pager) { ag_pager_serve(pager); }

/* Each block strikes keys and moves a controller, and the next lets them all go. At first that is the style's, so
 * that the automatic pedal works. Later it is a real pedal. */
static void flood(int block) {
    int controller = block < BLOCKS / 6 / 2 * 2 ? STYLE_CC : AG_CC_SUSTAIN;
    for (midi_count = 0; midi_count < FLOOD_EVENTS; midi_count++) {
        uint8_t *message = midi_in[midi_count], is_pedal = midi_count == 0, is_down = block % 2 == 0;
        message[0] = (uint8_t)((is_pedal ? AG_CONTROL : is_down ? AG_NOTE_ON : AG_NOTE_OFF) | block / 2 % 16);
        message[1] = (uint8_t)(is_pedal ? controller : 30 + (block / 2 + 2 * (int)midi_count) % 55);
        message[2] = is_down ? 100 : 0;
    }
}

static void a_flood_leaves_no_note_behind_and_nothing_allocates_or_locks(void) {
    static int16_t samples[SAMPLES];
    for (int i = 0; i < UNIT_FRAMES; i++) samples[AG_UNIT_GUARD_FRAMES + i] = (int16_t)(9000 * sin(0.1 * i));
    for (int i = SAMPLES - AG_UNIT_GUARD_FRAMES; i < SAMPLES; i++) samples[i] = 9000;
    const int16_t *mapping = ag_map_temporary_file(samples, sizeof samples), *tone = mapping + AG_UNIT_GUARD_FRAMES;
    /* At this rate it lasts far longer than the test, so only a note-off can end a voice. */
    const ag_unit unit = {
        tone, tone, mapping + SAMPLES - AG_UNIT_GUARD_FRAMES, UNIT_FRAMES, 1000, 90, 64, 6000, 0, 0, 0, 127, 1,
        127,  false};
    ag_pager *pager = ag_pager_new(mapping, sizeof samples);
    ag_pager_hold_attacks(pager, &unit, 1);
    ag_corpus piano = {.units = &unit, .unit_count = 1, .pager = pager}, published = piano;
    for (int key = 0; key < AG_KEYS; key++) piano.key_loudness[key] = 0.1f;
    make_up_regions(&published, unit, false);
    for (uint32_t serial = 0; serial < CORPORA; serial++) {
        stage.corpora[serial] = serial % 2 ? published : piano;
        stage.corpora[serial].serial = serial;
    }
    stage.tap = ag_tap_new(64, 4 * BLOCK);
    ag_tap_set_bell(stage.tap, stage.bell = ag_bell_new(), (ag_patience){0});
    stage.styler = ag_styler_new(RATE_HZ, made_up_decoder(), made_up_styles(), MADE_UP_STYLES);
    stage.sampler = ag_sampler_new(stage.corpora, RATE_HZ, AG_ISA_REFERENCE);
    stage.clock = ag_clock_new(RATE_HZ);
    ag_room *room = ag_room_new(RATE_HZ);
    ag_effect *effect = ag_effect_new(halve, NULL);
    ag_limiter *limiter = ag_limiter_new(RATE_HZ);
    ag_meter *meter = ag_meter_new(RATE_HZ, 1);
    ag_tap *outlet = ag_tap_new(4096, 0);
    ag_inlet *inlet = ag_inlet_new();
    ag_node nodes[] = {ag_tap_node(stage.tap), ag_styler_node(stage.styler), ag_sampler_node(stage.sampler),
                       ag_room_node(room),     ag_effect_node(effect),       ag_limiter_node(limiter),
                       ag_meter_node(meter),   ag_clock_node(stage.clock),   ag_tap_node(outlet),
                       ag_inlet_node(inlet)};
    nodes[1].set(stage.styler, AG_STYLER_STRENGTH, 1);
    nodes[1].set(stage.styler, AG_STYLER_MAX_DELAY_S, 0.02f);
    nodes[1].set(stage.styler, AG_STYLER_STYLE_CC, STYLE_CC);
    nodes[1].set(stage.styler, AG_STYLER_AUTO_PEDAL, 1);
    nodes[2].set(stage.sampler, AG_SAMPLER_VOICES, 32);
    nodes[2].set(stage.sampler, AG_SAMPLER_RESONANCE, 1);
    nodes[3].set(room, AG_ROOM_AMOUNT, 1);
    stage.chain = ag_chain_new(nodes, sizeof nodes / sizeof *nodes);
    stage.driver = ag_driver_new(stage.chain, RATE_HZ, (ag_channels){0}, (ag_channels){2, 0, 1});
    void *ports[AG_JACK_PORTS];
    for (int i = 0; i < AG_JACK_PORTS; i++) ports[i] = audio_ports[i];
    ag_jack_library library = {buffer_of, count_events, get_event, clear_events, write_event, NULL, NULL, rate_of};
    ag_jack *jack = ag_jack_new(stage.driver, &library, NULL, ports, ag_tap_events(outlet), true);
    ag_jack_set_witness(jack, AG_FIRST_KEYBOARD, ports[AG_JACK_MIDI_IN]);
    ag_thread *worker = ag_thread_start(work_beside_the_audio, NULL), *reader = ag_thread_start(serve_pages, pager);
    while (!stage.rounds) ag_thread_yield();

    float output[BLOCK][2];
    unsigned long calls_before = forbidden_calls;
    /* The flood's keys are too short for the automatic pedal to fall, so one is held first. */
    for (int block = 0; block < BLOCKS / 10; block++) {
        flood(0), midi_count = block ? 0 : 2;
        ag_jack_on_process(BLOCK, jack);
    }
    CHECK(pedals_sent > 0);
    for (int block = 0; block < BLOCKS / 3; block++) {
        server_rate_hz = block / 50 % 2 ? 44100 : RATE_HZ;
        flood(block), ag_jack_on_process(BLOCK, jack);
    }
    ag_chain_deliver(stage.chain, &(ag_event){.kind = AG_EVENT_LOST, .source = AG_FIRST_KEYBOARD});
    CHECK(ag_jack_read_traffic(jack, AG_FIRST_KEYBOARD).messages > BLOCKS);
    CHECK(ag_jack_read_traffic(jack, AG_SOURCE_UNKNOWN).messages == 0);
    uint32_t voices_in_the_flood = ag_sampler_voices(stage.sampler);
    for (int block = 0; block < BLOCKS; block++)
        ag_driver_portaudio_callback(NULL, output, BLOCK, NULL, 0, stage.driver);
    CHECK(forbidden_calls == calls_before);
    CHECK(voices_in_the_flood >= 32 && ag_sampler_voices(stage.sampler) == 0);
    CHECK(ag_styler_read_status(stage.styler).serial > 0);
    CHECK(ag_meter_level(meter) > 0 && ag_meter_clipped_frame(meter) == 0);
    CHECK(ticks_sent > 0 && ag_tap_dropped(stage.tap) > 0);

    stage.is_over = true;
    ag_pager_stop(pager);
    ag_thread_join(worker), ag_thread_join(reader);
    ag_jack_free(jack), ag_driver_free(stage.driver), ag_chain_free(stage.chain), ag_tap_free(outlet);
    ag_limiter_free(limiter), ag_effect_free(effect), ag_room_free(room), ag_clock_free(stage.clock);
    ag_sampler_free(stage.sampler), ag_styler_free(stage.styler), ag_tap_free(stage.tap), ag_pager_free(pager);
    ag_meter_free(meter), ag_inlet_free(inlet), ag_bell_free(stage.bell);
    ag_unmap_file(mapping, sizeof samples);
}

#ifdef AG_WATCH_CALLS
#include <pthread.h>

static void the_watch_sees_an_allocation_a_lock_and_a_sleep(void) {
    static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
    unsigned long calls = forbidden_calls;
    void *memory = ag_alloc(1);
    CHECK(forbidden_calls > calls);
    ag_free(memory), calls = forbidden_calls;
    pthread_mutex_lock(&lock), pthread_mutex_unlock(&lock);
    CHECK(forbidden_calls > calls);
    calls = forbidden_calls;
    ag_sleep_ns(1);
    CHECK(forbidden_calls > calls);
}
#endif

void callback_tests(void) {
    RUN(a_flood_leaves_no_note_behind_and_nothing_allocates_or_locks);
#ifdef AG_WATCH_CALLS
    RUN(the_watch_sees_an_allocation_a_lock_and_a_sleep);
#endif
}
