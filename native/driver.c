#include "driver.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "converter.h"
#include "frames.h"
#include "gaps.h"
#include "platform.h"
#include "threading.h"

enum { PORTAUDIO_CONTINUE = 0, PORTAUDIO_XRUN_FLAGS = 0xF };
static const int64_t ORIGIN_WINDOW_NS = 50000000;
static const float LOAD_SMOOTHING = 0.01f;

struct ag_driver {
    ag_chain *chain;
    uint32_t chain_rate_hz, device_rate_hz;
    ag_converter *converter;
    ag_channels input, output;
    ag_gaps gaps;
    atomic_bool has_reported_xrun;
    atomic_int thread;
    /* One word, so that a reader cannot see a frame and a time that do not belong together. */
    _Atomic int64_t origin_ns;
    int64_t window_origin_ns, window_end_ns, own_start_ns;
    _Atomic uint64_t blocks, xruns, late_blocks, own_late_blocks, load_histogram[AG_LOAD_BINS];
    _Atomic float recent_load, max_load, own_max_load;
};

ag_driver *ag_driver_new(ag_chain *chain, uint32_t rate_hz, ag_channels input, ag_channels output) {
    ag_driver *driver = ag_alloc(sizeof *driver);
    if (!driver) return NULL;
    driver->chain = chain;
    driver->chain_rate_hz = driver->device_rate_hz = rate_hz;
    if (!(driver->converter = ag_converter_new(chain, rate_hz))) return ag_free(driver), NULL;
    driver->input = input;
    driver->output = output;
    driver->origin_ns = driver->window_origin_ns = AG_NEVER;
    return driver;
}

ag_chain *ag_driver_chain(const ag_driver *driver) { return driver->chain; }

void ag_driver_free(ag_driver *driver) {
    ag_converter_free(driver->converter);
    ag_free(driver);
}

void ag_driver_expect_new_stream(ag_driver *driver) {
    driver->gaps = (ag_gaps){0};
    driver->thread = 0;
}

int ag_driver_thread(const ag_driver *driver) { return driver->thread; }

void ag_driver_ignore_message(const char *message) { (void)message; }

void ag_driver_set_device_rate(ag_driver *driver, uint32_t rate_hz) {
    if (rate_hz == driver->device_rate_hz || rate_hz == 0) return;
    driver->device_rate_hz = rate_hz;
    ag_converter_set_device_rate(driver->converter, rate_hz);
}

uint32_t ag_driver_device_frames(const ag_driver *driver, int64_t chain_frames) {
    return (uint32_t)(chain_frames * driver->device_rate_hz / driver->chain_rate_hz);
}

double ag_driver_conversion_delay_s(const ag_driver *driver, uint32_t device_rate_hz) {
    if (device_rate_hz == driver->chain_rate_hz) return 0;
    return AG_CONVERTER_DELAY_FRAMES / fmin(device_rate_hz, driver->chain_rate_hz);
}

static double duration_ns(int64_t frames, uint32_t rate_hz) { return (double)frames * 1e9 / rate_hz; }

static void count(_Atomic uint64_t *counter) { atomic_fetch_add_explicit(counter, 1, memory_order_relaxed); }

void ag_driver_count_xrun(ag_driver *driver) {
    count(&driver->xruns);
    driver->has_reported_xrun = true;
}

void ag_driver_look_for_gap(ag_driver *driver, uint32_t frames, int64_t start_ns) {
    int64_t lag_ns = start_ns - (int64_t)duration_ns(ag_chain_frame(driver->chain), driver->chain_rate_hz);
    int64_t block_ns = (int64_t)duration_ns(frames, driver->device_rate_hz);
    if (ag_gaps_notice(&driver->gaps, start_ns, lag_ns, block_ns, atomic_exchange(&driver->has_reported_xrun, false)))
        count(&driver->xruns);
}

/* A callback can be late but never early, so the earliest of the recent ones tells the device's time best. */
int64_t ag_driver_begin_block(ag_driver *driver, uint32_t frames) {
    int64_t now_ns = ag_now_ns();
    driver->own_start_ns = ag_thread_time_ns();
    if (!driver->thread) driver->thread = ag_thread_number();
    int64_t origin_ns = now_ns - (int64_t)(duration_ns(ag_chain_frame(driver->chain), driver->chain_rate_hz) +
                                           duration_ns(frames, driver->device_rate_hz));
    int64_t earlier_ns = driver->origin_ns;
    if (now_ns > driver->window_end_ns) {
        earlier_ns = now_ns > driver->window_end_ns + ORIGIN_WINDOW_NS ? AG_NEVER : driver->window_origin_ns;
        driver->window_origin_ns = AG_NEVER;
        driver->window_end_ns = now_ns + ORIGIN_WINDOW_NS;
    }
    driver->window_origin_ns = ag_earlier(driver->window_origin_ns, origin_ns);
    driver->origin_ns = ag_earlier(earlier_ns, origin_ns);
    return now_ns;
}

