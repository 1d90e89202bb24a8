#include "heard.h"

#include <math.h>

static const double FIRST_BPM = 0.95 * AG_SLOWEST_BPM, ROW_RATIO = 1.03048, TAP_RATIO = 1.4;
/* Slower eighths are more likely the quarters of a piece that is twice as fast. */
static const double SLOWEST_LIKELY_EIGHTHS_BPM = 140;
static const uint8_t PLACE_BEATS[AG_PLACES] = {2, 2, 3, 3, 3, 4, 4, 4, 4, 5, 5, 5, 5, 5, 7, 7, 7, 7, 7, 7, 7};

double ag_tempo_row(double bpm) { return log(bpm / FIRST_BPM) / log(ROW_RATIO); }
double ag_row_bpm(double row) { return FIRST_BPM * exp(row * log(ROW_RATIO)); }

int ag_first_place(int beats) {
    for (int place = 0; place < AG_PLACES; place++)
        if (PLACE_BEATS[place] == beats) return place;
    return -1;
}

int ag_place_beats(int place) { return PLACE_BEATS[place]; }
int ag_place_position(int place) { return place - ag_first_place(PLACE_BEATS[place]) + 1; }

ag_wishes ag_wishes_narrowed(ag_wishes wishes) {
    if (!wishes.tapped_bpm) return wishes;
    double bpm = fmin(fmax(wishes.tapped_bpm, wishes.low_bpm), wishes.high_bpm);
    wishes.low_bpm = fmax(wishes.low_bpm, bpm / TAP_RATIO), wishes.high_bpm = fmin(wishes.high_bpm, bpm * TAP_RATIO);
    return wishes;
}

ag_wishes ag_wishes_for_eighths(ag_wishes wishes) {
    bool is_told = wishes.tapped_bpm || wishes.low_bpm != AG_SLOWEST_BPM || wishes.high_bpm != AG_FASTEST_BPM;
    return (ag_wishes){is_told ? 2 * wishes.low_bpm : SLOWEST_LIKELY_EIGHTHS_BPM,
                       fmin(2 * wishes.high_bpm, AG_FASTEST_EIGHTHS_BPM), 2 * wishes.tapped_bpm, wishes.metre};
}

bool ag_wishes_allow_eighths(ag_wishes wishes) {
    return (!wishes.metre.beats || wishes.metre.subdivision == AG_EIGHTHS) &&
           2 * wishes.low_bpm < AG_FASTEST_EIGHTHS_BPM;
}

void ag_wished_tempi(ag_wishes wishes, float allowed[AG_TEMPI]) {
    wishes = ag_wishes_narrowed(wishes);
    double low = ag_tempo_row(wishes.low_bpm), high = ag_tempo_row(wishes.high_bpm);
    for (int row = 0; row < AG_TEMPI; row++) allowed[row] = low < row + 1 && high > row - 1;
}
