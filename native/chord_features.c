#include "chord_features.h"

#include <math.h>
#include <stdbool.h>

enum { CLASSES = 12, OCTAVES = 9, MIDDLE_C = 60, GAP_MARKS = 20, RATIO_MARKS = 13, RECENT = 8, SPANS = 4 };
enum { SEEN = AG_PAST_CHORDS + 1 };
static const double CHORD_S = AG_CHORD_MS / 1000.0, LONGEST_GAP_S = 4, WIDEST_RATIO = 1.4;

typedef struct {
    double time_s, last_start_s, log_gap, weights[AG_CHORD_WEIGHTS], lowest, highest, step;
    unsigned classes, octaves; /* a bit for each that is struck */
} summary;

static double time_of(const ag_chords *chords, uint32_t chord) { return chords->notes[chords->firsts[chord]].start_s; }
static double clipped(double value, double low, double high) { return value < low ? low : value > high ? high : value; }
static unsigned class_bit(const ag_chord_note *note) { return 1u << (unsigned)note->key % CLASSES; }
static unsigned octave_bit(const ag_chord_note *note) {
    return 1u << (int)clipped((int)note->key / CLASSES - 1, 0, OCTAVES - 1);
}

static summary summarise(const ag_chords *chords, uint32_t chord) {
    const ag_chord_note *first = chords->notes + chords->firsts[chord],
                        *end = chords->notes + chords->firsts[chord + 1];
    const ag_chord_note *bass = first, *top = first;
    summary found = {.time_s = first->start_s, .last_start_s = first->start_s};
    double loudest = first->velocity;
    for (const ag_chord_note *note = first; note < end; note++) {
        if (note->key < bass->key) bass = note;
        if (note->key >= top->key) top = note;
        if (note->velocity > loudest) loudest = note->velocity;
        if (note->start_s > found.last_start_s) found.last_start_s = note->start_s;
        found.classes |= class_bit(note), found.octaves |= octave_bit(note);
    }
    found.log_gap = log(clipped(chord ? found.time_s - time_of(chords, chord - 1) : INFINITY, CHORD_S, LONGEST_GAP_S));
    found.lowest = bass->key, found.highest = top->key;
    const double weights[AG_CHORD_WEIGHTS] = {(loudest - 64) / 16,       (bass->velocity - 64) / 16,
                                              (top->velocity - 64) / 16, log((double)(end - first)),
                                              (bass->key - 55) / 12,     (top->key - 68) / 12};
    for (int i = 0; i < AG_CHORD_WEIGHTS; i++) found.weights[i] = weights[i];
    return found;
}

/* Shares a value between the two even marks around it. */
static float *add_marks(float *next, double value, double low, double high, int count) {
    double place = (clipped(value, low, high) - low) / (high - low) * (count - 1);
    for (int mark = 0; mark < count; mark++) *next++ = (float)clipped(1 - fabs(place - mark), 0, 1);
    return next;
}

static float *add_bits(float *next, unsigned bits, int count, int first) {
    for (int i = 0; i < count; i++) *next++ = (float)(bits >> (first + i) % count & 1);
    return next;
}

static float *add_timing(float *next, const summary *seen) {
    next = add_marks(next, seen->log_gap, log(CHORD_S), log(LONGEST_GAP_S), GAP_MARKS);
    *next++ = (float)(seen->log_gap + 1.5);
    next = add_marks(next, seen->log_gap - seen[1].log_gap, -WIDEST_RATIO, WIDEST_RATIO, RATIO_MARKS);
    for (int back = 1; back <= RECENT; back++) *next++ = (float)tanh(2 * (seen->log_gap - seen[back].log_gap));
    return next;
}

static float *add_weight(float *next, const summary *seen) {
    for (int i = 0; i < AG_CHORD_WEIGHTS; i++, next++) {
        double recent = 0;
        for (int back = 1; back <= RECENT; back++) recent += seen[back].weights[i] / RECENT;
        next[0] = (float)seen->weights[i];
        next[AG_CHORD_WEIGHTS] = (float)(seen->weights[i] - seen[1].weights[i]);
        next[2 * AG_CHORD_WEIGHTS] = (float)(seen->weights[i] - recent);
    }
    return next + 2 * AG_CHORD_WEIGHTS;
}

static float likeness(double key, double other) { return (float)clipped(1 - fabs(key - other) / 3, 0, 1); }
static int sign_of(double value) { return (value > 0) - (value < 0); }

