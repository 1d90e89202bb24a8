#include "onset_judge.h"

#include <math.h>
#include <string.h>

#include "floats.h"
#include "platform.h"

enum { BANDS = AG_ONSET_BANDS, LAYERS = AG_ONSET_LAYERS, RISING_LAYERS = 2, RISE_STEPS = 3 };
enum { FLUX_STEPS = 2, FLUX_MEAN_STEPS = 12, POWER_STEPS = 5, BUSTLE_DELAY_STEPS = 3, SHORTEST_LAG = 9, LAGS = 172 };
static const float RANGE_DB = 75, FLUX_RANGE_DB = 45, FLUX_GAIN = 8, LOGS_PER_DB = 0.11512925f;
static const float STOP_SHARE = 0.063f, SWELL_DB = 6, SILENT_POWER = 1e-18f;
static const float BUSTLE_STEPS = 20, MEAN_VOTE_STEPS = 86, ECHO_STEPS = 400;
/* The played half and the flux are early by a step. That half also counts a step later still, for slow attacks. */
static const float PLAYED_VOTE = 0.33f, LINGERING_VOTE = 0.15f, HEARD_VOTE = 0.42f, FLUX_VOTE = 0.1f;

/* Each past is oldest first. */
struct ag_onset_judge {
    ag_onset_network *network;
    uint32_t opening_steps; /* that are still to come */
    float past_db[RISE_STEPS][RISING_LAYERS][BANDS], loud_db;
    float compressed[FLUX_STEPS][BANDS], rises[FLUX_MEAN_STEPS], flux;
    float played[2], quick_powers[POWER_STEPS], middle_powers[POWER_STEPS];
    float bustles[BUSTLE_DELAY_STEPS], mean_vote, deviations[LAGS + SHORTEST_LAG - 1], echoes[LAGS];
};

/* Returns the oldest. */
static float append(float *past, size_t count, float newest) {
    float oldest = past[0];
    memmove(past, past + 1, (count - 1) * sizeof(float));
    past[count - 1] = newest;
    return oldest;
}

/* As in SuperFlux, a band must rise above its neighbours' past too, which vibrato does not. */
static void widen(const float *restrict past, float *restrict wider) {
    wider[0] = ag_larger(past[0], past[1]), wider[BANDS - 1] = ag_larger(past[BANDS - 2], past[BANDS - 1]);
    for (int band = 1; band < BANDS - 1; band++)
        wider[band] = ag_larger(past[band], ag_larger(past[band - 1], past[band + 1]));
}

static float compressed_rise(float rise_db) { return rise_db > 0 ? logf(1 + rise_db / 3) : 0; }

static ag_onset_logits ask_network(ag_onset_judge *judge, const ag_onset_step *step) {
    float planes[BANDS][AG_ONSET_PLANES], floor_db = step->loud_db - RANGE_DB;
    float leap = step->db[0][0] == AG_BEFORE_THE_INPUT_DB ? -2 : compressed_rise(step->loud_db - judge->loud_db);
    for (int band = 0; band < BANDS; band++) {
        for (int layer = 0; layer < LAYERS; layer++)
            planes[band][layer] = ag_larger(step->db[layer][band] - floor_db, 0) * (1.0f / 30);
        planes[band][LAYERS + RISING_LAYERS] = leap;
    }
    for (int n = 0; n < RISING_LAYERS; n++) {
        float past_db[BANDS], wider_db[BANDS];
        for (int band = 0; band < BANDS; band++)
            past_db[band] = ag_larger(ag_larger(judge->past_db[0][n][band], judge->past_db[1][n][band]), floor_db);
        widen(past_db, wider_db);
        for (int band = 0; band < BANDS; band++)
            planes[band][LAYERS + n] = compressed_rise(step->db[AG_MIDDLE_LAYER + n][band] - wider_db[band]);
    }
    memmove(judge->past_db, judge->past_db + 1, (RISE_STEPS - 1) * sizeof judge->past_db[0]);
    memcpy(judge->past_db + RISE_STEPS - 1, step->db + AG_MIDDLE_LAYER, sizeof judge->past_db[0]);
    judge->loud_db = step->loud_db;
    return ag_onset_network_step(judge->network, (float *)planes);
}

