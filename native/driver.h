/* The callback that a sound device calls. It runs a chain, times it, and ties frames to the clock. */
#ifndef AG_DRIVER_H
#define AG_DRIVER_H

#include "chain.h"

/* Load is the time spent on a block over the block's duration. The last bin takes all above it. */
enum { AG_LOAD_BINS_PER_UNIT = 1000, AG_LOAD_BINS = 2000 };

typedef struct {
    uint64_t blocks;
    uint64_t xruns;       /* under- and overruns that the device reported, whoever caused them */
    uint64_t late_blocks; /* blocks that the chain took longer than their duration to make */
    float recent_load, max_load;
    uint64_t load_histogram[AG_LOAD_BINS];
} ag_driver_stats;

typedef struct ag_driver ag_driver;

/* The output, if the stream has one, has 1 or 2 channels. The chain must outlive the driver. */
ag_driver *ag_driver_new(ag_chain *chain, double rate_hz, uint32_t input_channels, uint32_t output_channels);
void ag_driver_free(ag_driver *driver);

/* A PaStreamCallback for interleaved float32, whose user data is the driver. [audio thread] */
int ag_driver_portaudio_callback(const void *input, void *output, unsigned long frames, const void *time_info,
                                 unsigned long status_flags, void *driver);

/* The frame for an event that happens now: one block ahead of the clock, so that every event has the
 * same latency instead of being moved to the edge of a block. [any thread] */
int64_t ag_driver_live_frame(const ag_driver *driver);

/* [any thread] */
void ag_driver_read_stats(const ag_driver *driver, ag_driver_stats *stats);

#endif
