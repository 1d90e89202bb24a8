#include "meter.h"

#include <math.h>
#include <stdatomic.h>

#include "platform.h"

static const double FALL_DB_PER_S = 24;

struct ag_meter {
    float log_fall_per_frame, clipping_level;
    int64_t frame;
    _Atomic float level;
    _Atomic int64_t clipped_frame;
};

static void reset(void *state) {
    ag_meter *meter = state;
    meter->frame = 0;
    atomic_store(&meter->level, 0);
    atomic_store(&meter->clipped_frame, 0);
}

ag_meter *ag_meter_new(double rate_hz, float clipping_level) {
    ag_meter *meter = ag_alloc(sizeof *meter);
    if (!meter) return NULL;
    meter->log_fall_per_frame = (float)(-FALL_DB_PER_S / 20 * log(10) / rate_hz);
    meter->clipping_level = clipping_level;
    reset(meter);
    return meter;
}

void ag_meter_free(ag_meter *meter) { ag_free(meter); }

static void render(void *state, float *left, float *right, uint32_t frames) {
    ag_meter *meter = state;
    float peak = 0;
    for (size_t i = 0; i < frames; i++) {
        float louder = fabsf(left[i]) > fabsf(right[i]) ? fabsf(left[i]) : fabsf(right[i]);
        if (louder > peak) peak = louder;
    }
    meter->frame += frames;
    float fallen = ag_meter_level(meter) * expf(meter->log_fall_per_frame * (float)frames);
    /* An infinite level would never fall. */
    atomic_store_explicit(&meter->level, isfinite(peak) && peak > fallen ? peak : fallen, memory_order_relaxed);
    if (peak >= meter->clipping_level) atomic_store_explicit(&meter->clipped_frame, meter->frame, memory_order_relaxed);
}

ag_node ag_meter_node(ag_meter *meter) { return (ag_node){.state = meter, .render = render, .reset = reset}; }

float ag_meter_level(const ag_meter *meter) { return atomic_load_explicit(&meter->level, memory_order_relaxed); }

int64_t ag_meter_clipped_frame(const ag_meter *meter) { return atomic_load(&meter->clipped_frame); }
