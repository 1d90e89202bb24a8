/* What a sound device calls. It runs a chain, times it, and ties frames to the clock. */
#ifndef AG_DRIVER_H
#define AG_DRIVER_H

#include "chain.h"

/* Load is the time spent on a block over the block's duration. The last bin takes all above it. */
enum { AG_LOAD_BINS_PER_UNIT = 1000, AG_LOAD_BINS = 2000 };

typedef struct {
    uint64_t blocks;
    uint64_t xruns;       /* dropouts that were reported or found, whoever caused them */
    uint64_t late_blocks; /* blocks that the chain took longer than their duration to make */
    float max_load;
    /* The same two by the thread's processor time, which leaves out the time that the system kept it from running. */
    uint64_t own_late_blocks;
    float own_max_load;
    uint64_t load_histogram[AG_LOAD_BINS];
} ag_driver_stats;

/* How many channels a stream has in one direction, which may be none, and which two of them are used. */
typedef struct {
    uint32_t count, left, right;
} ag_channels;

typedef struct ag_driver ag_driver;

/* The chain must outlive the driver. An output whose left is its right gets the mean of the two. */
ag_driver *ag_driver_new(ag_chain *chain, uint32_t rate_hz, ag_channels input, ag_channels output);
void ag_driver_free(ag_driver *driver);
ag_chain *ag_driver_chain(const ag_driver *driver);

/* Before each stream that is to call the driver. [chain stopped] */
void ag_driver_expect_new_stream(ag_driver *driver);
/* What ag_thread_number() is on that stream's thread, or 0 before its first block. [any thread] */
int ag_driver_thread(const ag_driver *driver);

/* For a library that would print, perhaps from the audio thread. Further arguments do no harm. */
void ag_driver_ignore_message(const char *message);

/* A PaStreamCallback for interleaved float32, whose user data is the driver. [audio thread] */
int ag_driver_portaudio_callback(const void *input, void *output, unsigned long frames, const void *time_info,
                                 unsigned long status_flags, void *driver);

/* The parts of a callback, for a host whose channels lie apart. Beginning returns the time that ending needs.
 * Of the channels, only whether a direction has any is heeded. [audio thread] */
int64_t ag_driver_begin_block(ag_driver *driver, uint32_t frames);
void ag_driver_render_apart(ag_driver *driver, const float *input, float *left, float *right, uint32_t frames);
void ag_driver_end_block(ag_driver *driver, uint32_t frames, int64_t start_ns);
/* Before the end of a block, if the host does not report every dropout. */
void ag_driver_look_for_gap(ag_driver *driver, uint32_t frames, int64_t start_ns);

/* Such a host's rate may differ from the chain's, and change between blocks. Its frames are then counted at its own
 * rate, and the sound is converted. [audio thread] */
void ag_driver_set_device_rate(ag_driver *driver, uint32_t rate_hz);
uint32_t ag_driver_device_frames(const ag_driver *driver, int64_t chain_frames);
/* What the conversion adds in each direction. [any thread] */
double ag_driver_conversion_delay_s(const ag_driver *driver, uint32_t device_rate_hz);

/* [any thread] */
void ag_driver_count_xrun(ag_driver *driver);

/* Seconds on the clock that the next function refers to. [any thread] */
double ag_driver_now_s(void);

/* When the earliest frame that an event can still be given was frame 0. That frame is one block ahead of the
 * device, so that events need not be moved to the edge of a block. NaN before the first block. [any thread] */
double ag_driver_origin_s(const ag_driver *driver);

/* [any thread] */
uint64_t ag_driver_blocks(const ag_driver *driver);
uint64_t ag_driver_xruns(const ag_driver *driver);
float ag_driver_recent_load(const ag_driver *driver);
void ag_driver_read_stats(const ag_driver *driver, ag_driver_stats *stats);

#endif
