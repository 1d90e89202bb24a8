/* Each layer takes all steps of a batch before the next layer begins, so that its weights are fetched only once. */
#include "beat_network.h"

#include <math.h>

#include "floats.h"
#include "weights.h"

enum { BATCH = 10, BANDS = AG_BEAT_BANDS, KEYS = AG_BEAT_KEYS, LEVELS = BANDS + KEYS, LARGEST_HEAD = 128 };
enum { PATCH = 8, PATCH_STRIDE = 4, PLANES = 5, PATCH_WIDTH = 24, PATCHES = (BANDS - PATCH) / PATCH_STRIDE + 1 };
enum { CLASSES = 12, CHROMA = 2 * CLASSES, CHROMA_MEANS = 3, HARMONY_WIDTH = 24, PEAK_REACH = 3, RISE_KEYS = 6 };
enum { LAGS = 184, TRACES = 2, TRACE_WIDTH = 8, CHANNELS = TRACES * TRACE_WIDTH, SUMMARY_WIDTH = 48, TEETH = 10 };
enum { AHEADS = 4, FURTHEST_AHEAD = 7 };
enum {
    ATTACK_WIDTH = 78,
    HEARD = ATTACK_WIDTH + HARMONY_WIDTH + KEYS / RISE_KEYS,
    NEAR_WIDTH = 96,
    FAR_WIDTH = 160,
    EXIT_WIDTH = 160
};
/* In a step's findings. The far LSTM's memory takes the place of the repeats once it has read them. */
enum { AT_NEAR = 0, AT_SUMMARY = NEAR_WIDTH, AT_EXPECTED = AT_SUMMARY + SUMMARY_WIDTH, AT_FAR = NEAR_WIDTH };
enum { FAR_INPUTS = AT_EXPECTED + AHEADS * CHANNELS, FOUND = NEAR_WIDTH + FAR_WIDTH };
static const float BAND_MEAN_STEPS = 40, CHROMA_STEPS[CHROMA_MEANS] = {3, 12, 40};
static const float TRACE_MEAN_STEPS = 30, ECHO_STEPS[TRACES] = {70, 220};
static const int AHEAD_STEPS[AHEADS] = {0, 2, 4, FURTHEST_AHEAD};

typedef struct {
    ag_layer of_inputs, of_memory;
    float memory[FAR_WIDTH], cell[FAR_WIDTH];
} lstm;

struct ag_beat_network {
    ag_weights weights;
    void (*apply)(const ag_layer *, ag_rows);
    uint32_t head_sizes[AG_BEAT_HEADS];
    ag_layer first, second, entry, harmony, trace, summary, combs, hidden, exit;
    lstm near, far;
    float registers[PATCHES * PATCH_WIDTH], gains[ATTACK_WIDTH], offsets[ATTACK_WIDTH], lag_biases[LAGS];

    float last[LEVELS], earlier[LEVELS], band_means[BANDS], chromas[CHROMA_MEANS][CHROMA];
    float trace_means[CHANNELS], echo_sums[TRACES][LAGS + 1];
    float traces[CHANNELS][LAGS + FURTHEST_AHEAD]; /* oldest first; after the newest, at LAGS, they stay 0 */

    float attacks[BATCH][PATCHES * PATCH_WIDTH], changes[BATCH][(CHROMA_MEANS + 1) * CHROMA], heard[BATCH][HEARD];
    float echoes[BATCH][TRACES * LAGS], found[BATCH][FOUND], scratch[BATCH][4 * FAR_WIDTH];
};

/* A row for each step, from one of the batch's arrays to another. */
#define APPLY(network, layer, steps, from, from_column, to, to_column)                                                 \
    (network)->apply(layer, (ag_rows){steps, (from)[0] + (from_column), sizeof(from)[0] / sizeof(float),               \
                                      (to)[0] + (to_column), sizeof(to)[0] / sizeof(float)})

static void read_lstm(ag_weights *weights, lstm *lstm, uint32_t input_count, uint32_t size) {
    lstm->of_inputs = ag_weights_layer(weights, input_count, 4 * size, AG_LINEAR);
    lstm->of_memory = ag_weights_layer(weights, size, 4 * size, AG_LINEAR);
}

