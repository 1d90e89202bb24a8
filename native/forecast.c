#include "forecast.h"

#include <math.h>

enum { MOST_MISSES = 3, FEWEST_STRUCK = 3, MOST_BEATS = 128 };
static const double FIRST_TOLERANCE_S = 0.06, TOLERANCE_S = 0.04, LOOSEST_S = 0.018, FINEST_S = 0.001;
/* In standard errors. A smaller bend or slip is taken for the player's unevenness. */
static const double CLEAR = 4;
/* A dropout, a stumble, or a misplaced first onset moves all later beats alike. That is no change of tempo. */
static const double SMALLEST_SLIP_S = 0.01, SLIP_SCATTER_SHARE = 0.7;
static const double AGREEMENT = 0.03, STRICT_WITHIN_S = 0.012, STRICT_SHARE = 0.6, BARE_SHARE = 0.8;

/* From the newest. Their numbers count back from 0 for the next. */
typedef struct {
    int count;
    double numbers[MOST_BEATS], onsets_s[MOST_BEATS];
} struck_beats;

static void find_struck(const double *onsets_s, uint32_t count, ag_forecast rough, struck_beats *beats) {
    double expected_s = rough.next_beat_s, wanted = fmin(MOST_BEATS, AG_FORECAST_LOOK_BACK_S / rough.period_s);
    beats->count = 0;
    for (int back = 1, misses = 0; count && back <= wanted && misses <= MOST_MISSES; back++) {
        expected_s -= rough.period_s;
        uint32_t later = count - 1;
        while (later && onsets_s[later - 1] > expected_s) later--;
        double before_s = onsets_s[later ? later - 1 : 0], after_s = onsets_s[later];
        double nearest_s = expected_s - before_s <= after_s - expected_s ? before_s : after_s;
        misses++;
        if (fabs(nearest_s - expected_s) >= (beats->count ? TOLERANCE_S : FIRST_TOLERANCE_S)) continue;
        beats->numbers[beats->count] = -back, beats->onsets_s[beats->count++] = expected_s = nearest_s;
        misses = 0;
    }
}

typedef struct {
    double constant, slope, scatter_s;
    double term, clearness; /* of the extra column, and that in standard errors */
} fit;

/* By least squares. `rest` gets what the line leaves of the values. */
static fit fit_line(const struck_beats *beats, const double *values, double *rest) {
    double mean_number = 0, mean = 0, spread = 0, slope = 0, squares = 0;
    for (int i = 0; i < beats->count; i++) mean_number += beats->numbers[i], mean += values[i];
    mean_number /= beats->count, mean /= beats->count;
    for (int i = 0; i < beats->count; i++) {
        double off = beats->numbers[i] - mean_number;
        spread += off * off, slope += off * (values[i] - mean);
    }
    slope /= spread;
    for (int i = 0; i < beats->count; i++) {
        rest[i] = values[i] - mean - slope * (beats->numbers[i] - mean_number);
        squares += rest[i] * rest[i];
    }
    return (fit){
        .constant = mean - slope * mean_number, .slope = slope, .scatter_s = sqrt(squares / (beats->count - 2))};
}

/* A line and a multiple of the column. What a line leaves of that column must explain what it left of the onsets. */
static fit fit_with(const struck_beats *beats, fit line, const double *rest_s, const double *column) {
    double rest[MOST_BEATS], spread = 0, term = 0, squares = 0;
    fit column_line = fit_line(beats, column, rest);
    for (int i = 0; i < beats->count; i++) spread += rest[i] * rest[i], term += rest[i] * rest_s[i];
    term /= spread;
    for (int i = 0; i < beats->count; i++) squares += (rest_s[i] - term * rest[i]) * (rest_s[i] - term * rest[i]);
    double scatter_s = sqrt(squares / (beats->count - 3));
    return (fit){line.constant - term * column_line.constant, line.slope - term * column_line.slope, scatter_s, term,
                 fabs(term) * sqrt(spread) / fmax(FINEST_S, scatter_s)};
}

/* A line, unless the beats clearly bend or have slipped. Its slope is the period at the next beat. */
static fit best_fit(const struck_beats *beats) {
    double rest_s[MOST_BEATS], column[MOST_BEATS];
    fit line = fit_line(beats, beats->onsets_s, rest_s);
    if (beats->count < FEWEST_STRUCK + 2) return line;
    for (int i = 0; i < beats->count; i++) column[i] = beats->numbers[i] * beats->numbers[i];
    fit bent = fit_with(beats, line, rest_s, column);
    bent.slope -= 2 * bent.term;

    int jump = 0;
    for (int i = 1; i + 1 < beats->count; i++)
        if (fabs(rest_s[i + 1] - rest_s[i]) > fabs(rest_s[jump + 1] - rest_s[jump])) jump = i;
    if (jump) { /* A slip of the newest beat alone may as well be the start of a bend. */
        for (int i = 0; i < beats->count; i++) column[i] = i > jump;
        fit slipped = fit_with(beats, line, rest_s, column);
        bool is_clear = slipped.clearness > CLEAR && fabs(slipped.term) > SMALLEST_SLIP_S;
        if (is_clear && slipped.scatter_s < SLIP_SCATTER_SHARE * bent.scatter_s) return slipped;
    }
    return beats->count >= 2 * FEWEST_STRUCK && bent.clearness > CLEAR ? bent : line;
}

ag_forecast ag_forecast_refine(const double *onsets_s, uint32_t count, ag_forecast rough) {
    struck_beats beats;
    for (find_struck(onsets_s, count, rough, &beats); beats.count >= FEWEST_STRUCK; beats.count = beats.count * 2 / 3) {
        fit found = best_fit(&beats);
        if (found.scatter_s < LOOSEST_S && fabs(found.slope / rough.period_s - 1) < AGREEMENT)
            return (ag_forecast){found.constant, found.slope};
    }
    return (ag_forecast){0};
}

ag_strokes ag_strokes_on(const double *onsets_s, uint32_t count, ag_forecast rough) {
    struck_beats beats;
    find_struck(onsets_s, count, rough, &beats);
    if (beats.count <= FEWEST_STRUCK) return (ag_strokes){0};
    double heard_s = fmin(AG_FORECAST_LOOK_BACK_S, rough.next_beat_s - onsets_s[0]), rest_s[MOST_BEATS];
    bool are_strict = beats.count > STRICT_SHARE * heard_s / rough.period_s &&
                      fit_line(&beats, beats.onsets_s, rest_s).scatter_s < STRICT_WITHIN_S;
    uint32_t since_oldest = 0;
    for (uint32_t i = 0; i < count; i++) since_oldest += onsets_s[i] >= beats.onsets_s[beats.count - 1];
    return (ag_strokes){are_strict, are_strict && beats.count > BARE_SHARE * since_oldest};
}