/* The spans are the last 1, 2, 4 and 8 chords. */
static float *add_outer_voices(float *next, const summary *seen) {
    double lowest = INFINITY, highest = -INFINITY;
    for (int span = 0, back = 1; span < SPANS; span++, next++) {
        for (; back <= 1 << span; back++)
            lowest = fmin(lowest, seen[back].lowest), highest = fmax(highest, seen[back].highest);
        next[0] = (float)tanh((seen->lowest - lowest) / 6);
        next[SPANS] = (float)tanh((seen->highest - highest) / 4);
    }
    next += SPANS;
    *next++ = (float)tanh(fabs(seen->step) / 6);
    *next++ = sign_of(seen->step) != sign_of(seen[1].step);
    for (int back = 1; back <= AG_PAST_CHORDS; back++) *next++ = likeness(seen->lowest, seen[back].lowest);
    for (int back = 1; back <= AG_PAST_CHORDS - 4; back++) *next++ = likeness(seen->step, seen[back].step);
    return next;
}

/* Pitch classes are counted from the bass, so that the key does not matter. */
static float *add_harmony(float *next, const summary *seen, unsigned held_classes) {
    int bass = (int)seen->lowest % CLASSES;
    next = add_bits(next, seen->classes, CLASSES, bass);
    next = add_bits(next, held_classes, CLASSES, bass);
    next = add_bits(next, seen[1].classes, CLASSES, bass);
    for (int i = 0; i < CLASSES; i++) {
        unsigned count = 0;
        for (int back = 1; back <= RECENT; back++) count += seen[back].classes >> (bass + i) % CLASSES & 1;
        *next++ = (float)count / RECENT;
    }
    unsigned lately = 0;
    for (int span = 0, back = 1; span < SPANS; span++) {
        for (; back <= 1 << span; back++) lately |= seen[back].classes;
        *next++ = (float)__builtin_popcount(seen->classes & ~lately) / 2;
    }
    return next;
}

/* The notes of earlier chords that this one finds still down, or is the first to find up again. */
typedef struct {
    unsigned held_classes, held_octaves;
    double longest_s[2], last_end_s; /* of those that have ended; from middle C up, and below it */
} leftovers;

static leftovers leftovers_at(const ag_chords *chords, uint32_t chord) {
    leftovers found = {.last_end_s = -INFINITY};
    for (uint32_t index = 0; index < chords->firsts[chord]; index++) {
        const ag_chord_note *note = &chords->notes[index];
        if (note->end_s > time_of(chords, chord) + CHORD_S) {
            found.held_classes |= class_bit(note), found.held_octaves |= octave_bit(note);
        } else if (index >= chords->firsts[chord - 1] || note->end_s > time_of(chords, chord - 1) + CHORD_S) {
            double *longest_s = &found.longest_s[note->key < MIDDLE_C];
            *longest_s = fmax(*longest_s, note->end_s - note->start_s);
            found.last_end_s = fmax(found.last_end_s, note->end_s);
        }
    }
    return found;
}

static uint32_t pedal_moves_before(const ag_chords *chords, double time_s) {
    uint32_t count = 0;
    while (count < chords->pedal_count && chords->pedals_s[count] < time_s) count++;
    return count;
}

static void add_pedal(float *next, const ag_chords *chords, const summary *seen) {
    uint32_t moves = pedal_moves_before(chords, seen->time_s + CHORD_S);
    double since_s = moves ? seen->time_s + CHORD_S - chords->pedals_s[moves - 1] : INFINITY;
    bool is_down = moves % 2;
    *next++ = is_down;
    *next++ = moves / 2 > pedal_moves_before(chords, seen[1].time_s + CHORD_S) / 2;
    *next++ = is_down ? (float)exp(-since_s / 0.3) : 0;
    *next++ = is_down ? 0 : (float)exp(-since_s / 0.2);
}

void ag_chord_features(const ag_chords *chords, uint32_t chord, float *features) {
    summary seen[SEEN]; /* From this chord back. The first chord stands in for those before it. */
    for (uint32_t back = 0; back < SEEN; back++) seen[back] = summarise(chords, back < chord ? chord - back : 0);
    for (int back = 0; back + 1 < SEEN; back++) seen[back].step = seen[back].highest - seen[back + 1].highest;
    leftovers left = leftovers_at(chords, chord);

    float *next = add_outer_voices(add_weight(add_timing(features, seen), seen), seen);
    next = add_bits(add_bits(next, seen->octaves, OCTAVES, 0), left.held_octaves, OCTAVES, 0);
    next = add_harmony(next, seen, left.held_classes);
    for (int hand = 0; hand < 2; hand++) *next++ = (float)log1p(fmin(left.longest_s[hand], 8) / 0.15);
    *next++ = isinf(left.last_end_s) ? 0 : (float)(0.5 + tanh((seen->time_s - left.last_end_s) / 0.2));
    *next++ = (float)((seen->last_start_s - seen->time_s) / CHORD_S);
    add_pedal(next, chords, seen);
}
