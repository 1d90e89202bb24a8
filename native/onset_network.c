#include "onset_network.h"

#include "floats.h"
#include "weights.h"

enum { BANDS = AG_ONSET_BANDS, PLANES = AG_ONSET_PLANES, STAGES = 3, REGISTERS = BANDS / 8 };
enum { NARROW = 16, WIDE = 32, BANDED = 48, STATE = 64, LARGEST_FRAME = BANDS * NARROW };

/* The channels are a whole number of AG_LANES. */
typedef struct {
    uint32_t bands, channels, outputs, steps, dilation, width, stride;
} shape;

typedef struct {
    shape shape;
    ag_layer layer;
    uint32_t kept, newest; /* of the frames in the ring */
    float *ring;           /* [frame][band][channel] */
} convolution;

typedef struct {
    convolution wider;
    ag_layer exit;
} ending;

struct ag_onset_network {
    ag_weights weights;
    void (*apply)(const ag_layer *, ag_rows);
    convolution played[STAGES], played_joined, played_paired, heard[STAGES], banded, heard_joined;
    ending played_end, heard_end;
    float registers[REGISTERS * WIDE];
    float frame[LARGEST_FRAME], window[3 * LARGEST_FRAME];
};

/* Bands, channels, outputs, steps, dilation, width and stride. */
static const shape PLAYED[STAGES] = {
    {BANDS, PLANES, NARROW, 4, 1, 5, 1}, {BANDS / 2, NARROW, WIDE, 3, 1, 3, 1}, {BANDS / 4, WIDE, WIDE, 3, 2, 3, 1}};
static const shape HEARD[STAGES] = {
    {BANDS, PLANES, NARROW, 4, 1, 5, 2}, {BANDS / 2, NARROW, WIDE, 3, 1, 5, 2}, {BANDS / 4, WIDE, WIDE, 3, 2, 3, 2}};

static convolution read_convolution(ag_weights *weights, shape shape) {
    convolution read = {.shape = shape, .kept = (shape.steps - 1) * shape.dilation + 1};
    read.layer = ag_weights_layer(weights, shape.width * shape.steps * shape.channels, shape.outputs, AG_RECTIFIED);
    read.ring = ag_weights_alloc(weights, read.kept * shape.bands * shape.channels * sizeof(float));
    return read;
}

static void read_ending(ag_weights *weights, ending *ending) {
    ending->wider = read_convolution(weights, (shape){1, STATE, STATE, 4, 4, 1, 1});
    ending->exit = ag_weights_layer(weights, STATE, 1, AG_LINEAR);
}

static void read_layers(ag_onset_network *network, ag_weights *weights) {
    for (int i = 0; i < STAGES; i++) network->played[i] = read_convolution(weights, PLAYED[i]);
    network->played_joined = read_convolution(weights, (shape){1, REGISTERS * WIDE, STATE, 1, 1, 1, 1});
    network->played_paired = read_convolution(weights, (shape){1, STATE, STATE, 2, 1, 1, 1});
    read_ending(weights, &network->played_end);
    for (int i = 0; i < STAGES; i++) network->heard[i] = read_convolution(weights, HEARD[i]);
    network->banded = read_convolution(weights, (shape){REGISTERS, WIDE, BANDED, 3, 1, 1, 1});
    network->heard_joined = read_convolution(weights, (shape){1, 2 * BANDED, STATE, 1, 1, 1, 1});
    read_ending(weights, &network->heard_end);
    ag_weights_floats(weights, network->registers, REGISTERS * WIDE);
}

ag_onset_network *ag_onset_network_new(const uint8_t *file, size_t bytes, ag_isa isa) {
    ag_onset_network *network = ag_isa_available(isa) ? ag_alloc(sizeof *network) : NULL;
    if (!network) return NULL;
    network->apply = ag_kernels_for(isa)->apply_layer;
    ag_weights_open(&network->weights, file, bytes, "AGON", AG_ONSET_NETWORK_VERSION);
    read_layers(network, &network->weights);
    if (ag_weights_are_read(&network->weights)) return network;
    ag_onset_network_free(network);
    return NULL;
}

