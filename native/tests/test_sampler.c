/* The whole instrument under random events, which is what the sanitizers and the ARM build get to see. */
#include <math.h>
#include <stdlib.h>

#include "../chain.h"
#include "../limiter.h"
#include "../midi.h"
#include "../platform.h"
#include "../room.h"
#include "../sampler.h"
#include "../styler.h"
#include "check.h"
#include "made_up_regions.h"
#include "made_up_styles.h"

enum { UNIT_FRAMES = 6000, FRAMES = 12000, EVENTS = 3000, LONGEST_TAIL_S = 8 };

static int below(int limit) { return (int)((noise() + 1) / 2 * (float)limit) % limit; }

static ag_event random_event(int64_t frame) {
    static const uint8_t statuses[] = {AG_NOTE_ON, AG_NOTE_ON, AG_NOTE_OFF, AG_CONTROL, AG_PITCH_BEND};
    static const uint8_t controllers[] = {6, 7, 11, 64, 64, 66, 67, 100, 101, 120, 121, 123};
    uint8_t status = statuses[below(5)];
    return (ag_event){.frame = frame,
                      .status = (uint8_t)(status | below(AG_CHANNELS)),
                      .data1 = status == AG_CONTROL ? controllers[below(12)] : (uint8_t)below(128),
                      .data2 = (uint8_t)(below(4) ? below(128) : 0)};
}

static ag_corpus made_up_corpus(bool has_regions) {
    /* Exactly as much as the contract asks for, so that a read beyond it is caught. */
    static int16_t samples[UNIT_FRAMES + 2 * AG_UNIT_GUARD_FRAMES], peaks[UNIT_FRAMES / AG_PEAK_FRAMES + 1];
    int16_t *const tone = samples + AG_UNIT_GUARD_FRAMES;
    ag_corpus corpus = {.unit_count = 3};
    for (int i = 0; i < UNIT_FRAMES; i++) tone[i] = (int16_t)(32767 * sin(0.1 * i) * sin(AG_PI * i / UNIT_FRAMES));
    for (int i = 0; i <= UNIT_FRAMES / AG_PEAK_FRAMES; i++) peaks[i] = 32767;
    for (int key = 0; key < AG_KEYS; key++) corpus.key_loudness[key] = 0.1f;
    static ag_unit units[3];
    units[0] = units[1] = units[2] =
        (ag_unit){tone, tone, peaks, UNIT_FRAMES, 44100, 60, 64, 16000, 0, 0, 0, 127, 1, 127, false};
    units[0].pitch = 0;
    units[2].release_share = 0.1f, units[2].release_decay_db_s = 2, units[2].lowest_key = 30, units[2].highest_key = 90;
    corpus.units = units;
    ag_find_nearby_units(units, corpus.unit_count, &corpus.nearby);
    if (has_regions) make_up_regions(&corpus, units[1], true);
    return corpus;
}

/* Plays the events into `output`, and checks that all falls silent after them. */
static void perform(ag_corpus corpus, const ag_event *events, ag_isa isa, double rate_hz, uint32_t block_frames,
                    float *output) {
    ag_corpus *first = malloc(sizeof *first);
    *first = corpus;
    ag_styler *styler = ag_styler_new(rate_hz, made_up_decoder(), made_up_styles(), MADE_UP_STYLES);
    ag_sampler *sampler = ag_sampler_new(first, rate_hz, isa);
    ag_room *room = ag_room_new(rate_hz);
    ag_limiter *limiter = ag_limiter_new(rate_hz);
    ag_node nodes[] = {ag_styler_node(styler), ag_sampler_node(sampler), ag_room_node(room), ag_limiter_node(limiter)};
    nodes[0].set(styler, AG_STYLER_STRENGTH, 1);
    nodes[0].set(styler, AG_STYLER_MAX_DELAY_S, 0.02f);
    nodes[1].set(sampler, AG_SAMPLER_VOICES, 24);
    nodes[1].set(sampler, AG_SAMPLER_RESONANCE, 1);
    nodes[1].set(sampler, AG_SAMPLER_TUNING_HZ, rate_hz < 48000 ? 493 : 392);
    nodes[2].set(room, AG_ROOM_AMOUNT, 1);
    nodes[0].set(styler, AG_STYLER_STYLE_CC, AG_CC_VOLUME);
    nodes[0].set(styler, AG_STYLER_AUTO_PEDAL, 1);
    ag_style_choice choice = {made_up_styles()[0], 1};
    ag_styler_choose(styler, &choice);
    ag_chain *chain = ag_chain_new(nodes, 4);
    ag_ring_write(ag_chain_queue(chain, AG_QUEUE_SCORE), events, EVENTS);
    ag_chain_process_blocks(chain, NULL, 0, output, FRAMES / 2, block_frames);
    corpus.serial = 1;
    ag_sampler_choose(sampler, &corpus);
    ag_chain_process_blocks(chain, NULL, 0, output + FRAMES, FRAMES / 2, block_frames);

    for (int i = 0; i < 2 * AG_CHANNELS; i++) {
        ag_event lift = {.status = (uint8_t)(AG_CONTROL | i / 2), .data1 = i % 2 ? AG_CC_RESET : AG_CC_ALL_NOTES_OFF};
        ag_ring_write(ag_chain_queue(chain, AG_QUEUE_LIVE), &lift, 1);
    }
    while (ag_chain_is_sounding(chain) && ag_chain_frame(chain) < LONGEST_TAIL_S * rate_hz) {
        ag_chain_process(chain, NULL, 0, NULL, 4096);
        if (ag_sampler_oldest_serial(sampler) == 1) free(first), first = NULL;
    }
    CHECK(!ag_chain_is_sounding(chain) && ag_sampler_voices(sampler) == 0 && !first);
    ag_chain_free(chain);
    ag_limiter_free(limiter);
    ag_room_free(room);
    ag_sampler_free(sampler);
    ag_styler_free(styler);
}

