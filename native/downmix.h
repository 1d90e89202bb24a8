/* Mixes a stereo stream to mono. Channels that oppose each other would cancel, so then the right one is turned over. */
#ifndef AG_DOWNMIX_H
#define AG_DOWNMIX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* All zero before the first frame. */
typedef struct {
    double left_energy, right_energy, product; /* of the last ten seconds or so */
    bool is_opposed;
    uint32_t sounding_frames, turned; /* both only count up to the length of a turn */
} ag_downmix;

/* From interleaved frames. The result does not depend on how the stream is divided. [one thread at a time] */
void ag_downmix_push(ag_downmix *downmix, const float *stereo, size_t frames, float *mono);

#endif
