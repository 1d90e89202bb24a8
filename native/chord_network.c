#include "chord_network.h"

#include <math.h>

#include "chord_features.h"
#include "floats.h"
#include "weights.h"

enum { PAST = AG_CHORD_PAST, BINS = AG_CHORD_LAG_BINS, LOOKS = AG_CHORD_LOOKS, LOOK_WIDTH = AG_CHORD_LOOK_WIDTH };
enum { ACCENTS = AG_CHORD_ACCENTS, ECHOES = ACCENTS * (BINS - 1), LOOKED = LOOKS * LOOK_WIDTH };
enum { ENTRY_WIDTH = 128, NEAR_WIDTH = 112, WISH_WIDTH = 32, SUMMARY_WIDTH = 48, FAR_WIDTH = 144, LAST_WIDTH = 160 };
enum { AT_LOOKED = NEAR_WIDTH, AT_FOUND = AT_LOOKED + LOOKED, AT_SUMMARY = AT_FOUND + SUMMARY_WIDTH };
enum { SEEN = AT_SUMMARY + SUMMARY_WIDTH };
static const double SHORTEST_LAG_S = 0.07, LONGEST_LAG_S = 6;

typedef struct {
    float query[LOOKS][LOOK_WIDTH], keys[LOOKS][LOOK_WIDTH], values[LOOKS][LOOK_WIDTH];
} marks;

typedef struct {
    double time_s;
    marks marks;
    float accents[ACCENTS];
} chord;

typedef struct {
    /* An LSTM is one layer over its inputs and its memory, which follows them here. */
    float near_inputs[ENTRY_WIDTH + NEAR_WIDTH], near_cell[NEAR_WIDTH], far_inputs[SEEN + FAR_WIDTH],
        far_cell[FAR_WIDTH];
    float echo_sums[ACCENTS][BINS];
    chord past[PAST];
    uint32_t oldest;
} memories;

struct ag_chord_network {
    ag_weights weights;
    void (*apply)(const ag_layer *, ag_rows);
    ag_layer entry, near, marks, wish, lags, accents, echo_lags, found, summary, far, last, exit;
    memories kept;
};

static void read_layers(ag_chord_network *network, ag_weights *weights) {
    network->entry = ag_weights_layer(weights, AG_CHORD_FEATURES + AG_CHORD_HINTS, ENTRY_WIDTH, AG_RECTIFIED);
    network->near = ag_weights_layer(weights, ENTRY_WIDTH + NEAR_WIDTH, 4 * NEAR_WIDTH, AG_LINEAR);
    network->marks = ag_weights_layer(weights, NEAR_WIDTH, 3 * LOOKED, AG_LINEAR);
    network->wish = ag_weights_layer(weights, NEAR_WIDTH, WISH_WIDTH, AG_LINEAR);
    network->lags = ag_weights_layer(weights, WISH_WIDTH, LOOKS * BINS, AG_LINEAR);
    network->accents = ag_weights_layer(weights, NEAR_WIDTH, ACCENTS, AG_LINEAR);
    network->echo_lags = ag_weights_layer(weights, ECHOES, LOOKS * BINS, AG_LINEAR);
    network->found = ag_weights_layer(weights, LOOKS * BINS, SUMMARY_WIDTH, AG_LINEAR);
    network->summary = ag_weights_layer(weights, ECHOES, SUMMARY_WIDTH, AG_RECTIFIED);
    network->far = ag_weights_layer(weights, SEEN + FAR_WIDTH, 4 * FAR_WIDTH, AG_LINEAR);
    network->last = ag_weights_layer(weights, NEAR_WIDTH + FAR_WIDTH, LAST_WIDTH, AG_RECTIFIED);
    network->exit = ag_weights_layer(weights, LAST_WIDTH, AG_WIDEST_HEARD, AG_LINEAR);
}

ag_chord_network *ag_chord_network_new(const uint8_t *weights, size_t bytes, ag_isa isa) {
    ag_chord_network *network = ag_isa_available(isa) ? ag_alloc(sizeof *network) : NULL;
    if (!network) return NULL;
    network->apply = ag_kernels_for(isa)->apply_layer;
    ag_chord_network_forget(network);
    ag_weights_open(&network->weights, weights, bytes, "AGCN", AG_CHORD_NETWORK_VERSION);
    read_layers(network, &network->weights);
    if (ag_weights_are_read(&network->weights)) return network;
    ag_chord_network_free(network);
    return NULL;
}

void ag_chord_network_free(ag_chord_network *network) {
    if (network) ag_weights_free(&network->weights);
    ag_free(network);
}

void ag_chord_network_forget(ag_chord_network *network) {
    memset(&network->kept, 0, sizeof network->kept);
    for (int i = 0; i < PAST; i++) network->kept.past[i].time_s = -INFINITY;
}

void ag_chord_hints(ag_wishes wishes, float hints[AG_CHORD_HINTS]) {
    wishes = ag_wishes_narrowed(wishes);
    *hints++ = (float)(2 * log(wishes.low_bpm / AG_SLOWEST_BPM));
    *hints++ = (float)(2 * log(fmax(1, AG_FASTEST_BPM / wishes.high_bpm)));
    for (int place = 0; place < AG_PLACES; place += ag_place_beats(place))
        *hints++ = wishes.metre.beats == ag_place_beats(place);
    for (int subdivision = AG_EIGHTHS; subdivision <= 3; subdivision++)
        *hints++ = wishes.metre.subdivision == subdivision;
}

