/* A bank of delay lines, from which the room and the sympathetic strings build their feedback loops.
 *
 * No loop is shorter than a chunk. So a whole chunk can be read before any of it is written, and each
 * step is a plain loop over frames that the compiler turns into vector code. */
#ifndef AG_DELAYS_H
#define AG_DELAYS_H

#include "glide.h"
#include "node.h"

/* How far beyond a chunk a read may go, for filters that look at neighbouring frames. */
enum { AG_DELAYS_REACH = 64 };

typedef struct {
    float *memory;
    uint32_t line_count, line_frames, position;
    uint32_t chunk_frames;
    uint32_t quiet_frames, still_frames, hush_frames;
    ag_glide open; /* below 1 while the bank is being hushed */
} ag_delays;

/* For delays between the two lengths. Returns false when memory is short. [not the audio thread] */
bool ag_delays_init(ag_delays *delays, uint32_t line_count, uint32_t shortest, uint32_t longest, double rate_hz);
void ag_delays_destroy(ag_delays *delays);
void ag_delays_reset(ag_delays *delays);

/* Starts a chunk of at most `frames`, and returns its length. The caller multiplies what it reads
 * from the lines by `open`, which this fills. */
uint32_t ag_delays_begin(ag_delays *delays, uint32_t frames, float *open);

/* What was written `delay` frames before the chunk's start, and on from there. */
const float *ag_delays_read(const ag_delays *delays, uint32_t line, uint32_t delay);
void ag_delays_write(ag_delays *delays, uint32_t line, const float *samples, uint32_t frames);

/* Ends the chunk. `probe` is a signal that is silent only when the lines are. */
void ag_delays_end(ag_delays *delays, const float *probe, uint32_t frames);

/* Fades out all that circulates, within a few milliseconds. */
void ag_delays_hush(ag_delays *delays);
bool ag_delays_are_sounding(const ag_delays *delays);

/* Whether a chunk with this input may be left out: it is all zeros, and what circulates is far below a float's
 * rounding of any sound. So the result does not depend on the chunk at which this becomes true. */
bool ag_delays_may_rest(const ag_delays *delays, const float *left, const float *right, uint32_t frames);

#endif
