/* The band powers of a stream, through several windows that all end on the same sample. */
#ifndef AG_SPECTROGRAM_H
#define AG_SPECTROGRAM_H

#include <stddef.h>

#include "fft.h"

typedef struct {
    uint32_t size, band_count; /* the size is one that ag_fft_new() takes */
    const float *window;       /* sums to 1; a frame's mean under it is taken out, since an offset is no sound */
    const float *weights;      /* [band][size / 2 + 1 bins] */
} ag_filter_bank;

typedef struct ag_spectrogram ag_spectrogram;

/* Copies the banks. NULL when a size is not valid, memory is short or the instruction set is not available. */
ag_spectrogram *ag_spectrogram_new(const ag_filter_bank *banks, uint32_t bank_count, uint32_t hop, ag_isa isa);
void ag_spectrogram_free(ag_spectrogram *spectrogram);

/* Step n ends (n + 1) hops into the stream, which follows silence. Writes the bands of all banks for each step that
 * these samples complete, and returns how many steps: at most count / hop + 1. [one thread at a time] */
size_t ag_spectrogram_push(ag_spectrogram *spectrogram, const float *samples, size_t count, float *powers);

#endif
