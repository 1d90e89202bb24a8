#include "note_tracker.h"

#include <math.h>
#include <string.h>

#include "bar_counter.h"
#include "forecast.h"
#include "likely_tempo.h"
#include "octave.h"
#include "odd_bars.h"
#include "platform.h"
#include "played.h"

enum { KEPT_CHORDS = 100, STEADY_BEATS = 4, CONFIDENCE_FADES_BEATS = 3, CHANCE_MARKS = 4 };
static const double TEMPO_FADES_S = 0.7, TEMPO_LOYALTY = 5, MOST_SUPPORT_S = 6, HINDSIGHT_WEIGHT = 1.5;
static const double NEAR_SHARE = AG_NEAR_TEMPO_PERCENT / 100.0, CHORD_S = AG_CHORD_MS / 1000.0;
/* The chance that a chord must have of being on a beat, by how many periods have passed since the last. */
static const double MARK_PERIODS[CHANCE_MARKS] = {0.35, 0.6, 0.9, 1.3},
                    MARK_CHANCES[CHANCE_MARKS] = {1, 0.55, 0.35, 0.3};
static const double SILENT_CHANCE = 0.5, SILENT_WAIT_S = 0.04, LATEST_S = 0.065, LEAD_S = 0.04;
static const double STEADY_WITHIN_S = 0.03, ON_BEAT_S = 0.08, SLIGHT_CHANCE = 0.2;
static const double LOCK_AFTER_S = 3, LOCK_CONFIDENCE = 0.3, UNLOCK_CONFIDENCE = 0.2, MUSIC_PULSE = 0.5;
static const double RANGE_SLACK = 1.035;
/* The count goes on through a bar's rest and this many beats more. */
static const double REST_BEATS = 1.25, LONGEST_REST_S = 4.5;

/* Nothing carries over from one to the next, so a new piece is not heard at the old one's tempo. */
typedef struct {
    bool is_locked, is_struck;
    int steady_beats;
    uint32_t chord_count;
    double start_s, last_chord_s, beat_s, next_s, struck_s, confidence;
    ag_forecast steady; /* its period is 0 where no line fits the beats */
    ag_wishes felt;     /* in terms of the beat that is counted */
    float heard[AG_WIDEST_HEARD];
    ag_bar_counter bars;
    ag_octave octave;
    ag_likely_tempo tempo;
    ag_odd_bars odd_bars;
    double chords_s[KEPT_CHORDS];
} piece;

struct ag_note_tracker {
    ag_chord_network *network;
    const ag_recounts *recounts;
    ag_wishes wishes;
    double rate_hz, latency_s;
    ag_finding *next_finding;
    bool has_piece;
    piece piece;
    ag_played played;
};

ag_note_tracker *ag_note_tracker_new(ag_chord_network *network, const ag_recounts *recounts, ag_metre metre,
                                     double rate_hz) {
    ag_note_tracker *tracker = ag_alloc(sizeof *tracker);
    if (!tracker) return NULL;
    tracker->network = network, tracker->recounts = recounts, tracker->rate_hz = rate_hz;
    tracker->wishes = (ag_wishes){AG_SLOWEST_BPM, AG_FASTEST_BPM, 0, metre};
    return tracker;
}

void ag_note_tracker_free(ag_note_tracker *tracker) { ag_free(tracker); }

void ag_note_tracker_set(ag_note_tracker *tracker, double low_bpm, double high_bpm, double tapped_bpm,
                         double latency_s) {
    tracker->wishes = (ag_wishes){low_bpm, high_bpm, tapped_bpm, tracker->wishes.metre};
    tracker->latency_s = latency_s;
}

static bool is_steady(const piece *now) { return now->steady.period_s && now->steady_beats >= STEADY_BEATS; }
static double exact_period_s(const piece *now) {
    return now->steady.period_s ? now->steady.period_s : now->tempo.period_s;
}

static void begin_piece(ag_note_tracker *tracker, double start_s) {
    piece *now = &tracker->piece;
    *now = (piece){.is_struck = true, .beat_s = -INFINITY, .next_s = INFINITY};
    now->start_s = now->last_chord_s = now->struck_s = start_s;
    now->octave = (ag_octave){.recounts = tracker->recounts, .most_support_s = MOST_SUPPORT_S};
    ag_bars_begin(&now->bars, tracker->wishes.metre);
    ag_likely_tempo_begin(&now->tempo, TEMPO_FADES_S, TEMPO_LOYALTY);
    ag_chord_network_forget(tracker->network);
    tracker->has_piece = true;
}

static void tell(ag_note_tracker *tracker, ag_finding finding) { *tracker->next_finding++ = finding; }

static void unlock(ag_note_tracker *tracker, double time_s) {
    piece *now = &tracker->piece;
    if (now->is_locked)
        tell(tracker, (ag_finding){.kind = AG_LOST_BEAT, .time_s = time_s, .confidence = now->confidence});
    now->is_locked = false;
}

