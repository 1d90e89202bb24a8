#include "note_context.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "floats.h"
#include "platform.h"

/* The features use the first six, and the imprint the last two. */
static const float MEMORIES_S[AG_MEMORIES] = {0.03f, 0.15f, 0.6f, 2.5f, 10, 40, 0.25f, 1.5f};
enum { FEATURE_MEMORIES = 6, HARMONY_MEMORY = 2, TONALITY_MEMORY = 4 };
enum { IMPRINT_MEMORIES = AG_MEMORIES - FEATURE_MEMORIES, IMPRINT_WIDTH = AG_IMPRINT_CELLS / IMPRINT_MEMORIES };
enum { ALL, ABOVE, SAME, NEXT, OCTAVE_UP, OCTAVE_DOWN, NEAR_ABOVE, NEAR_BELOW, MEAN, SQUARE, FAR_ABOVE, FAR_BELOW };
enum { RELATIONS = FAR_BELOW + 1, MIDDLE_KEY = 64 };
static const float LONG_AGO_S = 100, TOGETHER_S = AG_TOGETHER_MS / 1000.0f, WIDEST_CHORD_S = 0.08f, RANGE_LASTS_S = 2;

void ag_note_context_reset(ag_note_context *context) {
    memset(context->struck, 0, sizeof context->struck);
    for (int i = 0; i < AG_RECENT_NOTES; i++) context->notes[i] = (ag_recent_note){LONG_AGO_S, MIDDLE_KEY, 0};
    for (int i = 0; i < AG_RECENT_CHORDS; i++)
        context->chords[i] =
            (ag_recent_chord){LONG_AGO_S, LONG_AGO_S, 0, MIDDLE_KEY, MIDDLE_KEY, MIDDLE_KEY, MIDDLE_KEY};
}

static float log_time(float time_s) { return logf((time_s < 4 ? time_s : 4) + 0.02f) / 2 + 0.8f; }
static float squashed(float value) { return value / sqrtf(1 + value * value); }
static float interval(int from, int to) { return squashed((float)(to - from) / 6); }
static int clamped(int value, int low, int high) { return value < low ? low : value > high ? high : value; }

static void let_time_pass(ag_note_context *context, float gap_s) {
    float kept[AG_MEMORIES];
    for (int m = 0; m < AG_MEMORIES; m++) kept[m] = gap_s < 30 * MEMORIES_S[m] ? expf(-gap_s / MEMORIES_S[m]) : 0;
    for (int key = 0; key < AG_KEYS; key++)
        for (int m = 0; m < AG_MEMORIES; m++) context->struck[key][m] *= kept[m];
    for (int i = 0; i < AG_RECENT_NOTES; i++) context->notes[i].age_s += gap_s;
    for (int i = 0; i < AG_RECENT_CHORDS; i++) context->chords[i].age_s += gap_s;
}

/* A vector, since an array of sums would go through memory for each key. */
static ag_four counts_of(const ag_note_context *context, int key, int first_memory) {
    return *(const ag_four *)&context->struck[key][first_memory];
}

static ag_four counts_between(const ag_note_context *context, int lowest_key, int highest_key, int first_memory) {
    ag_four sum = {0};
    for (int key = lowest_key > 0 ? lowest_key : 0; key <= highest_key && key < AG_KEYS; key++)
        sum += counts_of(context, key, first_memory);
    return sum;
}

