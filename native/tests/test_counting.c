/* What the tempo trackers count with, and the tracker for notes under a flood. */
#include <math.h>
#include <string.h>

#include "../bar_counter.h"
#include "../forecast.h"
#include "../midi.h"
#include "../note_tracker.h"
#include "check.h"

enum { RATE_HZ = 1000, BEATS = 12, WEIGHT_COUNT = 518271, EVENTS = 6000 };

static void a_forecast_follows_a_line_and_is_not_bent_by_a_slip(void) {
    double onsets_s[BEATS];
    for (int beat = 0; beat < BEATS; beat++) onsets_s[beat] = 0.5 * beat;
    ag_forecast found = ag_forecast_refine(onsets_s, BEATS, (ag_forecast){6.02, 0.505});
    CHECK(fabs(found.next_beat_s - 6) < 1e-9 && fabs(found.period_s - 0.5) < 1e-9);
    CHECK(ag_strokes_on(onsets_s, BEATS, found).are_bare);
    for (int beat = 8; beat < BEATS; beat++) onsets_s[beat] += 0.03;
    found = ag_forecast_refine(onsets_s, BEATS, found);
    CHECK(fabs(found.next_beat_s - 6.03) < 1e-9 && fabs(found.period_s - 0.5) < 1e-9);
    CHECK(!ag_forecast_refine(onsets_s, BEATS, (ag_forecast){6.03, 0.37}).period_s);
    CHECK(!ag_forecast_refine(NULL, 0, found).period_s && !ag_strokes_on(NULL, 0, found).are_strict);
}

static void a_tempo_outside_the_range_is_recounted_at_half(void) {
    float heard[AG_WIDEST_HEARD] = {[AG_HEARD_PHASE] = 1}, allowed[AG_TEMPI];
    heard[AG_HEARD_TEMPO + (int)rint(ag_tempo_row(160))] = heard[AG_HEARD_PLACE + ag_first_place(4) + 1] = 1;
    ag_wished_tempi((ag_wishes){.low_bpm = 70, .high_bpm = 90}, allowed);
    ag_recounts *recounts = ag_recounts_new();
    ag_recount(recounts, (ag_steps){heard, 1, AG_WIDEST_HEARD}, allowed, (ag_metre){0});
    CHECK(heard[AG_HEARD_TEMPO + (int)rint(ag_tempo_row(160)) - 23] > 0.9f);
    CHECK(heard[AG_HEARD_PHASE + AG_PHASES / 2] > 0.9f); /* The second beat of four is now between two. */
    ag_recounts_free(recounts);
}

static void every_given_bar_is_counted_through(void) {
    float places[AG_PLACES];
    for (int place = 0; place < AG_PLACES; place++) places[place] = 1.0f / AG_PLACES;
    for (int beats = 1; beats <= AG_MOST_BEATS; beats++) {
        ag_bar_counter bars;
        ag_bars_begin(&bars, (ag_metre){beats, 2});
        for (int beat = 0; beat < 2 * beats; beat++) CHECK(ag_bars_count_next(&bars, places, 0) == beat % beats + 1);
    }
}

/* Chords of every size, on all channels, whose keys are seldom let go. */
static void the_tracker_for_notes_bears_a_flood(void) {
    static struct {
        char letters[4];
        uint32_t version;
        float weights[WEIGHT_COUNT];
    } file;
    static ag_event events[EVENTS];
    static ag_finding findings[AG_MOST_FINDINGS_A_STEP * (EVENTS + 1)];
    memcpy(file.letters, "AGCN", 4), file.version = AG_CHORD_NETWORK_VERSION;
    for (int i = 0; i < WEIGHT_COUNT; i++) file.weights[i] = 0.2f * noise();
    CHECK(!ag_chord_network_new((const uint8_t *)&file, sizeof file - 4, AG_ISA_REFERENCE));
    ag_chord_network *network = ag_chord_network_new((const uint8_t *)&file, sizeof file, AG_ISA_REFERENCE);
    CHECK(network != NULL);
    if (!network) return;

    int chords = 0, chords_found = 0;
    for (int i = 0; i < EVENTS; i++) {
        bool begins_chord = i == 0 || noise() > 0.98f, is_pedal = !begins_chord && i % 7 == 0;
        chords += begins_chord;
        events[i] = (ag_event){.frame = 250 * chords, .data2 = (uint8_t)(is_pedal ? i % 2 * 127 : 1 + i % 127)};
        events[i].status = (uint8_t)((is_pedal ? AG_CONTROL : AG_NOTE_ON) | i % 16);
        events[i].data1 = (uint8_t)(is_pedal ? AG_CC_SUSTAIN : 64 + 63 * noise());
    }
    ag_recounts *recounts = ag_recounts_new();
    ag_note_tracker *tracker = ag_note_tracker_new(network, recounts, (ag_metre){0}, RATE_HZ);
    uint32_t count = ag_note_tracker_hear(tracker, events, EVENTS, 1000, findings);
    for (uint32_t i = 0; i < count; i++) {
        chords_found += findings[i].kind == AG_FOUND_CHORD;
        CHECK(isfinite(findings[i].time_s) && isfinite(findings[i].bpm) && isfinite(findings[i].confidence));
    }
    CHECK(chords_found == chords && findings[count - 1].kind == AG_PIECE_ENDED &&
          isinf(ag_note_tracker_due_s(tracker)));
    ag_note_tracker_free(tracker), ag_recounts_free(recounts), ag_chord_network_free(network);
}

void counting_tests(void) {
    RUN(a_forecast_follows_a_line_and_is_not_bent_by_a_slip);
    RUN(a_tempo_outside_the_range_is_recounted_at_half);
    RUN(every_given_bar_is_counted_through);
    RUN(the_tracker_for_notes_bears_a_flood);
}
