#include "bar_counter.h"

#include <math.h>

/* Chances at each beat: of another metre at a bar line, and of having lost count. */
static const double METRE_CHANGE = 0.005, SLIP = 0.003, FLOOR = 0.01;
/* An odd bar has two or three accents that each sound like a downbeat, and the count must not flit between them. */
static const double LOYALTY = 1.5, ODD_LOYALTY = 30;
/* In rubato, beats are missed and added far more often, and the network knows the place better than the count does. */
static const double RUBATO_SLIP = 0.2;
/* How far a downbeat in one metre speaks for a downbeat in another that has nothing in common with it. */
static const double FOREIGN_DOWNBEAT = 0.5, DOWNBEAT_SHARE = 0.5;
static const double COMPOUND_FADES_S = 3, EIGHTHS_FADES_S = 1, FEEL_MARGIN = 0.1;

#define EACH_PLACE(place, bars) for (int place = 0; place < (bars)->count; place++)

static int beats_at(const ag_bar_counter *bars, int place) {
    return bars->given.beats ? bars->given.beats : ag_place_beats(place);
}
static int position_at(const ag_bar_counter *bars, int place) {
    return bars->given.beats ? place + 1 : ag_place_position(place);
}
static bool ends_bar(const ag_bar_counter *bars, int place) {
    return position_at(bars, place) == beats_at(bars, place);
}
static int place_after(const ag_bar_counter *bars, int place) {
    return place + 1 - (ends_bar(bars, place) ? beats_at(bars, place) : 0);
}
static bool is_known_to_network(const ag_bar_counter *bars) { return ag_first_place(beats_at(bars, 0)) >= 0; }

/* Two bars of two sound much like one of four, which is more often meant. */
static double preference_for(int beats) { return beats == 2 ? 0.85 : beats == 5 || beats == 7 ? 0.9 : 1; }

static int common_divisor(int a, int b) { return b ? common_divisor(b, a % b) : a; }

void ag_share_place(int place, int beats, double *shares) {
    int own_beats = ag_place_beats(place), own = ag_place_position(place) - 1,
        common = common_divisor(own_beats, beats);
    bool is_foreign = own_beats % beats && beats % own_beats;
    for (int number = 0; number < beats; number++) {
        shares[number] = number % common == own % common ? (double)common / beats : 0;
        if (!is_foreign) continue;
        double lean = own == 0 ? number == 0 : (number > 0) / (beats - 1.0);
        shares[number] += FOREIGN_DOWNBEAT * (lean - shares[number]);
    }
}

void ag_bars_begin(ag_bar_counter *bars, ag_metre given) {
    *bars = (ag_bar_counter){.given = given, .count = given.beats ? given.beats : AG_PLACES};
    bars->place = given.beats ? given.beats - 1 : ag_first_place(4) + 3;
    bars->is_in_eighths = given.subdivision == AG_EIGHTHS;
    ag_bars_lose_count(bars);
}

void ag_bars_lose_count(ag_bar_counter *bars) { EACH_PLACE(place, bars) bars->beliefs[place] = 1; }

ag_metre ag_bars_metre(const ag_bar_counter *bars) {
    if (bars->given.beats) return bars->given;
    int beats = ag_place_beats(bars->place);
    return bars->is_in_eighths ? (ag_metre){beats > 4 ? beats : 7, AG_EIGHTHS}
                               : (ag_metre){beats, 2 + bars->is_compound};
}

/* Returns whether the feel is clear, one way or the other. */
static bool follow_feel(double *feel, ag_steps steps, int flag, double share) {
    double mean = 0;
    for (uint32_t step = 0; step < steps.count; step++) mean += steps.rows[step * steps.width + flag];
    *feel += fmin(1, steps.count * share) * (mean / steps.count - *feel);
    return fabs(*feel - 0.5) > FEEL_MARGIN;
}

ag_wishes ag_bars_feel(ag_bar_counter *bars, ag_steps steps, double step_s, ag_wishes wishes, bool has_odd_bars) {
    if (follow_feel(&bars->compound_feel, steps, AG_HEARD_COMPOUND, step_s / COMPOUND_FADES_S))
        bars->is_compound = bars->compound_feel > 0.5;
    bool is_settled = bars->given.beats || (has_odd_bars && bars->is_in_eighths);
    if (follow_feel(&bars->eighths_feel, steps, AG_HEARD_IN_EIGHTHS, step_s / EIGHTHS_FADES_S) && !is_settled)
        bars->is_in_eighths = bars->eighths_feel > 0.5 && ag_wishes_allow_eighths(wishes);
    return bars->is_in_eighths ? ag_wishes_for_eighths(wishes) : wishes;
}