/* For four memories, from `m` on. The classes are counted from the key's own. */
static void count_around(const ag_note_context *context, int key, int m, float (*sums)[AG_MEMORIES],
                         float (*classes)[AG_MEMORIES]) {
    ag_four found[RELATIONS] = {{0}}, mean = {0}, square = {0};
    for (int step = 0; step < 12; step++) {
        ag_four of_class = {0};
        for (int other = (key + step) % 12; other < AG_KEYS; other += 12) {
            ag_four counts = counts_of(context, other, m);
            float distance = (float)(other - key) * (1.0f / 24);
            of_class += counts, mean += distance * counts, square += distance * distance * counts;
        }
        *(ag_four *)&classes[step][m] = of_class, found[ALL] += of_class;
    }
    found[MEAN] = mean, found[SQUARE] = square;
    found[SAME] = counts_of(context, key, m);
    found[NEXT] = counts_between(context, key - 2, key - 1, m) + counts_between(context, key + 1, key + 2, m);
    found[NEAR_ABOVE] = counts_between(context, key + 1, key + 9, m);
    found[NEAR_BELOW] = counts_between(context, key - 9, key - 1, m);
    found[OCTAVE_UP] = counts_between(context, key + 12, key + 12, m);
    found[OCTAVE_DOWN] = counts_between(context, key - 12, key - 12, m);
    found[FAR_ABOVE] = counts_between(context, key + 13, AG_KEYS, m);
    found[FAR_BELOW] = counts_between(context, 0, key - 13, m);
    found[ABOVE] = found[NEAR_ABOVE] + counts_between(context, key + 10, key + 12, m) + found[FAR_ABOVE];
    for (int relation = 0; relation < RELATIONS; relation++) *(ag_four *)&sums[relation][m] = found[relation];
}

/* For each memory, how many notes it holds and how they lie to this one; then the harmony and the tonality. */
static float *describe_surroundings(const ag_note_context *context, int key, float *out) {
    float sums[RELATIONS][AG_MEMORIES], classes[12][AG_MEMORIES];
    for (int m = 0; m < AG_MEMORIES; m += 4) count_around(context, key, m, sums, classes);
    for (int m = 0; m < FEATURE_MEMORIES; m++) {
        *out++ = logf(1 + sums[ALL][m]) / 2;
        for (int relation = ALL + 1; relation < RELATIONS; relation++)
            *out++ = sums[relation][m] / (sums[ALL][m] + 0.3f);
    }
    for (int step = 0; step < 12; step++) {
        *out++ = 2 * classes[step][HARMONY_MEMORY] / (sums[ALL][HARMONY_MEMORY] + 0.3f);
        *out++ = 4 * classes[step][TONALITY_MEMORY] / (sums[ALL][TONALITY_MEMORY] + 0.3f);
    }
    return out;
}

static float *describe_last_notes(const ag_recent_note *notes, int key, float *out) {
    static const int TIMED[] = {0, 1, 2, 4, 7};
    int lowest = key, highest = key;
    float repeated_s = LONG_AGO_S;
    for (int i = AG_RECENT_NOTES - 1; i >= 0; i--) {
        if (notes[i].key == key) repeated_s = notes[i].age_s;
        if (notes[i].age_s > RANGE_LASTS_S) continue;
        if (notes[i].key < lowest) lowest = notes[i].key;
        if (notes[i].key > highest) highest = notes[i].key;
    }
    *out++ = (float)(key - MIDDLE_KEY) / 16;
    for (int i = 0; i < 3; i++) *out++ = interval(key, notes[i].key);
    for (int i = 0; i < 5; i++) *out++ = log_time(notes[TIMED[i]].age_s);
    *out++ = log_time(repeated_s), *out++ = interval(key, lowest), *out++ = interval(key, highest);
    return out;
}

/* The first chord is the note's own, so far without it. */
static float *describe_chords(const ag_recent_chord *chords, float gap_s, int key, float *out) {
    float gaps[AG_RECENT_CHORDS];
    *out++ = chords[0].size > 0, *out++ = gap_s < 0.0005f;
    for (int i = 0; i < AG_RECENT_CHORDS; i++) {
        *out++ = squashed((float)chords[i].size / 3);
        *out++ = interval(key, chords[i].lowest), *out++ = interval(key, chords[i].highest);
        *out++ = gaps[i] = log_time(chords[i].gap_s);
    }
    for (int i = 1; i < AG_RECENT_CHORDS; i++) *out++ = squashed(6 * (gaps[i - 1] - gaps[i]));
    *out++ = interval(chords[1].first, chords[1].last);
    return out;
}

