/* A forward filter over the metre and the position in the bar, which takes a step at each beat.
 *
 * It counts the networks' places, or else those of one given metre, which they need not know. */
#ifndef AG_BAR_COUNTER_H
#define AG_BAR_COUNTER_H

#include "heard.h"

enum { AG_MOST_BEATS = 64 };

typedef struct {
    ag_metre given;
    int count, place;
    bool is_compound, is_in_eighths;
    double compound_feel, eighths_feel, beliefs[AG_MOST_BEATS];
} ag_bar_counter;

/* How the chance of one of the networks' places is shared among the positions of a bar of so many beats. */
void ag_share_place(int place, int beats, double *shares);

void ag_bars_begin(ag_bar_counter *bars, ag_metre given);
ag_metre ag_bars_metre(const ag_bar_counter *bars);

/* Takes steps of a network, for how the beat divides. Returns the wishes in terms of that beat. */
ag_wishes ag_bars_feel(ag_bar_counter *bars, ag_steps steps, double step_s, ag_wishes wishes, bool has_odd_bars);

/* Each takes a network's chances of its places. The first is for the last beat, after it was heard, with its chance of
 * being a downbeat. The second is for the bar network's view of that beat, as it ends. */
void ag_bars_confirm(ag_bar_counter *bars, const float places[AG_PLACES], double downbeat, double weight);
void ag_bars_review(ag_bar_counter *bars, const float places[AG_PLACES], double weight);
void ag_bars_lose_count(ag_bar_counter *bars);

/* These step on, to a beat that was heard without being foreseen, or to the next. They return its position, from 1. */
int ag_bars_count_heard(ag_bar_counter *bars, const float places[AG_PLACES], double downbeat);
int ag_bars_count_next(ag_bar_counter *bars, const float places[AG_PLACES], double weight);

#endif