static void tell_beat(ag_note_tracker *tracker, int position) {
    piece *now = &tracker->piece;
    double bpm = 60 / exact_period_s(now);
    bool is_sure = now->confidence > (now->is_locked ? UNLOCK_CONFIDENCE : LOCK_CONFIDENCE);
    bool is_inside = bpm > now->felt.low_bpm / RANGE_SLACK && bpm < now->felt.high_bpm * RANGE_SLACK;
    bool is_music = now->heard[AG_HEARD_PULSE] > MUSIC_PULSE && now->beat_s > now->start_s + LOCK_AFTER_S;
    if (!is_sure || !is_music || (now->steady.period_s && !is_inside)) {
        unlock(tracker, now->beat_s);
        return;
    }
    now->is_locked = true;
    ag_octave_show(&now->octave, bpm);
    tell(tracker, (ag_finding){AG_FOUND_BEAT, now->beat_s, now->confidence, bpm, position, ag_bars_metre(&now->bars)});
}

static void listen_to(ag_note_tracker *tracker, const ag_chord *chord) {
    piece *now = &tracker->piece;
    ag_wishes wishes = tracker->wishes;
    float inputs[AG_CHORD_FEATURES + AG_CHORD_HINTS];
    memcpy(inputs, chord->features, sizeof chord->features);
    bool is_told_eighths = wishes.metre.subdivision == AG_EIGHTHS;
    ag_chord_hints(is_told_eighths ? ag_wishes_for_eighths(wishes) : wishes, inputs + AG_CHORD_FEATURES);
    ag_chord_network_push(tracker->network, chord->began_s, inputs, now->heard);

    const ag_steps step = {now->heard, 1, AG_WIDEST_HEARD};
    double step_s = fmin(1, fmax(0.1, chord->mean_s - now->last_chord_s));
    now->felt = ag_bars_feel(&now->bars, step, step_s, wishes, false);
    const float *allowed = ag_octave_settle(&now->octave, step, step_s, now->felt);
    ag_likely_tempo_update(&now->tempo, now->heard + AG_HEARD_TEMPO, allowed, step_s);
    if (now->steady.period_s && fabs(log(now->steady.period_s / now->tempo.period_s)) > NEAR_SHARE)
        now->steady.period_s = now->steady_beats = 0;

    if (now->chord_count == KEPT_CHORDS) memmove(now->chords_s, now->chords_s + 1, --now->chord_count * sizeof(double));
    now->chords_s[now->chord_count++] = now->last_chord_s = chord->mean_s;
}

static ag_forecast refined(const piece *now, double period_s) {
    return ag_forecast_refine(now->chords_s, now->chord_count, (ag_forecast){now->last_chord_s + period_s, period_s});
}

/* This chord is on a beat. */
static void strike(piece *now, const ag_chord *chord, float *places) {
    double time_s = chord->mean_s, period_s = now->tempo.period_s, gap_s = time_s - now->struck_s;
    bool is_on_line = now->steady.period_s &&
                      fabs(remainder(time_s - now->steady.next_beat_s, now->steady.period_s)) < STEADY_WITHIN_S;
    now->steady_beats = is_on_line ? now->steady_beats + (now->steady_beats <= STEADY_BEATS) : 0;
    gap_s /= fmax(1, rint(gap_s / period_s));
    now->steady = refined(now, exact_period_s(now));
    if (!now->steady.period_s && fabs(gap_s / period_s - 1) < NEAR_SHARE) now->steady = refined(now, gap_s);
    now->struck_s = now->beat_s = time_s, now->is_struck = true;
    now->next_s = now->steady.period_s ? now->steady.next_beat_s : time_s + period_s;
    now->confidence += (now->heard[AG_HEARD_BEAT] - now->confidence) / CONFIDENCE_FADES_BEATS;
    ag_odd_bars_add_beat(&now->odd_bars, chord->features);
    ag_odd_bars_places(&now->odd_bars, now->heard + AG_HEARD_PLACE, places);
}

static double least_beat_chance(double periods) {
    int mark = 0;
    while (mark + 2 < CHANCE_MARKS && periods > MARK_PERIODS[mark + 1]) mark++;
    double share = fmin(1, fmax(0, (periods - MARK_PERIODS[mark]) / (MARK_PERIODS[mark + 1] - MARK_PERIODS[mark])));
    return MARK_CHANCES[mark] + share * (MARK_CHANCES[mark + 1] - MARK_CHANCES[mark]);
}

/* For a chord that is not on a beat. Each phase counts with its neighbours. */
static double periods_to_next_beat(const float *phases) {
    int best = 1;
    float most = -1;
    for (int phase = 1; phase < AG_PHASES; phase++) {
        float chance = phases[phase - 1] + phases[phase] + phases[(phase + 1) % AG_PHASES];
        if (chance > most) most = chance, best = phase;
    }
    return 1 - (double)best / AG_PHASES;
}

