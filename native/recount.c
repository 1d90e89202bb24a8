#include "recount.h"

#include <math.h>
#include <string.h>

#include "floats.h"
#include "platform.h"

enum { OWN, DOUBLE, HALF, TRIPLE, THIRD, COUNTS };
static const double RATIOS[COUNTS] = {1, 2, 1 / 2.0, 3, 1 / 3.0};
/* The odds of another count against the network's own, where both are allowed, and where the metre calls for it. */
static const double UNLIKELY = 1e-4, CALLED_FOR = 5;
static const float LEAST_MOVED = 0.05f, LEAST_USED = 1e-3f, NEGLIGIBLE = 1e-9f, BETWEEN_BEATS_PEAK = 0.6f;
enum { BARS_IN_A_CYCLE = 12, PEAK_PHASES = 4, PHASES_AND_PLACES = AG_PHASES + AG_PLACES };

struct ag_recounts {
    double row_shifts[COUNTS];
    /* From each of the network's places and phases to the new phases, and then the new places. */
    float positions[COUNTS - DOUBLE][AG_PLACES][AG_PHASES][PHASES_AND_PLACES];
};

static int wrapped(double count, int period) { return ((int)rint(count) % period + period) % period; }

/* The network does not say which bar of a longer cycle this is, nor just where in its cell the phase lies. */
static void spread_position(int count, int place, int phase, float *shares) {
    int beats = ag_place_beats(place), new_beats = count == TRIPLE ? 3 : count == THIRD || beats == 2 ? 4 : beats;
    double offset = fmod((double)phase / AG_PHASES + 0.5, 1) - 0.5;
    for (int bar = 0; bar < BARS_IN_A_CYCLE; bar++)
        for (int shade = -1; shade <= 1; shade++) {
            double at = RATIOS[count] * (bar * beats + ag_place_position(place) - 1 + offset + shade / 3.0 / AG_PHASES);
            shares[wrapped(AG_PHASES * at, AG_PHASES)] += 1.0f / 3 / BARS_IN_A_CYCLE;
            shares[AG_PHASES + ag_first_place(new_beats) + wrapped(at, new_beats)] += 1.0f / 3 / BARS_IN_A_CYCLE;
        }
}

ag_recounts *ag_recounts_new(void) {
    ag_recounts *recounts = ag_alloc(sizeof *recounts);
    for (int count = DOUBLE; recounts && count < COUNTS; count++) {
        recounts->row_shifts[count] = ag_tempo_row(RATIOS[count] * ag_row_bpm(0));
        for (int place = 0; place < AG_PLACES; place++)
            for (int phase = 0; phase < AG_PHASES; phase++)
                spread_position(count, place, phase, recounts->positions[count - DOUBLE][place][phase]);
    }
    return recounts;
}

void ag_recounts_free(ag_recounts *recounts) { ag_free(recounts); }

/* Adds each row to the two that lie around its new place. */
static void add_shifted(const float *tempi, double shift, float *sums) {
    int whole = (int)floor(shift);
    float part = (float)(shift - whole);
    for (int row = 0, to = whole; row < AG_TEMPI; row++, to++) {
        if (to >= 0 && to < AG_TEMPI) sums[to] += (1 - part) * tempi[row];
        if (to + 1 >= 0 && to + 1 < AG_TEMPI) sums[to + 1] += part * tempi[row];
    }
}

static void at_another_count(const ag_recounts *recounts, int count, const float *heard, float *new) {
    float sums[PHASES_AND_PLACES] = {0};
    for (int place = 0; place < AG_PLACES; place++)
        for (int phase = 0; phase < AG_PHASES; phase++) {
            const float *shares = recounts->positions[count - DOUBLE][place][phase];
            float both = heard[AG_HEARD_PLACE + place] * heard[AG_HEARD_PHASE + phase];
            for (int i = 0; both > NEGLIGIBLE && i < PHASES_AND_PLACES; i++) sums[i] += both * shares[i];
        }
    memcpy(new + AG_HEARD_PHASE, sums, AG_PHASES * sizeof *sums);
    memcpy(new + AG_HEARD_PLACE, sums + AG_PHASES, AG_PLACES * sizeof *sums);
    float on_beat = ag_sum(sums, PEAK_PHASES), was_on_beat = ag_sum(heard + AG_HEARD_PHASE, 2 * PEAK_PHASES);
    if (RATIOS[count] > 1) new[AG_HEARD_BEAT] = ag_larger(heard[AG_HEARD_BEAT], BETWEEN_BEATS_PEAK * on_beat);
    else new[AG_HEARD_BEAT] *= fminf(1, on_beat / (was_on_beat + 1e-3f));
    new[AG_HEARD_COMPOUND] = count == THIRD;
}