int ag_chord_lag_bin(double lag_s) {
    if (!(lag_s < LONGEST_LAG_S)) return BINS - 1;
    return (int)(log(fmax(1, lag_s / SHORTEST_LAG_S)) / log(LONGEST_LAG_S / SHORTEST_LAG_S) * (BINS - 1) + 0.5);
}

static void apply(const ag_chord_network *network, const ag_layer *layer, const float *inputs, float *outputs) {
    network->apply(layer, (ag_rows){1, inputs, 0, outputs, 0});
}

/* Returns the new memory. */
static const float *recur(const ag_chord_network *network, const ag_layer *layer, float *inputs, float *cell) {
    int size = (int)layer->output_count / 4;
    float gates[4 * FAR_WIDTH], *memory = inputs + layer->input_count - size;
    apply(network, layer, inputs, gates);
    ag_lstm_remember(gates, cell, memory, size);
    return memory;
}

/* A running histogram of the times between accents. */
static void follow_echoes(ag_chord_network *network, const chord *now, const int *bins, float *echoes) {
    for (int accent = 0; accent < ACCENTS; accent++) {
        float earlier[BINS] = {0}, *sums = network->kept.echo_sums[accent], largest = 0;
        for (int i = 0; i < PAST; i++) earlier[bins[i]] += network->kept.past[i].accents[accent];
        for (int bin = 0; bin < BINS - 1; bin++) {
            sums[bin] += (now->accents[accent] * earlier[bin] - sums[bin]) / AG_CHORD_ECHO_CHORDS;
            largest = ag_larger(largest, sums[bin]);
        }
        for (int bin = 0; bin < BINS - 1; bin++) *echoes++ = 4 * sums[bin] / (largest + 0.01f);
    }
}

/* Each look attends to the past chords that fit its query and its wanted lags, and tells at what lags they were. */
static void look_back(const ag_chord_network *network, const chord *now, const int *bins, const float *wanted_lags,
                      float *looked, float *found_lags) {
    memset(looked, 0, LOOKED * sizeof *looked), memset(found_lags, 0, LOOKS * BINS * sizeof *found_lags);
    for (int look = 0; look < LOOKS; look++, wanted_lags += BINS, found_lags += BINS, looked += LOOK_WIDTH) {
        float attention[PAST];
        for (int i = 0; i < PAST; i++)
            attention[i] = ag_dot(now->marks.query[look], network->kept.past[i].marks.keys[look], LOOK_WIDTH) / 4 +
                           wanted_lags[bins[i]];
        ag_take_softmax(attention, PAST);
        for (int i = 0; i < PAST; i++) {
            for (int j = 0; j < LOOK_WIDTH; j++)
                looked[j] += attention[i] * network->kept.past[i].marks.values[look][j];
            found_lags[bins[i]] += 4 * attention[i];
        }
    }
}

static void judge(const ag_chord_network *network, const float *near, const float *far, float *chances) {
    float both[NEAR_WIDTH + FAR_WIDTH], last[LAST_WIDTH];
    memcpy(both, near, NEAR_WIDTH * sizeof *near), memcpy(both + NEAR_WIDTH, far, FAR_WIDTH * sizeof *far);
    apply(network, &network->last, both, last);
    apply(network, &network->exit, last, chances);
    for (int flag = 0; flag < AG_HEARD_PHASE; flag++) chances[flag] = ag_chance_of(chances[flag]);
    ag_take_softmax(chances + AG_HEARD_PHASE, AG_PHASES);
    ag_take_softmax(chances + AG_HEARD_TEMPO, AG_TEMPI);
    ag_take_softmax(chances + AG_HEARD_PLACE, AG_PLACES);
    chances[AG_HEARD_RESTS] = ag_chance_of(chances[AG_HEARD_RESTS]);
}

void ag_chord_network_push(ag_chord_network *network, double time_s, const float *inputs,
                           float chances[AG_WIDEST_HEARD]) {
    apply(network, &network->entry, inputs, network->kept.near_inputs);
    const float *near = recur(network, &network->near, network->kept.near_inputs, network->kept.near_cell);
    chord now = {.time_s = time_s};
    apply(network, &network->marks, near, (float *)&now.marks);
    apply(network, &network->accents, near, now.accents);
    for (int accent = 0; accent < ACCENTS; accent++) now.accents[accent] = ag_chance_of(now.accents[accent]);

    int bins[PAST];
    for (int i = 0; i < PAST; i++) bins[i] = ag_chord_lag_bin(time_s - network->kept.past[i].time_s);
    float echoes[ECHOES], wish[WISH_WIDTH], wanted_lags[LOOKS * BINS], lags[LOOKS * BINS],
        *seen = network->kept.far_inputs;
    follow_echoes(network, &now, bins, echoes);
    apply(network, &network->wish, near, wish);
    ag_take_tanh(wish, WISH_WIDTH, 1);
    apply(network, &network->lags, wish, wanted_lags);
    apply(network, &network->echo_lags, echoes, lags);
    for (int i = 0; i < LOOKS * BINS; i++) wanted_lags[i] += lags[i];

    memcpy(seen, near, NEAR_WIDTH * sizeof *near);
    look_back(network, &now, bins, wanted_lags, seen + AT_LOOKED, lags);
    apply(network, &network->found, lags, seen + AT_FOUND);
    apply(network, &network->summary, echoes, seen + AT_SUMMARY);
    judge(network, near, recur(network, &network->far, seen, network->kept.far_cell), chances);
    network->kept.past[network->kept.oldest] = now;
    network->kept.oldest = (network->kept.oldest + 1) % PAST;
}
