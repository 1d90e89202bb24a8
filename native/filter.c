#include "filter.h"

#include <math.h>

#include "platform.h"
#include "regions.h"

static const double LOWEST_CUTOFF_HZ = 5, HIGHEST_CYCLES_PER_FRAME = 0.45;

/* The left and the right channel. */
typedef float pair __attribute__((vector_size(8), aligned(4), may_alias));

ag_filter ag_filter_of(uint32_t kind, uint32_t poles, double resonance_db) {
    return (ag_filter){.kind = kind, .poles = poles, .damping = (float)pow(10, -resonance_db / 20)};
}

void ag_filter_tune(ag_filter *filter, double cutoff_hz, double rate_hz) {
    filter->tangent = (float)tan(AG_PI * fmin(HIGHEST_CYCLES_PER_FRAME, fmax(LOWEST_CUTOFF_HZ, cutoff_hz) / rate_hz));
}

static void run_one_pole(const ag_filter *filter, pair *state, float *left, float *right, uint32_t frames) {
    const float share = filter->tangent / (1 + filter->tangent), of_input = filter->kind == AG_HIGH_PASS;
    pair memory = *state;
    for (uint32_t i = 0; i < frames; i++) {
        pair input = {left[i], right[i]}, step = share * (input - memory), low = memory + step;
        memory = low + step;
        pair output = of_input * input + (1 - 2 * of_input) * low;
        left[i] = output[0], right[i] = output[1];
    }
    *state = memory;
}

static void run_two_poles(const ag_filter *filter, pair *states, float *left, float *right, uint32_t frames) {
    const float damping = filter->damping, tangent = filter->tangent;
    const float direct = 1 / (1 + tangent * (tangent + damping)), once = tangent * direct, twice = tangent * once;
    const float of_input = filter->kind == AG_HIGH_PASS || filter->kind == AG_NOTCH;
    const float of_band = filter->kind == AG_BAND_PASS ? damping : -damping * of_input;
    const float of_low = filter->kind == AG_LOW_PASS ? 1 : filter->kind == AG_HIGH_PASS ? -1 : 0;
    pair band_memory = states[0], low_memory = states[1];
    for (uint32_t i = 0; i < frames; i++) {
        pair input = {left[i], right[i]}, excess = input - low_memory;
        pair band = direct * band_memory + once * excess, low = (low_memory + once * band_memory) + twice * excess;
        band_memory = band + band - band_memory, low_memory = low + low - low_memory;
        pair output = of_input * input + of_band * band + of_low * low;
        left[i] = output[0], right[i] = output[1];
    }
    states[0] = band_memory, states[1] = low_memory;
}

void ag_filter_run(ag_filter *filter, float *left, float *right, uint32_t frames) {
    if (filter->poles == 1) run_one_pole(filter, (pair *)filter->states[0], left, right, frames);
    for (uint32_t section = 0; section < filter->poles / 2; section++)
        run_two_poles(filter, (pair *)filter->states[section], left, right, frames);
}
