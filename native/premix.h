/* The next few frames of a piano's voices, mixed before they are due.
 *
 * The notes of a chord arrive a frame or two apart, and each cuts the block. A slice that short costs a voice almost
 * as much as a whole small block does. So in a run of them, the voices are mixed once, and a slice only moves them on.
 * One that an event changes is taken out of the mix again. [audio thread] */
#ifndef AG_PREMIX_H
#define AG_PREMIX_H

#include "voice.h"

enum { AG_PREMIX_FRAMES = 32 };

typedef struct {
    uint32_t frames_left; /* 0 while there is no mix */
    bool follows_short_slice;
    float left[AG_CHANNELS][AG_PREMIX_FRAMES + AG_LANES], right[AG_CHANNELS][AG_PREMIX_FRAMES + AG_LANES];
} ag_premix;

/* Takes every slice, and makes a mix if that is the second short one in a row. Voices of regions stay out of it. */
void ag_premix_expect(ag_premix *premix, const ag_kernels *kernels, ag_voice *voices, uint32_t count, uint32_t frames);

/* Before any change to what the voice will sound like. */
void ag_premix_withdraw(ag_premix *premix, const ag_kernels *kernels, ag_voice *voice);

/* Sets the buffers to a channel's next frames, which must be left; or to silence while there is no mix. */
void ag_premix_read(const ag_premix *premix, int channel, float *left, float *right, uint32_t frames);

#endif