void ag_onset_network_free(ag_onset_network *network) {
    if (network) ag_weights_free(&network->weights);
    ag_free(network);
}

/* Writes the network's frame, which may be the input too. In the window, each band's inputs lie in one run. */
static void convolve(ag_onset_network *network, convolution *convolution, const float *input) {
    const shape shape = convolution->shape;
    const size_t floats = shape.bands * shape.channels, band_floats = shape.steps * shape.channels,
                 margin = shape.width / 2 * band_floats;
    convolution->newest = (convolution->newest + 1) % convolution->kept;
    memcpy(convolution->ring + convolution->newest * floats, input, floats * sizeof(float));
    memset(network->window, 0, margin * sizeof(float));
    memset(network->window + margin + shape.bands * band_floats, 0, margin * sizeof(float));
    for (size_t step = 0; step < shape.steps; step++) {
        const float *from =
            convolution->ring + (convolution->newest + 1 + step * shape.dilation) % convolution->kept * floats;
        float *to = network->window + margin + step * shape.channels;
        for (size_t first = 0; first < shape.channels; first += AG_LANES)
            for (size_t band = 0; band < shape.bands; band++)
                memcpy(to + band * band_floats + first, from + band * shape.channels + first, AG_LANES * sizeof(float));
    }
    network->apply(&convolution->layer, (ag_rows){shape.bands / shape.stride, network->window,
                                                  shape.stride * band_floats, network->frame, shape.outputs});
}

static float conclude(ag_onset_network *network, ending *ending) {
    float state[STATE], logit;
    memcpy(state, network->frame, sizeof state);
    convolve(network, &ending->wider, state);
    for (int i = 0; i < STATE; i++) state[i] += network->frame[i];
    network->apply(&ending->exit, (ag_rows){1, state, 0, &logit, 0});
    return logit;
}

static void keep_larger_of_pairs(const float *restrict bands, shape shape, float *restrict halved) {
    for (size_t pair = 0; pair < shape.bands / 2; pair++, bands += 2 * shape.outputs, halved += shape.outputs)
        for (size_t i = 0; i < shape.outputs; i++) halved[i] = ag_larger(bands[i], bands[shape.outputs + i]);
}

static float judge_as_played(ag_onset_network *network, const float *planes) {
    float halved[LARGEST_FRAME / 2];
    for (int i = 0; i < STAGES; i++) {
        convolve(network, &network->played[i], i ? halved : planes);
        keep_larger_of_pairs(network->frame, PLAYED[i], halved);
    }
    convolve(network, &network->played_joined, halved);
    convolve(network, &network->played_paired, network->frame);
    return conclude(network, &network->played_end);
}

static float judge_as_heard(ag_onset_network *network, const float *planes) {
    float *frame = network->frame, pooled[2 * BANDED] = {0};
    for (int i = 0; i < STAGES; i++) convolve(network, &network->heard[i], i ? frame : planes);
    for (int i = 0; i < REGISTERS * WIDE; i++) frame[i] += network->registers[i];
    convolve(network, &network->banded, frame);
    for (int band = 0; band < REGISTERS; band++, frame += BANDED)
        for (int i = 0; i < BANDED; i++) {
            pooled[i] += frame[i] * (1.0f / REGISTERS);
            pooled[BANDED + i] = ag_larger(pooled[BANDED + i], frame[i]);
        }
    convolve(network, &network->heard_joined, pooled);
    return conclude(network, &network->heard_end);
}

ag_onset_logits ag_onset_network_step(ag_onset_network *network, const float *planes) {
    float played = judge_as_played(network, planes);
    return (ag_onset_logits){played, judge_as_heard(network, planes)};
}