static void check_same_sound(const float *output, const float *expected) {
    float peak = 0;
    for (int i = 0; i < 2 * FRAMES; i++) {
        CHECK(fabsf(output[i] - expected[i]) < 1e-4f);
        peak = fmaxf(peak, fabsf(output[i]));
    }
    CHECK(peak > 0.01f && peak < 1);
}

static void random_events_sound_the_same_on_every_kernel_and_then_end(void) {
    static ag_event events[EVENTS];
    static float expected[2 * FRAMES], output[2 * FRAMES];
    const double rates_hz[] = {8000, 48000, 384000};
    for (int r = 0; r < 6; r++) {
        ag_corpus corpus = made_up_corpus(r % 2);
        for (int i = 0; i < EVENTS; i++) events[i] = random_event(i / 10 * 10 * FRAMES / EVENTS);
        perform(corpus, events, AG_ISA_REFERENCE, rates_hz[r / 2], 128, expected);
        for (int isa = 0; isa < AG_ISA_COUNT; isa++) {
            if (!ag_isa_available(isa)) continue;
            perform(corpus, events, isa, rates_hz[r / 2], 29, output);
            check_same_sound(output, expected);
            /* In blocks of 3 frames, most events find a piano's voices premixed. */
            perform(corpus, events, isa, rates_hz[r / 2], 3, output);
            check_same_sound(output, expected);
        }
    }
}

static ag_unit random_unit(float pitch, bool has_zone) {
    ag_unit unit = {.pitch = pitch, .velocity = (float)(8 * below(16)), .release_share = below(4) ? 0 : 0.1f};
    unit.lowest_key = (uint8_t)(has_zone ? below(128) : 0), unit.highest_key = 127;
    unit.lowest_velocity = 1, unit.highest_velocity = (uint8_t)(has_zone ? below(128) : 127);
    return unit;
}

static void a_look_at_nearby_units_finds_the_best_of_all(void) {
    enum { MOST_UNITS = 200 };
    for (int trial = 0; trial < 40; trial++) {
        ag_unit units[MOST_UNITS];
        ag_nearby_units nearby = {0};
        int count = 1 + below(MOST_UNITS), is_in_order = below(4), has_zones = below(2);
        for (int i = 0; i < count; i++)
            units[i] = random_unit((float)(is_in_order ? i * 280 / count : below(280)) / 2 - 6, has_zones);
        ag_find_nearby_units(units, count, &nearby);
        for (int pitch = 0; pitch < AG_KEYS; pitch++)
            for (int velocity = 1; velocity < 128; velocity += 9)
                for (int is_release = 0; is_release < 2; is_release++)
                    CHECK(ag_select_nearby_unit(units, count, &nearby, is_release, pitch, velocity) ==
                          ag_select_unit(units, count, is_release, pitch, velocity));
    }
}

void sampler_tests(void) {
    RUN(random_events_sound_the_same_on_every_kernel_and_then_end);
    RUN(a_look_at_nearby_units_finds_the_best_of_all);
}