/* The note that this one follows in its line: the nearest in pitch and time that is not of its chord. */
static const ag_recent_note *line_before(const ag_note_context *context, int key) {
    const ag_recent_note *best = &context->notes[AG_RECENT_NOTES - 1];
    float least = INFINITY;
    for (int i = context->chords[0].size; i < AG_RECENT_NOTES; i++) {
        const ag_recent_note *note = &context->notes[i];
        float cost = (float)abs(note->key - key) + 4 * note->age_s / context->chords[0].gap_s;
        if (cost < least) least = cost, best = note;
    }
    return best;
}

_Static_assert(2 * IMPRINT_WIDTH == AG_KEYS, "Two keys share each cell.");

static void take_imprint(const ag_note_context *context, int key, ag_imprint *imprint) {
    for (int m = 0; m < IMPRINT_MEMORIES; m++) {
        float cells[IMPRINT_WIDTH] = {0}, total = 1e-6f;
        for (int other = 0; other < IMPRINT_WIDTH; other++) {
            /* What is out of reach folds back, so that a far bass still tells places apart. */
            float count = context->struck[other][FEATURE_MEMORIES + m] +
                          context->struck[other + IMPRINT_WIDTH][FEATURE_MEMORIES + m];
            cells[(unsigned)(other - key) % IMPRINT_WIDTH] = count, total += count;
        }
        float scale = 255.0f * 255 / (IMPRINT_MEMORIES * total);
        for (int i = 0; i < IMPRINT_WIDTH; i++)
            imprint->cells[m * IMPRINT_WIDTH + i] = (uint8_t)(sqrtf(scale * cells[i]) + 0.5f);
    }
    imprint->key = (uint8_t)key;
}

static void remember(ag_note_context *context, int key, int line_step) {
    ag_recent_chord *chord = context->chords;
    for (int m = 0; m < AG_MEMORIES; m++) context->struck[key][m] += 1;
    memmove(context->notes + 1, context->notes, (AG_RECENT_NOTES - 1) * sizeof *context->notes);
    context->notes[0] = (ag_recent_note){0, key, line_step};
    if (chord->size < AG_KEYS) chord->size++;
    if (key < chord->lowest) chord->lowest = key;
    if (key > chord->highest) chord->highest = key;
    chord->last = key;
}

void ag_note_context_add(ag_note_context *context, float gap_s, int key, float *features, ag_imprint *imprint) {
    ag_recent_chord *chords = context->chords;
    gap_s = !chords->size || gap_s > LONG_AGO_S ? LONG_AGO_S : gap_s > 0 ? gap_s : 0;
    let_time_pass(context, gap_s);
    if (gap_s > TOGETHER_S || chords->age_s > WIDEST_CHORD_S) {
        memmove(chords + 1, chords, (AG_RECENT_CHORDS - 1) * sizeof *chords);
        chords[0] = (ag_recent_chord){chords[1].age_s, 0, 0, key, key, key, key};
    }
    const ag_recent_note *before = line_before(context, key);
    float *out = describe_surroundings(context, key, features);
    out = describe_last_notes(context->notes, key, out);
    out = describe_chords(chords, gap_s, key, out);
    *out++ = interval(before->key, key), *out++ = interval(0, before->line_step), *out++ = log_time(before->age_s);

    int step = clamped(key - before->key, -AG_LINE_SEMITONES, AG_LINE_SEMITONES);
    if (imprint) {
        take_imprint(context, key, imprint);
        imprint->contour = (uint8_t)((2 * AG_LINE_SEMITONES + 1) * step + before->line_step + AG_CONTOURS / 2);
    }
    remember(context, key, step);
}

void ag_describe_notes(const double *starts_s, const uint8_t *keys, size_t count, float *features,
                       ag_imprint *imprints) {
    uint64_t saved_flags = ag_flush_denormals();
    ag_note_context context;
    ag_note_context_reset(&context);
    for (size_t i = 0; i < count; i++)
        ag_note_context_add(&context, (float)(i ? starts_s[i] - starts_s[i - 1] : 0), keys[i] % AG_KEYS,
                            features + i * AG_NOTE_FEATURES, imprints ? imprints + i : NULL);
    ag_restore_denormals(saved_flags);
}
