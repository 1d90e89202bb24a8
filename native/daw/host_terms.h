/* From the shares, numbers and buffers of VST3 and CLAP to ours. [any thread] */
#ifndef AG_HOST_TERMS_H
#define AG_HOST_TERMS_H

#include <math.h>

#include "../midi.h"
#include "instrument.h"

/* From a share of 0 to 1. */
static inline uint8_t ag_seven_bits(double share) { return (uint8_t)lround(127 * fmin(1, fmax(0, share))); }

/* A channel or a key that MIDI does not have is ignored. */
static inline void ag_play_note(ag_instrument *instrument, uint32_t offset, uint8_t type, int channel, int key,
                                uint8_t value) {
    if (channel < 0 || channel >= AG_CHANNELS || key < 0 || key >= AG_KEYS) return;
    ag_instrument_play(instrument, offset, (uint8_t[]){type | (uint8_t)channel, (uint8_t)key, value}, 3);
}

static inline void ag_take_channels(ag_block *block, float *const *channels, int64_t count) {
    block->left = channels && count > 0 ? channels[0] : NULL;
    block->right = channels && count > 1 ? channels[1] : NULL;
}

#endif
