#include "odd_bars.h"

#include <math.h>
#include <string.h>

#include "bar_counter.h"

enum { LAGS = AG_LONGEST_BEAT_LAG, WEIGHTS = AG_CHORD_WEIGHTS, FADES_BEATS = 12, FEWEST_BEATS = 3 };
static const double WEIGHT_DB = 10, RANGE_DB = 45, ALIKE_DB = 1, UNKNOWN_DB = 1e3;
/* Of how much a beat differs from the one an odd bar earlier, over how much it differs at the likeliest common lag. */
static const double CERTAIN_RATIO = 0.6, DOUBTFUL_RATIO = 0.85;
static const double ACCENT_WEIGHTS[WEIGHTS] = {1, 0, 0, 1, -1, 0}, HEAVIEST_ODDS = 10;

static void compare_with_earlier(ag_odd_bars *odd, const double *levels_db) {
    int lags = odd->beats_heard < LAGS ? odd->beats_heard : LAGS;
    double floor_db = -INFINITY;
    for (int i = 0; i < WEIGHTS; i++) {
        floor_db = fmax(floor_db, levels_db[i] - RANGE_DB);
        for (int back = 0; back < lags; back++) floor_db = fmax(floor_db, odd->levels_db[back][i] - RANGE_DB);
    }
    for (int back = 0; back < lags; back++) {
        double found_db = 0;
        for (int i = 0; i < WEIGHTS; i++)
            found_db += fabs(fmax(odd->levels_db[back][i], floor_db) - fmax(levels_db[i], floor_db)) / WEIGHTS;
        odd->differences_db[back] +=
            (found_db - odd->differences_db[back]) / fmin(FADES_BEATS, odd->beats_heard - back);
    }
}

static double difference_db(const ag_odd_bars *odd, int lag) {
    return odd->beats_heard - lag >= FEWEST_BEATS ? odd->differences_db[lag - 1] + ALIKE_DB : UNKNOWN_DB;
}

void ag_odd_bars_add_beat(ag_odd_bars *odd, const float *features) {
    double levels_db[WEIGHTS], accent = 0, common_db = INFINITY;
    for (int i = 0; i < WEIGHTS; i++) {
        levels_db[i] = WEIGHT_DB * features[AG_CHORD_WEIGHT + i];
        accent += ACCENT_WEIGHTS[i] * features[AG_CHORD_WEIGHT + i];
    }
    compare_with_earlier(odd, levels_db);
    memmove(odd->levels_db + 1, odd->levels_db, sizeof odd->levels_db - sizeof levels_db);
    memmove(odd->accents + 1, odd->accents, sizeof odd->accents - sizeof accent);
    memcpy(odd->levels_db, levels_db, sizeof levels_db), odd->accents[0] = accent, odd->beats_heard++;

    for (int lag = 1; lag <= LAGS; lag++)
        if (lag != 5 && lag != 7) common_db = fmin(common_db, difference_db(odd, lag));
    odd->odd_beats = difference_db(odd, 7) < difference_db(odd, 5) ? 7 : 5;
    double ratio = difference_db(odd, odd->odd_beats) / common_db;
    odd->odd_share = fmin(1, fmax(0, (DOUBTFUL_RATIO - ratio) / (DOUBTFUL_RATIO - CERTAIN_RATIO)));
}

void ag_odd_bars_places(const ag_odd_bars *odd, const float heard[AG_PLACES], float places[AG_PLACES]) {
    double moved[AG_PLACES], shares[AG_PLACES], total = 0;
    for (int place = 0; place < AG_PLACES; place++) moved[place] = (1 - odd->odd_share) * heard[place];
    for (int place = 0; place < AG_PLACES && odd->odd_share; place++) {
        ag_share_place(place, odd->odd_beats, shares);
        for (int i = 0; i < odd->odd_beats; i++)
            moved[ag_first_place(odd->odd_beats) + i] += odd->odd_share * heard[place] * shares[i];
    }
    /* The network hears five as three and two, and cannot tell which comes first. The heavier does. */
    bool is_heaviest = true;
    for (int back = 1; back < AG_ACCENTS_COMPARED; back++) is_heaviest &= odd->accents[0] >= odd->accents[back];
    double odds = is_heaviest ? pow(HEAVIEST_ODDS, odd->odd_share) : 1;
    moved[ag_first_place(5)] *= odds, moved[ag_first_place(7)] *= odds;
    for (int place = 0; place < AG_PLACES; place++) total += moved[place];
    for (int place = 0; place < AG_PLACES; place++) places[place] = (float)(moved[place] / total);
}
