#include "holds.h"

#include <math.h>
#include <stdlib.h>

static const float FIGURE_FADES_S = 1, FIGURE_SEMITONES = 4, NO_FIGURE_WEIGHT = 0.03f, PAUSE_S = 0.5f;
/* The doubt about a hold, as a logarithm, up to which a note is shortened. The more there is to do, the more is
 * risked. */
static const float SAFE_DOUBT = 0.15f, DOUBT_PER_SHORTENING = 0.8f;
/* A note that is held for more than this many expected holds was not meant to be short. */
static const float LATEST_RELEASE_IN_HOLDS = 2.5f;
static const float SHORTEST_NOTE_S = 0.03f, LONGEST_EXTENSION_S = 0.35f;
static const float LEAST_LOG_STRETCH = -1.5f, LOG_STRETCH_STEP = 0.25f, REHEARSED_NOTES = 80;
/* Until so many notes are known, the stretch leans on a guess of the player's legato. */
static const float GUESSED_NOTES = 3, GUESSED_LEGATO = 0.85f;
static const float JOINING_GAIN = 0.5f, JOINING_GUESS_NOTES = 30, JOINING_NOTES = 400;
/* Legato is measured as in plugins/style/touch.py. */
static const float LONGEST_WAIT_S = 2, LEAST_LEGATO = 0.1f, MOST_LEGATO = 2;

/* Unlike fminf() and fmaxf(), these are not calls into the maths library. */
static float lesser(float a, float b) { return a < b ? a : b; }
static float greater(float a, float b) { return a > b ? a : b; }

static float log_stretch_at(int index) { return LEAST_LOG_STRETCH + LOG_STRETCH_STEP * (float)index; }
static float seconds(const ag_holds *holds, int64_t frames) { return (float)((double)frames / holds->rate_hz); }
static float faded(float age_s) { return expf(-lesser(30, greater(0, age_s) / FIGURE_FADES_S)); }

void ag_holds_reset(ag_holds *holds, double rate_hz) {
    *holds = (ag_holds){.rate_hz = rate_hz};
    for (int i = 0; i < 2 * AG_KEYS; i++) holds->nearness[i] = expf(-(float)abs(i - AG_KEYS) / FIGURE_SEMITONES);
    for (int i = 0; i < AG_STRETCHES; i++) holds->stretches[i] = expf(log_stretch_at(i));
    for (int i = 0; i < AG_REHEARSED_AT_ONCE; i++) holds->notes[i] = (ag_held_note){.key = -1, .hold_s = -1};
}

void ag_holds_forget_style(ag_holds *holds) { holds->joining_mean = holds->styled_notes = 0; }

static ag_length length_of(const ag_held_note *note, float stretch, float log_stretch) {
    bool is_safe = note->doubt < SAFE_DOUBT - DOUBT_PER_SHORTENING * log_stretch;
    return (ag_length){stretch, is_safe ? note->expected_s : 0,
                       lesser(LONGEST_EXTENSION_S, 2 * note->expected_s * greater(0, stretch - 1))};
}

ag_ease ag_length_ease(const ag_length *length) {
    float after_s = greater(SHORTEST_NOTE_S, length->expected_hold_s * length->stretch);
    if (after_s >= length->expected_hold_s) return (ag_ease){0, 0};
    return (ag_ease){after_s, LATEST_RELEASE_IN_HOLDS * length->expected_hold_s - after_s};
}

float ag_length_extension_s(const ag_length *length, float hold_s) {
    return lesser(length->longest_extension_s, hold_s * greater(0, length->stretch - 1));
}

/* Once both its hold and its wait are known. */
static void rehearse(ag_holds *holds, const ag_held_note *note) {
    if (note->hold_s < 0 || note->wait_s < 0 || note->wait_s >= LONGEST_WAIT_S) return;
    holds->rehearsed_notes = lesser(holds->rehearsed_notes + 1, REHEARSED_NOTES);
    for (int i = 0; i < AG_STRETCHES; i++) {
        ag_length length = length_of(note, holds->stretches[i], log_stretch_at(i));
        ag_ease ease = ag_length_ease(&length);
        float styled_s = note->hold_s + (note->can_grow ? ag_length_extension_s(&length, note->hold_s) : 0);
        if (note->hold_s < ease.after_s + ease.release_within_s) styled_s = lesser(note->hold_s, ease.after_s);
        float legato = lesser(MOST_LEGATO, greater(LEAST_LEGATO, styled_s / note->wait_s));
        holds->legatos[i] += (legato - holds->legatos[i]) / holds->rehearsed_notes;
    }
}

