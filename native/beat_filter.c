#include "beat_filter.h"

#include <math.h>
#include <string.h>

#include "platform.h"

enum { CELLS = AG_BEAT_CELLS, DRIFT_REACH = 7, NEAR_ROWS = 2, NEAR_CELLS = 3 };
static const float NEAR_PHASE[2 * NEAR_CELLS + 1] = {0.2f, 0.6f, 0.9f, 1, 0.9f, 0.6f, 0.2f};
/* How much more a rival must be believed than the tempo that was last chosen. */
static const float LOYALTY = 4;

typedef struct {
    double bpm;
    int whole_cells; /* that a step advances */
    float share_of_cell, total, on_beat[CELLS], advanced[CELLS];
} row;

struct ag_beat_filter {
    ag_beat_model model;
    float moves[DRIFT_REACH + 1], (*beliefs)[CELLS];
    int count, chosen;
    row rows[];
};

ag_beat_filter *ag_beat_filter_new(const ag_beat_model *model, const double *tempi_bpm, int rows) {
    ag_beat_filter *filter = ag_alloc(sizeof *filter + rows * sizeof(row));
    if (!filter) return NULL;
    if (!(filter->beliefs = ag_alloc(rows * sizeof *filter->beliefs))) return ag_free(filter), NULL;
    filter->model = *model;
    filter->count = rows;
    filter->chosen = -NEAR_ROWS - 1;
    float total = 0;
    for (int by = 1; by <= DRIFT_REACH; by++) total += 2 * (filter->moves[by] = expf(-by / model->drift_rows));
    for (int by = 1; by <= DRIFT_REACH; by++) filter->moves[by] *= model->drift / total;
    filter->moves[0] = 1 - model->drift;
    for (int r = 0; r < rows; r++) {
        row *each = &filter->rows[r];
        double cells = CELLS * tempi_bpm[r] / 60 * model->step_s;
        *each = (row){.bpm = tempi_bpm[r], .whole_cells = (int)cells % CELLS, .share_of_cell = cells - floor(cells)};
        for (int cell = 0; cell < CELLS; cell++) {
            double since_beat_s = remainder((double)cell / CELLS, 1) * 60 / tempi_bpm[r];
            double widths = (since_beat_s - model->peak_after_s) / model->peak_width_s;
            each->on_beat[cell] = exp(-0.5 * fmin(widths * widths, 40));
            filter->beliefs[r][cell] = 1.0f / rows / CELLS;
        }
    }
    return filter;
}

void ag_beat_filter_free(ag_beat_filter *filter) {
    if (filter) ag_free(filter->beliefs);
    ag_free(filter);
}

float *ag_beat_filter_beliefs(ag_beat_filter *filter) { return filter->beliefs[0]; }

static void advance(row *each, const float *beliefs) {
    float twice[2 * CELLS];
    memcpy(twice, beliefs, sizeof(float[CELLS]));
    memcpy(twice + CELLS, beliefs, sizeof(float[CELLS]));
    const float *from = twice + CELLS - each->whole_cells, share = each->share_of_cell;
    for (int cell = 0; cell < CELLS; cell++) each->advanced[cell] = (1 - share) * from[cell] + share * from[cell - 1];
}

static void drift_into(const ag_beat_filter *filter, int r, float *restrict beliefs) {
    for (int cell = 0; cell < CELLS; cell++) beliefs[cell] = filter->model.jump / filter->count / CELLS;
    for (int from = r - DRIFT_REACH; from <= r + DRIFT_REACH; from++) {
        if (from < 0 || from >= filter->count) continue;
        const float chance = filter->moves[from < r ? r - from : from - r], *restrict moved =
                                                                                filter->rows[from].advanced;
        for (int cell = 0; cell < CELLS; cell++) beliefs[cell] += chance * moved[cell];
    }
}