/* The chance of each count at each of the network's tempi. */
typedef struct {
    float of[COUNTS][AG_TEMPI];
} by_count;

/* A beat divides as the network hears it divide, and groups as it hears it group. */
static void share_out(const float *heard, const by_count *allowed, ag_metre metre, by_count *moved) {
    double compound = heard[AG_HEARD_COMPOUND], triple = ag_sum(heard + AG_HEARD_PLACE + ag_first_place(3), 3);
    double odds[COUNTS] = {1, UNLIKELY * (1.01 - compound), UNLIKELY * (1.01 - 0.8 * triple),
                           UNLIKELY * (compound + 0.01), UNLIKELY * (triple + 0.01)};
    if (metre.subdivision == 3) odds[THIRD] += CALLED_FOR * pow(triple * (1 - compound), 3);
    else if (metre.beats == 3) odds[TRIPLE] += CALLED_FOR * pow(compound * (1 - triple), 3);
    for (int row = 0; row < AG_TEMPI; row++) {
        double total = 1e-12;
        for (int count = OWN; count < COUNTS; count++) total += odds[count] * (allowed->of[count][row] > 0.5f);
        for (int count = OWN; count < COUNTS; count++)
            moved->of[count][row] =
                (float)(heard[AG_HEARD_TEMPO + row] * odds[count] * (allowed->of[count][row] > 0.5f) / total);
    }
}

static void find_shares(const by_count *moved, float *shares) {
    shares[OWN] = 1;
    for (int count = DOUBLE; count < COUNTS; count++) shares[OWN] -= shares[count] = ag_sum(moved->of[count], AG_TEMPI);
}

static void mix_counts(const ag_recounts *recounts, const by_count *moved, const float *largest_shares, float *heard,
                       uint32_t width) {
    float shares[COUNTS], mixed[AG_WIDEST_HEARD] = {0}, tempi[AG_TEMPI] = {0}, new[AG_WIDEST_HEARD];
    find_shares(moved, shares);
    for (int count = OWN; count < COUNTS; count++) {
        if (largest_shares[count] <= LEAST_USED) continue;
        memcpy(new, heard, width * sizeof *new);
        if (count != OWN) at_another_count(recounts, count, heard, new);
        for (uint32_t i = 0; i < width; i++) mixed[i] += shares[count] * new[i];
        add_shifted(moved->of[count], recounts->row_shifts[count], tempi);
    }
    memcpy(heard, mixed, width * sizeof *mixed), memcpy(heard + AG_HEARD_TEMPO, tempi, sizeof tempi);
}

void ag_recount(const ag_recounts *recounts, ag_steps steps, const float allowed[AG_TEMPI], ag_metre metre) {
    float *end = steps.rows + (size_t)steps.count * steps.width, largest_shares[COUNTS] = {0}, shares[COUNTS];
    bool is_needed = metre.beats;
    for (float *heard = steps.rows; heard < end && !is_needed; heard += steps.width)
        is_needed = ag_dot(heard + AG_HEARD_TEMPO, allowed, AG_TEMPI) <= 1 - LEAST_MOVED;
    if (!is_needed) return;

    by_count leads_to_allowed = {0}, moved;
    for (int count = OWN; count < COUNTS; count++)
        add_shifted(allowed, -recounts->row_shifts[count], leads_to_allowed.of[count]);
    is_needed = false;
    for (float *heard = steps.rows; heard < end; heard += steps.width) {
        share_out(heard, &leads_to_allowed, metre, &moved), find_shares(&moved, shares);
        for (int count = OWN; count < COUNTS; count++) {
            largest_shares[count] = ag_larger(largest_shares[count], shares[count]);
            is_needed |= count != OWN && shares[count] >= LEAST_MOVED;
        }
    }
    for (float *heard = steps.rows; heard < end && is_needed; heard += steps.width) {
        share_out(heard, &leads_to_allowed, metre, &moved);
        mix_counts(recounts, &moved, largest_shares, heard, steps.width);
    }
}
