/* What the tracker for notes knows of a chord, once its first note is old enough. Training calls the same code. */
#ifndef AG_CHORD_FEATURES_H
#define AG_CHORD_FEATURES_H

#include <stdint.h>

/* Notes that start within so many milliseconds of a chord's first belong to it. */
enum { AG_CHORD_MS = 40 };
/* How far back the features reach, beside the keys that are still down. */
enum { AG_PAST_CHORDS = 16 };
/* The six features from AG_CHORD_WEIGHT on say how loud a chord, its bass and its top are; how full; how low and high.
 */
enum { AG_CHORD_FEATURES = 176, AG_CHORD_WEIGHT = 42, AG_CHORD_WEIGHTS = 6 };

/* One that has not ended may end at infinity. */
typedef struct {
    double start_s, end_s, key, velocity;
} ag_chord_note;

typedef struct {
    const ag_chord_note *notes; /* in order of time */
    const uint32_t *firsts;     /* the index of each chord's first note, and then the count of notes */
    uint32_t chord_count;
    const double *pedals_s; /* when the pedal falls, rises, falls again and so on */
    uint32_t pedal_count;
} ag_chords;

/* Writes AG_CHORD_FEATURES for one of the chords. Nothing that follows that chord changes them. [any thread] */
void ag_chord_features(const ag_chords *chords, uint32_t chord, float *features);

#endif
