/* Matching pursuit over the Gabor dictionary of Gui, Liu, Shao and Bai (Acta Electronica Sinica, 2013).
 *
 * An atom of scale s fills s samples of a frame, from a whole number of shift steps. With t counted from its
 * centre, it is
 *     exp(-(t / s)^2 / 0.04) * cos(pi * bin * t / s + phase),    bin < s.
 * The paper tries 24 phases; here the best phase is solved for. */
#ifndef AG_PURSUIT_H
#define AG_PURSUIT_H

#include <stdbool.h>
#include <stdint.h>

#include "isa.h"

enum { AG_SMALLEST_SCALE = 16, AG_LARGEST_FRAME = 4096, AG_SMALLEST_SHIFT_STEP = 8 };

/* All are powers of two, with smallest shift step <= shift_step <= each scale <= frame <= largest frame.
 * The paper's is {512, 64 | 128 | 256 | 512, 16}. */
typedef struct {
    uint32_t frame;
    uint32_t scales; /* their sum */
    uint32_t shift_step;
} ag_dictionary;

bool ag_dictionary_is_valid(ag_dictionary dictionary);

typedef struct {
    float amplitude, phase;     /* of the waveform above */
    float energy;               /* that it took out of the frame */
    uint16_t scale, shift, bin; /* scale and shift in samples; scale 0 marks an unused entry */
} ag_atom;

typedef struct ag_pursuit ag_pursuit;

/* NULL when the dictionary is not valid, memory is short or the instruction set is not available. */
ag_pursuit *ag_pursuit_new(ag_dictionary dictionary, ag_isa isa);
void ag_pursuit_free(ag_pursuit *pursuit);

/* Decomposes `frame_count` frames of finite samples, `hop` apart, each into `atom_count` entries of
 * `atoms` in the order found. A frame ends sooner once at most `residual_share` of its energy is left.
 * Allocates nothing. [one thread at a time] */
void ag_pursuit_decompose(ag_pursuit *pursuit, const float *samples, uint32_t frame_count, uint32_t hop, ag_atom *atoms,
                          uint32_t atom_count, float residual_share);

/* Adds the atoms that ag_pursuit_decompose() found to `frames`, which lie one after the other. [any thread] */
void ag_pursuit_synthesise(const ag_pursuit *pursuit, const ag_atom *atoms, uint32_t atom_count, uint32_t frame_count,
                           float *frames);

#endif