static void read_layers(ag_beat_network *network, ag_weights *weights) {
    uint32_t output_count = 0;
    for (int head = 0; head < AG_BEAT_HEADS; head++)
        output_count += network->head_sizes[head] = ag_weights_size(weights, LARGEST_HEAD);
    network->first = ag_weights_layer(weights, PATCH * PLANES, PATCH_WIDTH, AG_LINEAR);
    ag_weights_floats(weights, network->registers, PATCHES * PATCH_WIDTH);
    network->second = ag_weights_layer(weights, PATCH_WIDTH, PATCH_WIDTH, AG_RECTIFIED);
    network->entry = ag_weights_layer(weights, PATCHES * PATCH_WIDTH, ATTACK_WIDTH, AG_LINEAR);
    ag_weights_floats(weights, network->gains, ATTACK_WIDTH);
    ag_weights_floats(weights, network->offsets, ATTACK_WIDTH);
    network->trace = ag_weights_layer(weights, HEARD, CHANNELS, AG_LINEAR);
    network->summary = ag_weights_layer(weights, TRACES * LAGS, SUMMARY_WIDTH, AG_RECTIFIED);
    ag_weights_floats(weights, network->lag_biases, LAGS);
    read_lstm(weights, &network->near, HEARD, NEAR_WIDTH);
    read_lstm(weights, &network->far, FAR_INPUTS, FAR_WIDTH);
    network->hidden = ag_weights_layer(weights, FOUND, EXIT_WIDTH, AG_RECTIFIED);
    network->exit = ag_weights_layer(weights, EXIT_WIDTH, output_count, AG_LINEAR);
    /* Only the trainer needs these, from which it spreads out the last two layers. */
    ag_weights_skip(weights, HARMONY_WIDTH * (CHROMA_MEANS + 1) * CHROMA + TRACES * TEETH);
    network->harmony = ag_weights_layer(weights, (CHROMA_MEANS + 1) * CHROMA, HARMONY_WIDTH * CLASSES, AG_RECTIFIED);
    network->combs = ag_weights_layer(weights, TRACES * LAGS, network->head_sizes[AG_BEAT_TEMPI], AG_LINEAR);
}

ag_beat_network *ag_beat_network_new(const uint8_t *file, size_t bytes, ag_isa isa) {
    ag_beat_network *network = ag_isa_available(isa) ? ag_alloc(sizeof *network) : NULL;
    if (!network) return NULL;
    network->apply = ag_kernels_for(isa)->apply_layer;
    ag_weights_open(&network->weights, file, bytes, "AGBN", AG_BEAT_NETWORK_VERSION);
    read_layers(network, &network->weights);
    if (ag_weights_are_read(&network->weights)) return network;
    ag_beat_network_free(network);
    return NULL;
}

void ag_beat_network_free(ag_beat_network *network) {
    if (network) ag_weights_free(&network->weights);
    ag_free(network);
}

uint32_t ag_beat_network_head_size(const ag_beat_network *network, int head) { return network->head_sizes[head]; }

static void follow(float *means, const float *values, int count, float memory_steps) {
    for (int i = 0; i < count; i++) means[i] += (values[i] - means[i]) / memory_steps;
}

static void find_attacks(ag_beat_network *network, const float *now, float *attacks) {
    const float *last = network->last;
    float planes[BANDS][PLANES], hidden[PATCHES * PATCH_WIDTH];
    follow(network->band_means, now, BANDS, BAND_MEAN_STEPS);
    for (int band = 0; band < BANDS; band++) {
        float beside = ag_larger(band ? last[band - 1] : 0, band + 1 < BANDS ? last[band + 1] : 0);
        planes[band][0] = now[band] - 1;
        planes[band][1] = 3 * (now[band] - network->band_means[band]);
        planes[band][2] = 6 * ag_larger(now[band] - ag_larger(last[band], beside), 0);
        planes[band][3] = 4 * (now[band] - last[band]);
        planes[band][4] = 3 * (last[band] - network->earlier[band]);
    }
    network->apply(&network->first, (ag_rows){PATCHES, planes[0], PATCH_STRIDE * PLANES, hidden, PATCH_WIDTH});
    for (int i = 0; i < PATCHES * PATCH_WIDTH; i++) hidden[i] = ag_larger(hidden[i] + network->registers[i], 0);
    network->apply(&network->second, (ag_rows){PATCHES, hidden, PATCH_WIDTH, attacks, PATCH_WIDTH});
}

