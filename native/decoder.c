#include "decoder.h"

#include <string.h>

#include "floats.h"
#include "kernels/kernels.h"
#include "stored.h"

enum { HEADER_BYTES = 8, GATES = 4 * AG_MEMORY_SIZE };
enum {
    FIRST_INPUTS = AG_NOTE_FEATURES + AG_CODE_SIZE,
    GATE_INPUTS = AG_SEEN_SIZE + AG_MEMORY_SIZE,
    LAST_INPUTS = GATE_INPUTS + AG_CODE_SIZE
};

/* As large as the file's floats. Each dense layer is in the order of ag_kernels.dense(). */
typedef struct {
    float first[AG_SEEN_SIZE * (FIRST_INPUTS + 1)], gates[GATES * (GATE_INPUTS + 1)];
    float last[AG_HIDDEN_SIZE * (LAST_INPUTS + 1)];
    float guess[AG_TRAITS][AG_HIDDEN_SIZE], guess_biases[AG_TRAITS];
} layers;

struct ag_decoder {
    layers layers;
    const ag_kernels *kernels;
    uint32_t checksum;
};

size_t ag_decoder_file_bytes(void) { return HEADER_BYTES + sizeof(layers); }

/* Returns where the next layer begins. */
static const uint8_t *read_layer(const uint8_t *from, size_t inputs, size_t outputs, float *layer) {
    for (size_t output = 0; output < outputs; output++) {
        float *column = layer + output / AG_DENSE_GROUP * AG_DENSE_GROUP * (inputs + 1) + output % AG_DENSE_GROUP;
        memcpy(column, from + (outputs * inputs + output) * sizeof(float), sizeof(float));
        for (size_t input = 0; input < inputs; input++)
            memcpy(column + (input + 1) * AG_DENSE_GROUP, from + (output * inputs + input) * sizeof(float),
                   sizeof(float));
    }
    return from + outputs * (inputs + 1) * sizeof(float);
}

ag_decoder *ag_decoder_new(const uint8_t *file, size_t bytes, ag_isa isa) {
    if (bytes != ag_decoder_file_bytes() || memcmp(file, "AGLD", 4) || ag_stored_count(file + 4) != AG_DECODER_VERSION)
        return NULL;
    if (!ag_are_tame(file + HEADER_BYTES, sizeof(layers) / sizeof(float)) || !ag_isa_available(isa)) return NULL;
    ag_decoder *decoder = ag_alloc(sizeof *decoder);
    if (!decoder) return NULL;
    layers *read = &decoder->layers;
    const uint8_t *next = read_layer(file + HEADER_BYTES, FIRST_INPUTS, AG_SEEN_SIZE, read->first);
    next = read_layer(next, GATE_INPUTS, GATES, read->gates);
    next = read_layer(next, LAST_INPUTS, AG_HIDDEN_SIZE, read->last);
    memcpy(read->guess, next, sizeof read->guess);
    memcpy(read->guess_biases, next + sizeof read->guess, sizeof read->guess_biases);
    decoder->kernels = ag_kernels_for(isa);
    decoder->checksum = ag_crc32(file, bytes);
    return decoder;
}

void ag_decoder_free(ag_decoder *decoder) { ag_free(decoder); }

uint32_t ag_decoder_checksum(const ag_decoder *decoder) { return decoder->checksum; }

void ag_decoder_step(const ag_decoder *decoder, ag_decoder_state *state, const float *features, const float *code,
                     ag_decoded *decoded) {
    const layers *weights = &decoder->layers;
    float given[FIRST_INPUTS], inner[LAST_INPUTS], gates[GATES], *memory = inner + AG_SEEN_SIZE;
    memcpy(given, features, AG_NOTE_FEATURES * sizeof(float));
    memcpy(given + AG_NOTE_FEATURES, code, AG_CODE_SIZE * sizeof(float));
    memcpy(memory, state->memory, sizeof state->memory);
    memcpy(inner + GATE_INPUTS, code, AG_CODE_SIZE * sizeof(float));

    decoder->kernels->dense(weights->first, given, FIRST_INPUTS, inner, AG_SEEN_SIZE);
    ag_rectify(inner, AG_SEEN_SIZE);
    decoder->kernels->dense(weights->gates, inner, GATE_INPUTS, gates, GATES);
    ag_lstm_remember(gates, state->cell, state->memory, AG_MEMORY_SIZE);
    memcpy(memory, state->memory, sizeof state->memory);
    decoder->kernels->dense(weights->last, inner, LAST_INPUTS, decoded->hidden, AG_HIDDEN_SIZE);
    ag_rectify(decoded->hidden, AG_HIDDEN_SIZE);
    for (int trait = 0; trait < AG_TRAITS; trait++)
        decoded->guess[trait] =
            weights->guess_biases[trait] + ag_dot(weights->guess[trait], decoded->hidden, AG_HIDDEN_SIZE);
}

void ag_decode_notes(const ag_decoder *decoder, const float *features, size_t count, const float *code,
                     ag_decoded *decoded) {
    uint64_t saved_flags = ag_flush_denormals();
    ag_decoder_state state = {{0}, {0}};
    for (size_t i = 0; i < count; i++)
        ag_decoder_step(decoder, &state, features + i * AG_NOTE_FEATURES, code, decoded + i);
    ag_restore_denormals(saved_flags);
}
