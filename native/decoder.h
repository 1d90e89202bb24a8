/* The live decoder: a small recurrent network that guesses how a note is played, from the notes before it.
 *
 *   seen    = relu(dense(features, code))
 *   memory  = lstm(seen, memory)
 *   hidden  = relu(dense(seen, memory, code))
 *   guess   = dense(hidden)
 *
 * Its file is little-endian: "AGLD", a 32-bit version, and then 32-bit floats. For each of the four layers
 * those are its weights, as [output][input], and its biases. The LSTM's gates are in PyTorch's order: input,
 * forget, cell, output. */
#ifndef AG_DECODER_H
#define AG_DECODER_H

#include "isa.h"
#include "note_context.h"

enum { AG_DECODER_VERSION = 1, AG_CODE_SIZE = 12, AG_SEEN_SIZE = 96, AG_MEMORY_SIZE = 48, AG_HIDDEN_SIZE = 64 };
/* As in plugins/style/expression.py. */
enum { AG_ACCENT, AG_JOINING, AG_PEDALLED, AG_CLEARED, AG_TRAITS };

typedef struct ag_decoder ag_decoder;

/* All zero before the first note. */
typedef struct {
    float memory[AG_MEMORY_SIZE], cell[AG_MEMORY_SIZE];
} ag_decoder_state;

typedef struct {
    float guess[AG_TRAITS], hidden[AG_HIDDEN_SIZE];
} ag_decoded;

size_t ag_decoder_file_bytes(void);

/* Copies the file. NULL if it is not one of this version, the instruction set is missing, or memory is short. */
ag_decoder *ag_decoder_new(const uint8_t *file, size_t bytes, ag_isa isa);
void ag_decoder_free(ag_decoder *decoder);

/* The CRC-32 of its file, by which a style names the network that it was learned for. */
uint32_t ag_decoder_checksum(const ag_decoder *decoder);

/* One note, at a fixed cost. Any number of threads may share a decoder. [any thread] */
void ag_decoder_step(const ag_decoder *decoder, ag_decoder_state *state, const float *features, const float *code,
                     ag_decoded *decoded);

/* A step for each note of a piece. [any thread] */
void ag_decode_notes(const ag_decoder *decoder, const float *features, size_t count, const float *code,
                     ag_decoded *decoded);

#endif