static void find_changes(ag_beat_network *network, const float *now, float *changes, float *rises) {
    float chroma[CHROMA] = {0}, shares[KEYS];
    for (int key = 0; key < KEYS; key++) {
        int low = key < PEAK_REACH ? 0 : key - PEAK_REACH, end = key + PEAK_REACH < KEYS ? key + PEAK_REACH + 1 : KEYS;
        float peak = ag_larger(now[key] - ag_sum(now + low, end - low) / (float)(end - low), 0);
        chroma[key % CLASSES + CLASSES * (key >= 2 * CLASSES)] += peak * now[key];
        shares[key] = 8.0f / RISE_KEYS * ag_larger(now[key] - network->earlier[BANDS + key], 0);
    }
    for (int i = 0; i < KEYS / RISE_KEYS; i++) rises[i] = ag_sum(shares + i * RISE_KEYS, RISE_KEYS);
    for (int n = 0; n < CHROMA_MEANS; n++) follow(network->chromas[n], chroma, CHROMA, CHROMA_STEPS[n]);
    for (int i = 0; i < CHROMA; i++) {
        float quick = network->chromas[0][i];
        changes[i] = 3 * (chroma[i] - quick);
        for (int n = 1; n < CHROMA_MEANS; n++) changes[n * CHROMA + i] = 3 * (quick - network->chromas[n][i]);
        changes[CHROMA_MEANS * CHROMA + i] = 3 * quick;
    }
}

static void normalise_attacks(const ag_beat_network *network, float *attacks) {
    float mean = ag_sum(attacks, ATTACK_WIDTH) / ATTACK_WIDTH;
    for (int i = 0; i < ATTACK_WIDTH; i++) attacks[i] -= mean;
    float scale = 1 / sqrtf(ag_dot(attacks, attacks, ATTACK_WIDTH) / ATTACK_WIDTH + 1e-5f);
    for (int i = 0; i < ATTACK_WIDTH; i++)
        attacks[i] = ag_larger(attacks[i] * scale * network->gains[i] + network->offsets[i], 0);
}

static void hear(ag_beat_network *network, const float *levels, size_t steps) {
    for (size_t step = 0; step < steps; step++, levels += LEVELS) {
        find_attacks(network, levels, network->attacks[step]);
        find_changes(network, levels + BANDS, network->changes[step],
                     network->heard[step] + ATTACK_WIDTH + HARMONY_WIDTH);
        memcpy(network->earlier, network->last, sizeof network->last);
        memcpy(network->last, levels, sizeof network->last);
    }
    APPLY(network, &network->entry, steps, network->attacks, 0, network->heard, 0);
    APPLY(network, &network->harmony, steps, network->changes, 0, network->scratch, 0);
    for (size_t step = 0; step < steps; step++) {
        normalise_attacks(network, network->heard[step]);
        for (int i = 0; i < HARMONY_WIDTH; i++)
            network->heard[step][ATTACK_WIDTH + i] = ag_sum(network->scratch[step] + i * CLASSES, CLASSES) / CLASSES;
    }
}

/* The echoes come out doubled, as the summary wants them. */
static void correlate(ag_beat_network *network, const float *newest, float *echoes) {
    follow(network->trace_means, newest, CHANNELS, TRACE_MEAN_STEPS);
    for (int n = 0; n < TRACES; n++) {
        float products[LAGS + 1] = {0}, *sums = network->echo_sums[n];
        for (int channel = n * TRACE_WIDTH; channel < (n + 1) * TRACE_WIDTH; channel++) {
            float *trace = network->traces[channel], now = newest[channel] - network->trace_means[channel];
            memmove(trace, trace + 1, LAGS * sizeof(float));
            trace[LAGS] = now;
            for (int i = 0; i <= LAGS; i++) products[i] += now * trace[i];
        }
        follow(sums, products, LAGS + 1, ECHO_STEPS[n]);
        for (int i = 0; i < LAGS; i++) echoes[n * LAGS + i] = 2 / (sums[LAGS] + 0.02f) * sums[i];
    }
}

