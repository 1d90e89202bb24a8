/* The Fourier transform of real samples. */
#ifndef AG_FFT_H
#define AG_FFT_H

#include <stdint.h>

#include "isa.h"

/* A size is a multiple of this. It is fastest where the other factor is a power of two, or a small multiple of one. */
enum { AG_FFT_SIZE_STEP = 16 };

typedef struct ag_fft ag_fft;

/* NULL when the size is not valid, memory is short or the instruction set is not available. */
ag_fft *ag_fft_new(uint32_t size, ag_isa isa);
void ag_fft_free(ag_fft *fft);

/* Writes size / 2 + 1 bins, not scaled. [one thread at a time] */
void ag_fft_transform(ag_fft *fft, const float *samples, float *real, float *imaginary);

#endif