static void hear_chord(ag_note_tracker *tracker, const ag_chord *chord) {
    piece *now = &tracker->piece;
    if (!tracker->has_piece) begin_piece(tracker, chord->mean_s);
    tell(tracker, (ag_finding){.kind = AG_FOUND_CHORD, .time_s = chord->mean_s});
    listen_to(tracker, chord);
    double since_s = chord->mean_s - now->beat_s, period_s = now->tempo.period_s;
    double beat = now->heard[AG_HEARD_BEAT], downbeat = now->heard[AG_HEARD_DOWNBEAT];
    float places[AG_PLACES];
    if (!now->is_struck && fabs(since_s) < ON_BEAT_S && (beat > SLIGHT_CHANCE || is_steady(now))) {
        strike(now, chord, places);
        ag_bars_confirm(&now->bars, places, fmin(1, downbeat / (beat + 0.01)), HINDSIGHT_WEIGHT);
    } else if (beat > least_beat_chance(since_s / period_s)) {
        strike(now, chord, places);
        tell_beat(tracker, ag_bars_count_heard(&now->bars, places, downbeat / beat));
    } else if (!is_steady(now)) {
        double wait_s = periods_to_next_beat(now->heard + AG_HEARD_PHASE) * period_s;
        now->next_s = fmax(chord->mean_s + wait_s, now->beat_s + 0.7 * period_s);
    }
}

static double rest_ends_s(const piece *now) {
    return now->last_chord_s +
           fmin(LONGEST_REST_S, (ag_bars_metre(&now->bars).beats + REST_BEATS) * now->tempo.period_s);
}

/* Of a beat that no chord has shown. One that has begun, but is not heard yet, may still be it. */
static double unstruck_beat_due_s(const ag_note_tracker *tracker) {
    const piece *now = &tracker->piece;
    if (is_steady(now))
        return now->next_s - fmin(LEAD_S + tracker->latency_s, exact_period_s(now) - ON_BEAT_S - CHORD_S);
    bool is_silent = !tracker->played.is_chord_open && now->heard[AG_HEARD_RESTS] > SILENT_CHANCE;
    return is_silent ? now->next_s + SILENT_WAIT_S : INFINITY;
}

static void count_unstruck_beat(ag_note_tracker *tracker, double now_s) {
    piece *now = &tracker->piece;
    bool was_played_past = !now->is_struck && now->last_chord_s > now->beat_s - now->tempo.period_s;
    if (was_played_past && now->heard[AG_HEARD_RESTS] < SLIGHT_CHANCE) now->steady_beats--;
    now->beat_s = fmax(now->next_s, now_s - LATEST_S), now->is_struck = false;
    now->next_s = now->beat_s + exact_period_s(now);
    tell_beat(tracker, ag_bars_count_next(&now->bars, now->heard + AG_HEARD_PLACE, 0));
}

static void reach(ag_note_tracker *tracker, double now_s) {
    piece *now = &tracker->piece;
    if (now_s > ag_played_closes_s(&tracker->played)) {
        ag_chord chord;
        ag_played_take_chord(&tracker->played, &chord);
        hear_chord(tracker, &chord);
    }
    if (!tracker->has_piece) return;
    if (now_s > rest_ends_s(now)) now->next_s = INFINITY, unlock(tracker, now_s);
    else if (now_s > unstruck_beat_due_s(tracker)) count_unstruck_beat(tracker, now_s);
    if (now_s > now->last_chord_s + LONGEST_REST_S && !tracker->played.is_chord_open) {
        tell(tracker, (ag_finding){.kind = AG_PIECE_ENDED, .time_s = now_s});
        tracker->has_piece = false;
    }
}

uint32_t ag_note_tracker_hear(ag_note_tracker *tracker, const ag_event *events, uint32_t count, double now_s,
                              ag_finding *findings) {
    tracker->next_finding = findings;
    for (uint32_t i = 0; i < count; i++) {
        if (events[i].kind != AG_EVENT_MIDI) continue;
        double time_s = (double)events[i].frame / tracker->rate_hz;
        reach(tracker, time_s);
        ag_played_add(&tracker->played, time_s, &events[i]);
    }
    reach(tracker, now_s);
    return (uint32_t)(tracker->next_finding - findings);
}

double ag_note_tracker_due_s(const ag_note_tracker *tracker) {
    const piece *now = &tracker->piece;
    double closes_s = ag_played_closes_s(&tracker->played);
    if (!tracker->has_piece) return closes_s;
    if (!now->is_locked && isinf(now->next_s)) return fmin(closes_s, now->last_chord_s + LONGEST_REST_S);
    return fmin(closes_s, fmin(rest_ends_s(now), unstruck_beat_due_s(tracker)));
}