static void expect(const ag_beat_network *network, const float *echoes, float *expected) {
    float attention[LAGS];
    for (int i = 0; i < LAGS; i++) {
        float too_near = LAGS - i <= FURTHEST_AHEAD + 2 ? -30 : 0;
        attention[i] = 3 * (echoes[i] + echoes[LAGS + i]) + 5 * network->lag_biases[i] + too_near;
    }
    ag_take_softmax(attention, LAGS);
    for (int n = 0; n < AHEADS; n++)
        for (int channel = 0; channel < CHANNELS; channel++)
            *expected++ = ag_dot(attention, network->traces[channel] + AHEAD_STEPS[n], LAGS);
}

static void find_repeats(ag_beat_network *network, size_t steps) {
    APPLY(network, &network->trace, steps, network->heard, 0, network->scratch, 0);
    for (size_t step = 0; step < steps; step++) {
        correlate(network, network->scratch[step], network->echoes[step]);
        expect(network, network->echoes[step], network->found[step] + AT_EXPECTED);
    }
    APPLY(network, &network->summary, steps, network->echoes, 0, network->found, AT_SUMMARY);
}

/* The scratch holds what each step's inputs add to the gates. */
static void recur(ag_beat_network *network, lstm *lstm, size_t steps, int column) {
    int size = (int)lstm->of_memory.input_count;
    for (size_t step = 0; step < steps; step++) {
        float gates[4 * FAR_WIDTH];
        network->apply(&lstm->of_memory, (ag_rows){1, lstm->memory, 0, gates, 0});
        for (int i = 0; i < 4 * size; i++) gates[i] += network->scratch[step][i];
        ag_lstm_remember(gates, lstm->cell, lstm->memory, size);
        memcpy(network->found[step] + column, lstm->memory, (size_t)size * sizeof(float));
    }
}

static void judge(ag_beat_network *network, size_t steps, float *chances) {
    const uint32_t *sizes = network->head_sizes;
    APPLY(network, &network->hidden, steps, network->found, 0, network->scratch, 0);
    APPLY(network, &network->combs, steps, network->echoes, 0, network->scratch, EXIT_WIDTH);
    network->apply(&network->exit,
                   (ag_rows){steps, network->scratch[0], 4 * FAR_WIDTH, chances, network->exit.output_count});
    for (size_t step = 0; step < steps; step++) {
        float *tempi = chances + sizes[AG_BEAT_FLAGS] + sizes[AG_BEAT_PHASES];
        for (size_t i = 0; i < sizes[AG_BEAT_TEMPI]; i++) tempi[i] += network->scratch[step][EXIT_WIDTH + i];
        for (size_t i = 0; i < sizes[AG_BEAT_FLAGS]; i++, chances++) *chances = ag_chance_of(*chances);
        for (int head = AG_BEAT_PHASES; head < AG_BEAT_HEADS; chances += sizes[head++])
            ag_take_softmax(chances, (int)sizes[head]);
    }
}

void ag_beat_network_push(ag_beat_network *network, const float *levels, size_t steps, float *chances) {
    uint64_t saved_flags = ag_flush_denormals();
    for (size_t first = 0; first < steps; first += BATCH) {
        size_t count = steps - first < BATCH ? steps - first : BATCH;
        hear(network, levels + first * LEVELS, count);
        find_repeats(network, count);
        APPLY(network, &network->near.of_inputs, count, network->heard, 0, network->scratch, 0);
        recur(network, &network->near, count, AT_NEAR);
        APPLY(network, &network->far.of_inputs, count, network->found, 0, network->scratch, 0);
        recur(network, &network->far, count, AT_FAR);
        judge(network, count, chances + first * network->exit.output_count);
    }
    ag_restore_denormals(saved_flags);
}
