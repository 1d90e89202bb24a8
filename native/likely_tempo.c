#include "likely_tempo.h"

#include <math.h>
#include <stdlib.h>

void ag_likely_tempo_begin(ag_likely_tempo *tempo, double fades_s, double loyalty) {
    *tempo = (ag_likely_tempo){.fades_s = fades_s, .loyalty = loyalty, .period_s = 0.5};
}

static bool is_row(int row) { return row >= 0 && row < AG_TEMPI; }

static int best_row(const ag_likely_tempo *tempo, const double *weights, double near_rows) {
    double present_row = ag_tempo_row(60 / tempo->period_s), most = -1;
    int best = 0;
    for (int row = 0; row < AG_TEMPI; row++) {
        double weight = 0;
        for (int other = row - (int)near_rows; other <= row + (int)near_rows; other++)
            if (is_row(other)) weight += weights[other] * (near_rows - abs(other - row));
        if (fabs(row - present_row) < near_rows) weight *= tempo->loyalty;
        if (weight > most) most = weight, best = row;
    }
    return best;
}

void ag_likely_tempo_update(ag_likely_tempo *tempo, const float chances[AG_TEMPI], const float allowed[AG_TEMPI],
                            double after_s) {
    double weights[AG_TEMPI], share = fmin(1, after_s / tempo->fades_s), all = 1e-6, all_allowed = 0;
    for (int row = 0; row < AG_TEMPI; row++) {
        all += tempo->chances[row] += (chances[row] - tempo->chances[row]) * share;
        all_allowed += weights[row] = allowed[row] * (tempo->chances[row] + 1e-9);
    }
    double near_rows = ag_tempo_row(ag_row_bpm(0) * exp(AG_NEAR_TEMPO_PERCENT / 100.0)), near = 0, near_bpm = 0;
    int best = best_row(tempo, weights, near_rows);
    for (int row = best - (int)near_rows; row <= best + (int)near_rows; row++)
        if (is_row(row)) near += weights[row], near_bpm += weights[row] * ag_row_bpm(row);
    if (near > 0) tempo->period_s = 60 * near / near_bpm;
    tempo->allowed_share = all_allowed / all;
}
