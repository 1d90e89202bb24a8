#include "octave.h"

#include <math.h>
#include <string.h>

#include "floats.h"

static const double SAME_OCTAVES = 0.12, HELD_S = 1;

static bool are_same(ag_wishes a, ag_wishes b) {
    return a.low_bpm == b.low_bpm && a.high_bpm == b.high_bpm && a.tapped_bpm == b.tapped_bpm &&
           a.metre.beats == b.metre.beats && a.metre.subdivision == b.metre.subdivision;
}

const float *ag_octave_settle(ag_octave *octave, ag_steps steps, double step_s, ag_wishes wishes) {
    if (!are_same(wishes, octave->wishes)) {
        octave->wishes = wishes, octave->tapped_bpm = wishes.tapped_bpm;
        ag_octave_show(octave, 0);
    }
    ag_recount(octave->recounts, steps, octave->wished, wishes.metre);
    for (size_t step = 0; step < steps.count; step++)
        octave->support_s += step_s * ag_dot(steps.rows + step * steps.width + AG_HEARD_TEMPO, octave->votes, AG_TEMPI);
    octave->support_s = fmin(octave->most_support_s, fmax(0, octave->support_s));
    if (!octave->support_s) return octave->wished;
    ag_recount(octave->recounts, steps, octave->unrivalled, (ag_metre){0});
    return octave->unrivalled;
}

void ag_octave_hold(ag_octave *octave) { octave->support_s = fmax(octave->support_s, HELD_S); }

void ag_octave_show(ag_octave *octave, double bpm) {
    if (!bpm || !octave->shown_bpm || fabs(log2(bpm / octave->shown_bpm)) > 0.5) octave->support_s = 0;
    octave->shown_bpm = bpm;
    if (octave->tapped_bpm && bpm) octave->tapped_bpm = bpm;
    ag_wishes moved = octave->wishes;
    moved.tapped_bpm = octave->tapped_bpm;
    ag_wished_tempi(moved, octave->wished);

    double shown_row = ag_tempo_row(bpm ? bpm : 1), rows_in_octave = ag_tempo_row(2 * ag_row_bpm(0));
    for (int row = 0; row < AG_TEMPI; row++) {
        double octaves = fabs(row - shown_row) / rows_in_octave;
        float rival = fabs(octaves - 1) < SAME_OCTAVES ? octave->wished[row] : 0;
        octave->unrivalled[row] = octave->wished[row] - rival;
        octave->votes[row] = (float)(octaves < SAME_OCTAVES) - rival;
    }
    if (!ag_sum(octave->unrivalled, AG_TEMPI)) memcpy(octave->unrivalled, octave->wished, sizeof octave->wished);
}
