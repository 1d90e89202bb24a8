/* Brings a stream to the rate at which it is analysed, with a filter so short that it delays by only 0.6 ms.
 * It is 6 dB down at 0.4535 of the lower rate. What little aliases is no matter to analysis, but would be to the ear.
 */
#ifndef AG_RESAMPLER_H
#define AG_RESAMPLER_H

#include <stddef.h>
#include <stdint.h>

typedef struct ag_resampler ag_resampler;

/* Between equal rates it neither filters nor delays. NULL when a rate is 0 or memory is short. */
ag_resampler *ag_resampler_new(uint32_t from_hz, uint32_t to_hz);
void ag_resampler_free(ag_resampler *resampler);

/* Returns how many samples it wrote: at most count * to_hz / from_hz + 1. They do not depend on how the stream is
 * divided. A sample beyond +-1e9, whose power would overflow, is clipped, and one that is no number is 0. [one thread
 * at a time] */
size_t ag_resampler_push(ag_resampler *resampler, const float *samples, size_t count, float *resampled);

#endif
