/* The styler, its decoder and its stored styles. How well it plays is tested from Python, with the real weights. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../chain.h"
#include "../midi.h"
#include "../styler.h"
#include "check.h"
#include "made_up_styles.h"

enum { RATE_HZ = 1000, NOTES = 120, FRAMES = 14000, MOST_EVENTS = 1000, STRENGTH_CC = 16, STYLE_CC = 17 };

typedef struct {
    ag_event events[MOST_EVENTS];
    int count;
} event_log;

static void keep(void *state, const ag_event *event, const ag_sink *next) {
    event_log *kept = state;
    if (kept->count < MOST_EVENTS) kept->events[kept->count++] = *event;
    (void)next;
}

static ag_chain *chain_of(ag_styler *styler, event_log *kept) {
    const float values[] = {1, 0.005f, STRENGTH_CC, STYLE_CC, 1};
    ag_node nodes[] = {ag_styler_node(styler), {.state = kept, .on_event = keep}};
    for (uint32_t i = 0; i <= AG_STYLER_AUTO_PEDAL; i++) nodes[0].set(styler, i, values[i]);
    kept->count = 0;
    return ag_chain_new(nodes, 2);
}

static void queue(ag_chain *chain, int64_t frame, int status, int data1, int data2) {
    ag_event event = {.frame = frame, .status = (uint8_t)status, .data1 = (uint8_t)data1, .data2 = (uint8_t)data2};
    ag_ring_write(ag_chain_queue(chain, AG_QUEUE_SCORE), &event, 1);
}

static void the_features_fill_their_row_and_every_kernel_decodes_them_alike(void) {
    static float features[NOTES + 1][AG_NOTE_FEATURES], code[AG_CODE_SIZE] = {0.5f, -1};
    static ag_decoded expected[NOTES], found[NOTES];
    double starts_s[NOTES] = {0};
    uint8_t keys[NOTES] = {0, 127};
    for (int i = 2; i < NOTES; i++)
        starts_s[i] = starts_s[i - 1] + fmax(0, noise()), keys[i] = (uint8_t)(64 + 63 * noise());
    for (int i = 0; i <= NOTES; i++) features[i][0] = features[i][AG_NOTE_FEATURES - 1] = NAN;
    ag_describe_notes(starts_s, keys, NOTES, features[0], NULL);
    for (int i = 0; i <= NOTES; i++) CHECK(isnan(features[i][0] + features[i][AG_NOTE_FEATURES - 1]) == (i == NOTES));
    CHECK(isnan(features[NOTES][0]));
    for (ag_isa isa = 0; isa < AG_ISA_COUNT; isa++) {
        ag_decoder *decoder = ag_decoder_new(made_up_decoder_file(), ag_decoder_file_bytes(), isa);
        CHECK((decoder != NULL) == ag_isa_available(isa));
        if (!decoder) continue;
        ag_decode_notes(decoder, features[0], NOTES, code, isa == AG_ISA_REFERENCE ? expected : found);
        for (int i = 0; i < NOTES * (isa != AG_ISA_REFERENCE); i++)
            for (int trait = 0; trait < AG_TRAITS; trait++)
                CHECK(fabsf(found[i].guess[trait] - expected[i].guess[trait]) < 1e-5f);
        ag_decoder_free(decoder);
    }
    CHECK(expected[0].guess[0] != expected[1].guess[0]);
    CHECK(!ag_decoder_new(made_up_decoder_file(), ag_decoder_file_bytes() - 1, AG_ISA_REFERENCE));
}

/* Chords of three. Returns how often the pedal fell. */
static int play_chords(const ag_live_style *style, uint32_t block_frames, event_log *kept) {
    ag_styler *styler = ag_styler_new(RATE_HZ, made_up_decoder(), NULL, 0);
    ag_chain *chain = chain_of(styler, kept);
    ag_style_choice choice = {style, 1};
    ag_styler_choose(styler, &choice);
    for (int chord = 0; chord < NOTES / 3; chord++)
        for (int i = 0; i < 6; i++)
            queue(chain, 10 + 300 * chord + 200 * (i / 3), AG_NOTE_ON, 53 + chord % 3 + 7 * (i % 3), i < 3 ? 70 : 0);
    ag_chain_process_blocks(chain, NULL, 0, NULL, FRAMES, block_frames);
    CHECK(!ag_chain_is_sounding(chain));
    ag_chain_free(chain), ag_styler_free(styler);
    int strikes = 0, releases = 0, falls = 0, rises = 0;
    for (const ag_event *event = kept->events; event < kept->events + kept->count; event++) {
        strikes += ag_message(event) == AG_NOTE_ON, releases += ag_message(event) == AG_NOTE_OFF;
        if (event->tag == AG_ADDED_TAG) *(event->data2 ? &falls : &rises) += 1;
        if (ag_message(event) == AG_NOTE_ON) CHECK((event->frame - 10) % 300 <= 5);
    }
    CHECK(strikes == NOTES && releases == NOTES && falls == rises);
    return falls;
}