/* SuperFlux of the middle spectrum, above its own recent mean. */
static float flux_of(ag_onset_judge *judge, const ag_onset_step *step) {
    float wider[BANDS], rise = 0, *newest = judge->compressed[FLUX_STEPS - 1];
    widen(judge->compressed[0], wider);
    memmove(judge->compressed, judge->compressed + 1, (FLUX_STEPS - 1) * sizeof judge->compressed[0]);
    for (int band = 0; band < BANDS; band++) {
        newest[band] = logf(1 + expf((step->db[AG_MIDDLE_LAYER][band] - step->loud_db + FLUX_RANGE_DB) * LOGS_PER_DB));
        rise += ag_larger(newest[band] - wider[band], 0);
    }
    append(judge->rises, FLUX_MEAN_STEPS, rise);
    return ag_larger(rise - ag_sum(judge->rises, FLUX_MEAN_STEPS) / FLUX_MEAN_STEPS, 0) / BANDS;
}

static float regularity_of(ag_onset_judge *judge, float vote) {
    float weights[LAGS], *past = judge->deviations;
    judge->mean_vote += (vote - judge->mean_vote) / MEAN_VOTE_STEPS;
    float deviation = vote - judge->mean_vote;
    for (int i = 0; i < LAGS; i++) {
        weights[i] = ag_larger(judge->echoes[i], 0);
        judge->echoes[i] += (deviation * past[i] - judge->echoes[i]) * (1 / ECHO_STEPS);
    }
    for (int i = 0; i < LAGS; i++) weights[i] *= weights[i];
    float regularity = ag_dot(weights, past, LAGS) / (ag_sum(weights, LAGS) + 1e-7f);
    append(past, LAGS + SHORTEST_LAG - 1, deviation);
    return regularity;
}

static float chance_of(float logit) { return 0.5f + 0.5f * tanhf(logit / 2); }

static ag_onset_cues judge_step(ag_onset_judge *judge, const ag_onset_step *step) {
    ag_onset_logits logits = ask_network(judge, step);
    ag_onset_cues cues = {.coming = chance_of(logits.played)};
    cues.vote = LINGERING_VOTE * judge->played[0] + PLAYED_VOTE * judge->played[1] +
                HEARD_VOTE * chance_of(logits.heard) + FLUX_VOTE * tanhf(FLUX_GAIN * judge->flux);
    append(judge->played, 2, cues.coming);
    judge->flux = flux_of(judge, step);
    if (step->quick_power < STOP_SHARE * append(judge->quick_powers, POWER_STEPS, step->quick_power)) cues.vote = 0;
    if (judge->opening_steps) judge->opening_steps--, cues.vote = 0;

    float earlier_power = append(judge->middle_powers, POWER_STEPS, step->middle_power);
    cues.swell =
        tanhf(10 * (log10f(step->middle_power + SILENT_POWER) - log10f(earlier_power + SILENT_POWER)) / SWELL_DB);
    cues.regularity = regularity_of(judge, cues.vote);
    float bustle = judge->bustles[BUSTLE_DELAY_STEPS - 1];
    cues.bustle = append(judge->bustles, BUSTLE_DELAY_STEPS, bustle + (cues.vote - bustle) / BUSTLE_STEPS);
    return cues;
}

static void hear_the_time_before_the_input(ag_onset_judge *judge) {
    ag_onset_step before = {.loud_db = AG_QUIETEST_LOUD_DB};
    for (int layer = 0; layer < LAYERS; layer++)
        for (int band = 0; band < BANDS; band++) before.db[layer][band] = AG_BEFORE_THE_INPUT_DB;
    uint32_t count = AG_ONSET_CONTEXT_STEPS + 1;
    judge->opening_steps = count + AG_OPENING_STEPS;
    while (count--) judge_step(judge, &before);
}

ag_onset_judge *ag_onset_judge_new(const uint8_t *file, size_t bytes, ag_isa isa) {
    ag_onset_judge *judge = ag_alloc(sizeof *judge);
    if (!judge || !(judge->network = ag_onset_network_new(file, bytes, isa))) {
        ag_free(judge);
        return NULL;
    }
    hear_the_time_before_the_input(judge);
    return judge;
}

void ag_onset_judge_free(ag_onset_judge *judge) {
    if (judge) ag_onset_network_free(judge->network);
    ag_free(judge);
}

void ag_onset_judge_push(ag_onset_judge *judge, const ag_onset_step *steps, size_t count, ag_onset_cues *cues) {
    uint64_t saved_flags = ag_flush_denormals();
    for (size_t i = 0; i < count; i++) cues[i] = judge_step(judge, steps + i);
    ag_restore_denormals(saved_flags);
}
