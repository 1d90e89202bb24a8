#include "weights.h"

#include <float.h>

#include "floats.h"
#include "stored.h"

static const uint8_t *take(ag_weights *weights, size_t bytes) {
    weights->has_failed |= bytes > weights->bytes_left;
    if (weights->has_failed) return NULL;
    weights->next += bytes, weights->bytes_left -= bytes;
    return weights->next - bytes;
}

void ag_weights_open(ag_weights *weights, const uint8_t *file, size_t bytes, const char *letters, uint32_t version) {
    *weights = (ag_weights){.next = file, .bytes_left = bytes};
    const uint8_t *header = take(weights, 8);
    weights->has_failed = !header || memcmp(header, letters, 4) || ag_stored_count(header + 4) != version;
}

void ag_weights_free(ag_weights *weights) {
    while (weights->block_count) ag_free(weights->blocks[--weights->block_count]);
}

void *ag_weights_alloc(ag_weights *weights, size_t bytes) {
    void *block = !weights->has_failed && weights->block_count < AG_MOST_WEIGHT_BLOCKS ? ag_alloc(bytes) : NULL;
    if (block) weights->blocks[weights->block_count++] = block;
    weights->has_failed = !block;
    return block;
}

uint32_t ag_weights_size(ag_weights *weights, uint32_t most) {
    const uint8_t *stored = take(weights, sizeof(uint32_t));
    uint32_t size = stored ? ag_stored_count(stored) : 0;
    weights->has_failed |= size < 1 || size > most;
    return weights->has_failed ? 1 : size;
}

void ag_weights_floats(ag_weights *weights, float *floats, size_t count) {
    const uint8_t *stored = take(weights, count * sizeof(float));
    weights->has_failed = !stored || !ag_are_tame(stored, count);
    if (!weights->has_failed) memcpy(floats, stored, count * sizeof(float));
}

void ag_weights_skip(ag_weights *weights, size_t float_count) { take(weights, float_count * sizeof(float)); }

/* Returns the scale at which the largest of them fills 16 bits. */
static float narrow(const float *exact, size_t count, int16_t *column) {
    float largest = 1e-20f;
    for (size_t i = 0; i < count; i++) largest = ag_larger(largest, fabsf(exact[i]));
    float scale = largest / INT16_MAX;
    for (size_t i = 0; i < count; i++)
        column[i * AG_LAYER_GROUP] = (int16_t)(exact[i] / scale + copysignf(0.5f, exact[i]));
    return scale;
}

ag_layer ag_weights_layer(ag_weights *weights, uint32_t input_count, uint32_t output_count, ag_activation activation) {
    size_t padded = (output_count + AG_LAYER_GROUP - 1) / AG_LAYER_GROUP * AG_LAYER_GROUP;
    int16_t *narrowed = ag_weights_alloc(weights, padded * input_count * sizeof(int16_t));
    float *scales = ag_weights_alloc(weights, (2 * padded + input_count) * sizeof(float));
    if (weights->has_failed) return (ag_layer){0};
    float *biases = scales + padded, *exact = biases + padded;
    for (size_t output = 0; output < output_count; output++) {
        size_t lane = output % AG_LAYER_GROUP;
        ag_weights_floats(weights, exact, input_count);
        scales[output] = narrow(exact, input_count, narrowed + (output - lane) * input_count + lane);
    }
    ag_weights_floats(weights, biases, output_count);
    return (ag_layer){input_count, output_count, activation == AG_RECTIFIED ? 0 : -FLT_MAX, narrowed, scales, biases};
}