static void notes_and_pedal_come_on_the_same_frames_at_any_block_size(void) {
    static event_log expected, found;
    for (int style = 0; style < MADE_UP_STYLES; style++) {
        CHECK(play_chords(made_up_styles()[style], 1, &expected) > 5);
        CHECK(expected.events[0].frame == 15);
        play_chords(made_up_styles()[style], 997, &found);
        CHECK(found.count == expected.count &&
              !memcmp(found.events, expected.events, sizeof *found.events * found.count));
    }
}

static int velocity_of_a_note(ag_chain *chain, event_log *kept) {
    kept->count = 0;
    queue(chain, 0, AG_NOTE_ON, 60, 64), queue(chain, 0, AG_NOTE_OFF, 60, 0);
    ag_chain_process(chain, NULL, 0, NULL, RATE_HZ);
    for (int i = 0; i < kept->count; i++)
        if (ag_message(&kept->events[i]) == AG_NOTE_ON) return kept->events[i].data2;
    return 0;
}

static void the_status_follows_choices_and_controllers(void) {
    static event_log kept;
    ag_styler *styler = ag_styler_new(RATE_HZ, made_up_decoder(), made_up_styles(), MADE_UP_STYLES);
    ag_chain *chain = chain_of(styler, &kept);
    CHECK(velocity_of_a_note(chain, &kept) == 64);
    queue(chain, 0, AG_CONTROL, STYLE_CC, 127);
    CHECK(velocity_of_a_note(chain, &kept) > 75 && ag_styler_read_status(styler).preset == 1 + LOUD_AND_SHORT);
    ag_style_choice choice = {made_up_styles()[SOFT_AND_JOINED], 7};
    ag_styler_choose(styler, &choice);
    CHECK(ag_styler_read_status(styler).serial == 0 && velocity_of_a_note(chain, &kept) < 60);
    queue(chain, 0, AG_CONTROL, STRENGTH_CC, 0);
    CHECK(velocity_of_a_note(chain, &kept) == 64);
    ag_styler_status status = ag_styler_read_status(styler);
    CHECK(status.serial == 7 && status.preset == 0 && status.strength_moves == 1 && status.strength_value == 0);
    ag_chain_free(chain), ag_styler_free(styler);
}

/* The sanitizers make this a test of every read. */
static void a_damaged_style_is_refused_or_plays_safely(void) {
    static event_log kept;
    int refused = 0;
    for (int round = 0; round < 24; round++) {
        size_t bytes = round < 8 ? (size_t)(round * round * round) : sizeof(made_up_block);
        uint8_t *block = (uint8_t *)malloc(1 + bytes) + 1;
        memcpy(block, made_up_style_block(round % MADE_UP_STYLES), bytes);
        for (int i = 0; i < 3 * (round >= 8) * round; i++)
            block[(size_t)(fabsf(noise()) * (float)(bytes - 1))] = (uint8_t)(128 + 127 * noise());
        ag_live_style *style = ag_live_style_new(block, bytes, made_up_decoder());
        CHECK(!style || round >= 8);
        if (style) play_chords(style, 256, &kept);
        refused += !style;
        ag_live_style_free(style), free(block - 1);
    }
    CHECK(refused > 8 && refused < 24);
}

void styler_tests(void) {
    RUN(the_features_fill_their_row_and_every_kernel_decodes_them_alike);
    RUN(notes_and_pedal_come_on_the_same_frames_at_any_block_size);
    RUN(the_status_follows_choices_and_controllers);
    RUN(a_damaged_style_is_refused_or_plays_safely);
}
