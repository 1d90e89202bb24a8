#include "driver.h"

#include <stdatomic.h>

#include "platform.h"

enum { PORTAUDIO_CONTINUE = 0, PORTAUDIO_XRUN_FLAGS = 0xF };
static const double LONGEST_PERIOD_NS = 1e8;
static const float LOAD_SMOOTHING = 0.01f;

struct ag_driver {
    ag_chain *chain;
    double frames_per_ns;
    uint32_t input_channels, output_channels;
    /* When the next block would be frame 0, had the device always run at its nominal rate. One word,
     * so that a reader cannot see a frame and a time that do not belong together. */
    _Atomic int64_t origin_ns;
    _Atomic uint64_t blocks, xruns, late_blocks, load_histogram[AG_LOAD_BINS];
    _Atomic uint32_t block_frames;
    _Atomic float recent_load, max_load;
};

ag_driver *ag_driver_new(ag_chain *chain, double rate_hz, uint32_t input_channels, uint32_t output_channels) {
    ag_driver *driver = ag_alloc(sizeof *driver);
    if (!driver) return NULL;
    driver->chain = chain;
    driver->frames_per_ns = rate_hz * 1e-9;
    driver->input_channels = input_channels;
    driver->output_channels = output_channels;
    return driver;
}

void ag_driver_free(ag_driver *driver) { ag_free(driver); }

static void count(_Atomic uint64_t *counter) { atomic_fetch_add_explicit(counter, 1, memory_order_relaxed); }

static void record_load(ag_driver *driver, float load) {
    float bin = load * AG_LOAD_BINS_PER_UNIT;
    count(&driver->load_histogram[bin < AG_LOAD_BINS ? (int)bin : AG_LOAD_BINS - 1]);
    if (load >= 1) count(&driver->late_blocks);
    if (load > driver->max_load) driver->max_load = load;
    driver->recent_load = driver->recent_load + LOAD_SMOOTHING * (load - driver->recent_load);
    count(&driver->blocks);
}

static void process_to_mono(ag_driver *driver, const float *input, float *output, uint32_t frames) {
    float stereo[2 * AG_MAX_SLICE_FRAMES];
    while (frames) {
        uint32_t slice = frames < AG_MAX_SLICE_FRAMES ? frames : AG_MAX_SLICE_FRAMES;
        ag_chain_process(driver->chain, input, driver->input_channels, stereo, slice);
        for (size_t i = 0; i < slice; i++) *output++ = 0.5f * (stereo[2 * i] + stereo[2 * i + 1]);
        if (input) input += (size_t)slice * driver->input_channels;
        frames -= slice;
    }
}

int ag_driver_portaudio_callback(const void *input, void *output, unsigned long frames, const void *time_info,
                                 unsigned long status_flags, void *user_data) {
    (void)time_info;
    ag_driver *driver = user_data;
    if (frames == 0) return PORTAUDIO_CONTINUE;
    int64_t start_ns = ag_now_ns();
    int64_t next_block_frame = ag_chain_frame(driver->chain) + (int64_t)frames;
    driver->origin_ns = start_ns - (int64_t)((double)next_block_frame / driver->frames_per_ns);
    driver->block_frames = (uint32_t)frames;

    if (driver->output_channels == 1) process_to_mono(driver, input, output, (uint32_t)frames);
    else ag_chain_process(driver->chain, input, driver->input_channels, output, (uint32_t)frames);

    if (status_flags & PORTAUDIO_XRUN_FLAGS) count(&driver->xruns);
    record_load(driver, (float)((double)(ag_now_ns() - start_ns) * driver->frames_per_ns / (double)frames));
    return PORTAUDIO_CONTINUE;
}

int64_t ag_driver_live_frame(const ag_driver *driver) {
    if (driver->block_frames == 0) return 0;
    int64_t origin_ns = driver->origin_ns;
    int64_t by_clock = (int64_t)((double)(ag_now_ns() - origin_ns) * driver->frames_per_ns);
    /* The clock runs on while a device stalls; its frames do not. A device whose own period is longer
     * than a block asks for blocks in bursts, and the pause between those is no stall. */
    int64_t latest =
        ag_chain_frame(driver->chain) + driver->block_frames + (int64_t)(LONGEST_PERIOD_NS * driver->frames_per_ns);
    return by_clock < latest ? by_clock : latest;
}

void ag_driver_read_stats(const ag_driver *driver, ag_driver_stats *stats) {
    stats->blocks = driver->blocks;
    stats->xruns = driver->xruns;
    stats->late_blocks = driver->late_blocks;
    stats->recent_load = driver->recent_load;
    stats->max_load = driver->max_load;
    for (int i = 0; i < AG_LOAD_BINS; i++) stats->load_histogram[i] = driver->load_histogram[i];
}
