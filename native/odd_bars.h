/* Hears chords that repeat every five or seven beats. The network alone often takes such bars for uneven threes. */
#ifndef AG_ODD_BARS_H
#define AG_ODD_BARS_H

#include "chord_features.h"
#include "heard.h"

enum { AG_LONGEST_BEAT_LAG = 8, AG_ACCENTS_COMPARED = 5 };

/* It begins as zeros. */
typedef struct {
    int beats_heard, odd_beats;
    double odd_share;
    double levels_db[AG_LONGEST_BEAT_LAG][AG_CHORD_WEIGHTS], accents[AG_ACCENTS_COMPARED]; /* from the newest */
    double differences_db[AG_LONGEST_BEAT_LAG];
} ag_odd_bars;

/* Takes the features of a chord that is on a beat. */
void ag_odd_bars_add_beat(ag_odd_bars *odd, const float *features);

/* The network's chances of its places, with a share of them moved into the odd bar that is heard. */
void ag_odd_bars_places(const ag_odd_bars *odd, const float heard[AG_PLACES], float places[AG_PLACES]);

#endif
