#include <float.h>
#include <math.h>

#include "../driver.h"
#include "../midi.h"
#include "../platform.h"
#include "../tap.h"
#include "check.h"

/* A node whose output is the second data byte of the last event, so that timing shows in the audio. */
static void remember(void *level, const ag_event *event, const ag_sink *next) {
    *(float *)level = event->data2;
    next->emit(next, event);
}

static void fill(void *level, float *left, float *right, uint32_t frames) {
    for (uint32_t i = 0; i < frames; i++) left[i] = right[i] = *(float *)level;
}

static void queue(ag_chain *chain, ag_queue which, int64_t frame, uint8_t status, uint8_t data2) {
    ag_event event = {.frame = frame, .status = status, .data1 = 60, .data2 = data2};
    ag_ring_write(ag_chain_queue(chain, which), &event, 1);
}

static void events_act_on_their_own_frame_at_any_block_size(void) {
    const uint32_t block_sizes[] = {1, 7, 128, 1000};
    for (int i = 0; i < 4; i++) {
        float level = 0, output[1000][2];
        ag_chain *chain = ag_chain_new(&(ag_node){.state = &level, .on_event = remember, .render = fill}, 1);
        queue(chain, AG_QUEUE_SCORE, 3, AG_NOTE_ON, 1);
        queue(chain, AG_QUEUE_SCORE, 700, AG_NOTE_ON, 3);
        queue(chain, AG_QUEUE_LIVE, 129, AG_NOTE_ON, 2);
        ag_chain_process_blocks(chain, NULL, 0, &output[0][0], 1000, block_sizes[i]);
        for (int frame = 0; frame < 1000; frame++)
            CHECK(output[frame][1] == (frame >= 3) + (frame >= 129) + (frame >= 700));
        CHECK(ag_chain_frame(chain) == 1000 && ag_chain_notes(chain) == 3);
        ag_chain_free(chain);
    }
}

static void a_late_worker_loses_audio_but_not_time(void) {
    float input[400], taken[400][2];
    for (int i = 0; i < 400; i++) input[i] = (float)i + 1;
    ag_tap *tap = ag_tap_new(0, 256);
    ag_node node = ag_tap_node(tap);
    ag_chain *chain = ag_chain_new(&node, 1);
    ag_chain_process(chain, input, 1, NULL, 300);
    CHECK(ag_tap_dropped(tap) == 1 && ag_ring_read(ag_tap_audio(tap), taken, 400) == 256);
    ag_chain_process(chain, input + 300, 1, NULL, 100);
    CHECK(ag_ring_read(ag_tap_audio(tap), taken[256], 400) == 144);
    for (int i = 0; i < 400; i++) CHECK(taken[i][1] == (i < 256 || i >= 300 ? input[i] : 0));
    ag_chain_free(chain);
    ag_tap_free(tap);
}

static void halve_smallest_float(void *result, float *left, float *right, uint32_t frames) {
    (void)left, (void)right, (void)frames;
    volatile float smallest = FLT_MIN;
    *(float *)result = smallest / 2;
}

static void denormals_are_flushed_only_inside_the_callback(void) {
    float inside = 1, outside;
    ag_chain *chain = ag_chain_new(&(ag_node){.state = &inside, .render = halve_smallest_float}, 1);
    ag_chain_process(chain, NULL, 0, NULL, 1);
    halve_smallest_float(&outside, NULL, NULL, 0);
    CHECK(inside == 0 && outside > 0);
    ag_chain_free(chain);
}

static void the_driver_counts_blocks_and_serves_a_mono_device(void) {
    static ag_driver_stats stats;
    float level = 3, output[301] = {0};
    ag_chain *chain = ag_chain_new(&(ag_node){.state = &level, .render = fill}, 1);
    ag_driver *driver = ag_driver_new(chain, 48000, (ag_channels){0}, (ag_channels){1, 0, 0});
    ag_driver_portaudio_callback(NULL, output, 300, NULL, 0, driver);
    ag_driver_portaudio_callback(NULL, output, 300, NULL, 4, driver);
    ag_driver_read_stats(driver, &stats);
    CHECK(stats.blocks == 2 && stats.xruns == 1 && output[299] == 3 && output[300] == 0);
    ag_driver_free(driver);
    ag_chain_free(chain);
}

static void the_driver_uses_the_chosen_channels(void) {
    float input[300][3], output[300][4];
    for (int i = 0; i < 300; i++) input[i][0] = 9, input[i][1] = (float)i, input[i][2] = -1, output[i][0] = 9;
    ag_chain *chain = ag_chain_new(NULL, 0);
    ag_driver *driver = ag_driver_new(chain, 48000, (ag_channels){3, 1, 2}, (ag_channels){4, 3, 2});
    ag_driver_portaudio_callback(input, output, 300, NULL, 0, driver);
    CHECK(output[299][0] == 0 && output[299][1] == 0 && output[299][2] == -1 && output[299][3] == 299);
    ag_driver_free(driver);
    ag_chain_free(chain);
}

static void the_drivers_clock_starts_afresh_after_a_stall(void) {
    ag_chain *chain = ag_chain_new(NULL, 0);
    ag_driver *driver = ag_driver_new(chain, 48000, (ag_channels){0}, (ag_channels){0});
    CHECK(isnan(ag_driver_origin_s(driver)));
    ag_driver_portaudio_callback(NULL, NULL, 48, NULL, 0, driver);
    double before_s = ag_driver_origin_s(driver);
    ag_sleep_ns(120000000);
    ag_driver_portaudio_callback(NULL, NULL, 48, NULL, 0, driver);
    CHECK(ag_driver_origin_s(driver) > before_s + 0.1 && ag_driver_origin_s(driver) < ag_driver_now_s());
    ag_driver_free(driver);
    ag_chain_free(chain);
}

static void a_block_that_takes_too_long_is_counted(void) {
    static ag_driver_stats stats;
    float level = 0;
    ag_chain *chain = ag_chain_new(&(ag_node){.state = &level, .render = fill}, 1);
    /* No machine keeps up with this rate. */
    ag_driver *driver = ag_driver_new(chain, UINT32_MAX, (ag_channels){0}, (ag_channels){0});
    ag_driver_portaudio_callback(NULL, NULL, 100000, NULL, 0, driver);
    ag_driver_read_stats(driver, &stats);
    CHECK(stats.late_blocks == 1 && stats.max_load > 1 && stats.load_histogram[AG_LOAD_BINS - 1] == 1);
    ag_driver_free(driver);
    ag_chain_free(chain);
}

void chain_tests(void) {
    RUN(events_act_on_their_own_frame_at_any_block_size);
    RUN(a_late_worker_loses_audio_but_not_time);
    RUN(denormals_are_flushed_only_inside_the_callback);
    RUN(the_driver_counts_blocks_and_serves_a_mono_device);
    RUN(the_driver_uses_the_chosen_channels);
    RUN(the_drivers_clock_starts_afresh_after_a_stall);
    RUN(a_block_that_takes_too_long_is_counted);
}
