#include "resampler.h"

#include <math.h>
#include <string.h>

#include "floats.h"
#include "platform.h"
#include "sinc.h"

/* Common rates need fewer phases. Any other takes the nearest earlier one. */
enum { MOST_PHASES = 1024, TAP_GROUP = 8, CHUNK = 1024 };
static const double DELAY_S = 0.0006, CUTOFF_SHARE = 10000.0 / 22050, BETA = 6;
static const float LARGEST_SAMPLE = 1e9f;

struct ag_resampler {
    uint32_t from, to; /* the rates, in their lowest terms */
    uint32_t taps;
    uint32_t newest, part; /* the next output lies part / to of a sample after this one of the next chunk */
    float *recent;         /* taps - 1 samples of the past, and a chunk */
    float filters[];       /* [phase][tap] */
};

static uint32_t common_divisor(uint32_t a, uint32_t b) { return b ? common_divisor(b, a % b) : a; }

static void fill_filter(float *filter, uint32_t taps, double delay, double late, double cutoff) {
    double sum = 0;
    for (uint32_t tap = 0; tap < taps; tap++) {
        double offset = taps - 1 - tap + late - delay, radians = 2 * AG_PI * cutoff * offset;
        if (fabs(offset) <= delay)
            filter[tap] = (float)((radians ? sin(radians) / radians : 1) * ag_kaiser(offset / delay, BETA));
        sum += filter[tap];
    }
    for (uint32_t tap = 0; tap < taps; tap++) filter[tap] /= (float)sum;
}

ag_resampler *ag_resampler_new(uint32_t from_hz, uint32_t to_hz) {
    if (!from_hz || !to_hz) return NULL;
    uint32_t divisor = common_divisor(from_hz, to_hz), from = from_hz / divisor, to = to_hz / divisor;
    uint32_t delay = (uint32_t)fmax(1, round(DELAY_S * from_hz)), phases = to < MOST_PHASES ? to : MOST_PHASES;
    uint32_t taps = from == to ? 1 : (2 * delay / TAP_GROUP + 1) * TAP_GROUP;
    ag_resampler *resampler = ag_alloc(sizeof *resampler + ((size_t)(phases + 1) * taps + CHUNK) * sizeof(float));
    if (!resampler) return NULL;
    *resampler = (ag_resampler){from, to, taps, 0, 0, resampler->filters + (size_t)phases * taps};
    if (from == to) resampler->filters[0] = 1;
    else
        for (size_t phase = 0; phase < phases; phase++)
            fill_filter(resampler->filters + phase * taps, taps, delay, (double)phase / phases,
                        CUTOFF_SHARE * fmin(1, (double)to / from));
    return resampler;
}

void ag_resampler_free(ag_resampler *resampler) { ag_free(resampler); }

static float tamed(float sample) {
    float below = sample > LARGEST_SAMPLE ? LARGEST_SAMPLE : sample;
    return sample == sample ? ag_larger(below, -LARGEST_SAMPLE) : 0;
}

static float *filter_chunk(ag_resampler *resampler, uint32_t count, float *resampled) {
    const uint32_t to = resampler->to, whole_step = resampler->from / to, part_step = resampler->from % to;
    uint32_t newest = resampler->newest, part = resampler->part;
    while (newest < count) {
        size_t phase = to > MOST_PHASES ? (uint64_t)part * MOST_PHASES / to : part;
        *resampled++ =
            ag_dot(resampler->filters + phase * resampler->taps, resampler->recent + newest, resampler->taps);
        newest += whole_step, part += part_step;
        if (part >= to) newest++, part -= to;
    }
    resampler->newest = newest - count, resampler->part = part;
    return resampled;
}

size_t ag_resampler_push(ag_resampler *resampler, const float *samples, size_t count, float *resampled) {
    uint64_t saved_flags = ag_flush_denormals();
    float *next = resampled, *chunk = resampler->recent + resampler->taps - 1;
    for (size_t first = 0; first < count; first += CHUNK) {
        uint32_t taken = count - first < CHUNK ? (uint32_t)(count - first) : CHUNK;
        for (size_t n = 0; n < taken; n++) chunk[n] = tamed(samples[first + n]);
        next = filter_chunk(resampler, taken, next);
        memmove(resampler->recent, resampler->recent + taken, (resampler->taps - 1) * sizeof(float));
    }
    ag_restore_denormals(saved_flags);
    return (size_t)(next - resampled);
}
