/* Polyphase windowed-sinc filters for reading a recording at another speed.
 *
 * Reading `step` frames for each frame written needs a low-pass below the output's Nyquist frequency.
 * Steps are grouped into bands, and each band has one filter, as long as its cut-off requires. */
#ifndef AG_SINC_H
#define AG_SINC_H

#include <stdbool.h>
#include <stdint.h>

enum {
    AG_SINC_PHASE_BITS = 11, /* the nearest phase is used: its error is 80 dB below a 5 kHz tone */
    AG_SINC_ONE = 1 << 14,   /* leaves a sum of full-scale samples room in 32 bits */
    AG_SINC_TAP_GROUP = 16,
    AG_SINC_MAX_TAPS = 256,
    AG_SINC_LARGEST_STEP = 16,
    AG_SINC_BANDS = 17
};

typedef struct {
    uint32_t taps;       /* a multiple of AG_SINC_TAP_GROUP */
    uint32_t phase_bits; /* AG_SINC_PHASE_BITS for one group; a longer filter passes less, and needs fewer */
    /* [phase][tap]. Phase p gives the signal (p + 0.5) / phases of a frame after tap taps/2 - 1. */
    _Alignas(64) int16_t coefficients[];
} ag_sinc;

typedef struct {
    ag_sinc *bands[AG_SINC_BANDS];
} ag_sinc_bank;

/* Kaiser's window from `edge` -1 to 1, where it is 1. */
double ag_kaiser(double edge, double beta);

/* Fills a zeroed bank. Returns false when memory is short. [not the audio thread] */
bool ag_sinc_bank_init(ag_sinc_bank *bank);
void ag_sinc_bank_destroy(ag_sinc_bank *bank);

/* `step` is at most AG_SINC_LARGEST_STEP. */
int ag_sinc_band(double step);

/* Brings the filter into the cache, if so many frames are about to read a good part of it in no order. */
void ag_sinc_fetch(const ag_sinc *sinc, uint32_t frames);

#endif