static void from_network(const ag_bar_counter *bars, const float *places, double *chances) {
    EACH_PLACE(place, bars) chances[place] = bars->given.beats ? 0 : places[place];
    for (int heard = 0; heard < AG_PLACES && bars->given.beats; heard++) {
        double shares[AG_MOST_BEATS];
        ag_share_place(heard, bars->given.beats, shares);
        EACH_PLACE(place, bars) chances[place] += places[heard] * shares[place];
    }
}

static double by_downbeat(const ag_bar_counter *bars, int place, double downbeat) {
    return position_at(bars, place) == 1 ? downbeat : (1 - downbeat) / (beats_at(bars, place) - 1);
}

/* The network's downbeats hold also in a bar whose places it does not know. */
static void with_downbeat(const ag_bar_counter *bars, const float *places, double downbeat, double *chances) {
    from_network(bars, places, chances);
    if (is_known_to_network(bars)) return;
    EACH_PLACE(place, bars) chances[place] += DOWNBEAT_SHARE * (by_downbeat(bars, place, downbeat) - chances[place]);
}

void ag_bars_confirm(ag_bar_counter *bars, const float places[AG_PLACES], double downbeat, double weight) {
    double chances[AG_MOST_BEATS], total = 0, weighed = 0;
    with_downbeat(bars, places, downbeat, chances);
    int beats = beats_at(bars, bars->place), first = bars->place + 1 - position_at(bars, bars->place);
    if (beats > 4) { /* The network loses count in odd bars, yet hears their downbeats. */
        for (int place = first; place < first + beats; place++) {
            total += chances[place];
            weighed += chances[place] = (by_downbeat(bars, place, downbeat) + FLOOR) * (chances[place] + FLOOR);
        }
        for (int place = first; place < first + beats; place++) chances[place] *= total / weighed;
    }
    EACH_PLACE(place, bars) bars->beliefs[place] *= pow(chances[place] + FLOOR, weight);
}

void ag_bars_review(ag_bar_counter *bars, const float places[AG_PLACES], double weight) {
    double chances[AG_MOST_BEATS];
    from_network(bars, places, chances);
    EACH_PLACE(place, bars) bars->beliefs[place] *= pow(chances[place] + FLOOR, weight);
}

/* `evidence` is for each place of the new beat, and `slip` is added to the count's own expectation of each. */
static int step(ag_bar_counter *bars, const double *evidence, double slip) {
    double beliefs[AG_MOST_BEATS], all = 0, at_ends = 0, total = 0, most = -1;
    EACH_PLACE(place, bars) {
        all += beliefs[place_after(bars, place)] = bars->beliefs[place];
        if (ends_bar(bars, place)) at_ends += bars->beliefs[place];
    }
    EACH_PLACE(place, bars) {
        int beats = beats_at(bars, place);
        beliefs[place] += (position_at(bars, place) == 1) * METRE_CHANGE * at_ends + (SLIP * all + slip) / bars->count;
        total += beliefs[place] *= evidence[place] * preference_for(beats) * (beats > 4 || !bars->is_in_eighths);
    }
    EACH_PLACE(place, bars) bars->beliefs[place] = beliefs[place] / total;
    beliefs[place_after(bars, bars->place)] *= beats_at(bars, bars->place) > 4 ? ODD_LOYALTY : LOYALTY;
    EACH_PLACE(place, bars) if (beliefs[place] > most) most = beliefs[place], bars->place = place;
    return position_at(bars, bars->place);
}

int ag_bars_count_heard(ag_bar_counter *bars, const float places[AG_PLACES], double downbeat) {
    double chances[AG_MOST_BEATS];
    downbeat = fmin(1, downbeat);
    with_downbeat(bars, places, downbeat, chances);
    EACH_PLACE(place, bars)
    chances[place] = (chances[place] + FLOOR) * (chances[place] + FLOOR) * (by_downbeat(bars, place, downbeat) + FLOOR);
    return step(bars, chances, is_known_to_network(bars) ? RUBATO_SLIP : 0);
}

int ag_bars_count_next(ag_bar_counter *bars, const float places[AG_PLACES], double weight) {
    double chances[AG_MOST_BEATS];
    from_network(bars, places, chances);
    EACH_PLACE(place, bars) chances[place] = pow(chances[place] + FLOOR, weight);
    return step(bars, chances, 0);
}