/* A rest says nothing against the beat. At a tempo that the network does not share, nor does its phase. */
static void step(ag_beat_filter *filter, const ag_beat_steps *at, const float *heard, const float *allowed) {
    const ag_beat_model *model = &filter->model;
    const float *phases = heard + at->first_phase, *tempi = heard + at->first_tempo, beat = heard[at->beat];
    float shared = 0, total = 0, by_phase[CELLS];
    for (int r = 0; r < filter->count; r++) {
        shared += tempi[r] * allowed[r];
        advance(&filter->rows[r], filter->beliefs[r]);
    }
    float trust = heard[at->pulse] * shared * shared;
    float odds = powf((beat + 0.01f) / (1.01f - beat) / model->usual_odds, model->beat_weight * heard[at->pulse]);
    for (int cell = 0; cell < CELLS; cell++) {
        float chance = (phases[cell / 2] + phases[(cell + 1) / 2 % AG_PULSE_PHASES]) / 2;
        by_phase[cell] = powf(AG_PULSE_PHASES * chance + model->phase_floor, model->phase_weight * trust);
    }
    for (int r = 0; r < filter->count; r++) {
        row *each = &filter->rows[r];
        float beliefs[CELLS], sums[4] = {0};
        float by_tempo = allowed[r] * powf(filter->count * tempi[r] + model->tempo_floor, model->tempo_weight * trust);
        drift_into(filter, r, beliefs);
        for (int cell = 0; cell < CELLS; cell++)
            beliefs[cell] *= (1 + (odds - 1) * each->on_beat[cell]) * by_phase[cell] * by_tempo;
        for (int cell = 0; cell < CELLS; cell += 4)
            for (int lane = 0; lane < 4; lane++) sums[lane] += beliefs[cell + lane];
        memcpy(filter->beliefs[r], beliefs, sizeof beliefs);
        total += each->total = sums[0] + sums[1] + sums[2] + sums[3];
    }
    for (int r = 0; r < filter->count; r++) {
        filter->rows[r].total /= total;
        for (int cell = 0; cell < CELLS; cell++) filter->beliefs[r][cell] *= 1 / total;
    }
}

static float nearness(int one, int other) {
    int apart = one > other ? one - other : other - one;
    return apart <= NEAR_ROWS ? 1 - 0.1f * apart : 0;
}

static int first_near(int r) { return r > NEAR_ROWS ? r - NEAR_ROWS : 0; }

static int choose_row(const ag_beat_filter *filter) {
    int best = 0;
    float most = -1;
    for (int r = 0; r < filter->count; r++) {
        float support = 0;
        for (int near = first_near(r); near <= r + NEAR_ROWS && near < filter->count; near++)
            support += nearness(r, near) * filter->rows[near].total;
        support *= 1 + (LOYALTY - 1) * nearness(r, filter->chosen);
        if (support > most) most = support, best = r;
    }
    return best;
}

static ag_pulse pulse_near(const ag_beat_filter *filter, int r) {
    double by_cell[CELLS] = {0}, total = 0, bpms = 0, most = -1;
    for (int near = first_near(r); near <= r + NEAR_ROWS && near < filter->count; near++) {
        total += filter->rows[near].total;
        bpms += filter->rows[near].total * filter->rows[near].bpm;
        for (int cell = 0; cell < CELLS; cell++) by_cell[cell] += filter->beliefs[near][cell];
    }
    ag_pulse pulse = {.bpm = bpms / total};
    for (int cell = 0; cell < CELLS; cell++) {
        double support = 0, agreeing = 0, offsets = 0;
        for (int offset = -NEAR_CELLS; offset <= NEAR_CELLS; offset++) {
            double belief = by_cell[(cell + offset + CELLS) % CELLS];
            support += belief * NEAR_PHASE[offset + NEAR_CELLS], agreeing += belief, offsets += belief * offset;
        }
        if (support <= most || !(agreeing > 0)) continue;
        most = support;
        pulse.phase = fmod((cell + offsets / agreeing) / CELLS + 1, 1);
        pulse.belief = agreeing;
    }
    return pulse;
}

ag_pulse ag_beat_filter_push(ag_beat_filter *filter, const ag_beat_steps *steps, const float *allowed) {
    for (size_t number = 0; number < steps->count; number++)
        step(filter, steps, steps->values + number * steps->width, allowed);
    filter->chosen = choose_row(filter);
    return pulse_near(filter, filter->chosen);
}