static float log_stretch_for(const ag_holds *holds, float legato) {
    int above = 0;
    while (above < AG_STRETCHES && holds->legatos[above] < legato) above++;
    float found = log_stretch_at(above < AG_STRETCHES ? above : AG_STRETCHES - 1);
    if (above > 0 && above < AG_STRETCHES)
        found -=
            LOG_STRETCH_STEP * (holds->legatos[above] - legato) / (holds->legatos[above] - holds->legatos[above - 1]);
    return (holds->rehearsed_notes * found + GUESSED_NOTES * logf(legato / GUESSED_LEGATO)) /
           (holds->rehearsed_notes + GUESSED_NOTES);
}

static void end_waits(ag_holds *holds, int64_t frame, int key) {
    for (uint32_t back = AG_RECENT_NOTES; back > 0; back--) {
        ag_held_note *earlier = &holds->notes[(holds->pressed - back) % AG_REHEARSED_AT_ONCE];
        if (earlier->wait_s >= 0 || abs(key - earlier->key) > AG_LINE_SEMITONES) continue;
        float wait_s = seconds(holds, frame - earlier->frame);
        if (wait_s <= AG_TOGETHER_MS / 1000.0f) continue;
        earlier->wait_s = wait_s;
        rehearse(holds, earlier);
    }
}

static ag_held_note expect_hold(const ag_holds *holds, int64_t frame, int key) {
    float total = holds->figures[0][key] + 1e-20f, mean = holds->figures[1][key] / total;
    float variance = greater(0, holds->figures[2][key] / total - mean * mean);
    ag_held_note note = {frame, key, expf(mean), sqrtf(variance + NO_FIGURE_WEIGHT / total), -1, -1, true};
    /* After a pause, a quick figure says nothing. */
    if (seconds(holds, frame - holds->last_frame) >= PAUSE_S && note.expected_s <= PAUSE_S / 2) note.doubt = INFINITY;
    return note;
}

ag_length ag_holds_press(ag_holds *holds, int64_t frame, int key, float joining, float legato, uint32_t *number) {
    end_waits(holds, frame, key);
    *number = holds->pressed++;
    ag_held_note *note = &holds->notes[*number % AG_REHEARSED_AT_ONCE];
    *note = expect_hold(holds, frame, key);

    float kept = faded(seconds(holds, frame - holds->last_frame));
    for (int power = 0; power < 3; power++)
        for (int other = 0; other < AG_KEYS; other++) holds->figures[power][other] *= kept;
    holds->last_frame = frame;

    float log_stretch = log_stretch_for(holds, legato) + JOINING_GAIN * (joining - holds->joining_mean);
    log_stretch = lesser(5, greater(-5, log_stretch));
    holds->styled_notes = lesser(holds->styled_notes + 1, JOINING_NOTES);
    holds->joining_mean += (joining - holds->joining_mean) / (holds->styled_notes + JOINING_GUESS_NOTES);
    return length_of(note, expf(log_stretch), log_stretch);
}

void ag_holds_release(ag_holds *holds, uint32_t number, int key, int64_t pressed_frame, int64_t frame, bool can_grow) {
    float hold_s = seconds(holds, frame - pressed_frame), logarithm = logf(greater(hold_s, SHORTEST_NOTE_S));
    float weight = faded(seconds(holds, holds->last_frame - pressed_frame));
    for (int power = 0; power < 3; power++, weight *= logarithm)
        for (int other = 0; other < AG_KEYS; other++)
            holds->figures[power][other] += weight * holds->nearness[AG_KEYS + other - key];
    ag_held_note *note = &holds->notes[number % AG_REHEARSED_AT_ONCE];
    if (note->frame != pressed_frame || note->key != key) return; /* It was held for so long that it is forgotten. */
    note->hold_s = hold_s, note->can_grow = can_grow;
    rehearse(holds, note);
}
