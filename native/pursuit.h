/* Matching pursuit over the Gabor dictionary of Gui, Liu, Shao and Bai (Acta Electronica Sinica, 2013).
 *
 * An atom of scale s fills s samples from a shift of 16k. With t counted from its centre, it is
 *     exp(-(t / s)^2 / 0.04) * cos(pi * bin * t / s + phase),    s = 64, 128, 256, 512;  bin < s.
 * The paper tries 24 phases; here the best phase is solved for. */
#ifndef AG_PURSUIT_H
#define AG_PURSUIT_H

#include <stdint.h>

#include "isa.h"

enum { AG_PURSUIT_FRAME = 512 };

typedef struct {
    float amplitude, phase;     /* of the waveform above */
    float energy;               /* that it took out of the frame */
    uint16_t scale, shift, bin; /* scale and shift in samples; scale 0 marks an unused entry */
} ag_atom;

typedef struct ag_pursuit ag_pursuit;

/* NULL when memory is short or the instruction set is not available. */
ag_pursuit *ag_pursuit_new(ag_isa isa);
void ag_pursuit_free(ag_pursuit *pursuit);

/* Decomposes `frame_count` frames of finite samples, `hop` apart, each into `atom_count` entries of
 * `atoms` in the order found. Allocates nothing. [one thread at a time] */
void ag_pursuit_decompose(ag_pursuit *pursuit, const float *samples, uint32_t frame_count, uint32_t hop, ag_atom *atoms,
                          uint32_t atom_count);

#endif