static void time_own_work(ag_driver *driver, double block_ns, float load) {
    float own_load = fminf(load, (float)((double)(ag_thread_time_ns() - driver->own_start_ns) / block_ns));
    if (own_load >= 1) count(&driver->own_late_blocks);
    if (own_load > driver->own_max_load) driver->own_max_load = own_load;
}

void ag_driver_end_block(ag_driver *driver, uint32_t frames, int64_t start_ns) {
    double block_ns = duration_ns(frames, driver->device_rate_hz);
    float load = (float)((double)(ag_now_ns() - start_ns) / block_ns);
    /* The thread's own time is never the longer, so most blocks need not ask the system for it again. */
    if (load >= 1 || load > driver->own_max_load) time_own_work(driver, block_ns, load);
    float bin = load * AG_LOAD_BINS_PER_UNIT;
    count(&driver->load_histogram[bin < AG_LOAD_BINS ? (int)bin : AG_LOAD_BINS - 1]);
    if (load >= 1) count(&driver->late_blocks);
    if (load > driver->max_load) driver->max_load = load;
    driver->recent_load = driver->recent_load + LOAD_SMOOTHING * (load - driver->recent_load);
    count(&driver->blocks);
}

static uint32_t slice_of(size_t frames) {
    return frames < AG_MAX_SLICE_FRAMES ? (uint32_t)frames : AG_MAX_SLICE_FRAMES;
}

void ag_driver_render_apart(ag_driver *driver, const float *input, float *left, float *right, uint32_t frames) {
    if (driver->device_rate_hz != driver->chain_rate_hz) {
        memset(left, 0, frames * sizeof *left), memset(right, 0, frames * sizeof *right);
        ag_converter_process(driver->converter, driver->input.count ? input : NULL, driver->output.count ? left : NULL,
                             right, frames);
        return;
    }
    float stereo[2 * AG_MAX_SLICE_FRAMES] = {0};
    for (size_t done = 0, slice; done < frames; done += slice) {
        slice = slice_of(frames - done);
        ag_chain_process(driver->chain, driver->input.count ? input + done : NULL, 1,
                         driver->output.count ? stereo : NULL, (uint32_t)slice);
        for (size_t i = 0; i < slice; i++) left[done + i] = stereo[2 * i], right[done + i] = stereo[2 * i + 1];
    }
}

static void render_interleaved(ag_driver *driver, const float *input, float *output, uint32_t frames) {
    const ag_channels in = driver->input, out = driver->output;
    float heard[2 * AG_MAX_SLICE_FRAMES], made[2 * AG_MAX_SLICE_FRAMES];
    for (size_t i = 0; input && i < frames; i++) {
        heard[2 * i] = input[i * in.count + in.left];
        heard[2 * i + 1] = input[i * in.count + in.right];
    }
    ag_chain_process(driver->chain, input ? heard : NULL, 2, made, frames);
    if (!output) return;
    memset(output, 0, frames * out.count * sizeof(float));
    float gain = out.left == out.right ? 0.5f : 1;
    for (size_t i = 0; i < frames; i++) {
        output[i * out.count + out.left] += gain * made[2 * i];
        output[i * out.count + out.right] += gain * made[2 * i + 1];
    }
}

int ag_driver_portaudio_callback(const void *input, void *output, unsigned long frames, const void *time_info,
                                 unsigned long status_flags, void *user_data) {
    (void)time_info;
    ag_driver *driver = user_data;
    if (frames == 0) return PORTAUDIO_CONTINUE;
    int64_t start_ns = ag_driver_begin_block(driver, (uint32_t)frames);
    for (size_t done = 0; done < frames; done += AG_MAX_SLICE_FRAMES)
        render_interleaved(driver, input ? (const float *)input + done * driver->input.count : NULL,
                           output ? (float *)output + done * driver->output.count : NULL, slice_of(frames - done));
    if (status_flags & PORTAUDIO_XRUN_FLAGS) ag_driver_count_xrun(driver);
    ag_driver_look_for_gap(driver, (uint32_t)frames, start_ns);
    ag_driver_end_block(driver, (uint32_t)frames, start_ns);
    return PORTAUDIO_CONTINUE;
}

double ag_driver_now_s(void) { return (double)ag_now_ns() * 1e-9; }

double ag_driver_origin_s(const ag_driver *driver) {
    int64_t origin_ns = driver->origin_ns;
    return origin_ns == AG_NEVER ? NAN : (double)origin_ns * 1e-9;
}

uint64_t ag_driver_blocks(const ag_driver *driver) { return driver->blocks; }
uint64_t ag_driver_xruns(const ag_driver *driver) { return driver->xruns; }
float ag_driver_recent_load(const ag_driver *driver) { return driver->recent_load; }

void ag_driver_read_stats(const ag_driver *driver, ag_driver_stats *stats) {
    stats->blocks = driver->blocks;
    stats->xruns = driver->xruns;
    stats->late_blocks = driver->late_blocks;
    stats->own_late_blocks = driver->own_late_blocks;
    stats->own_max_load = driver->own_max_load;
    stats->max_load = driver->max_load;
    for (int i = 0; i < AG_LOAD_BINS; i++) stats->load_histogram[i] = driver->load_histogram[i];
}
