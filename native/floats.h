/* Small loops over floats that the networks and analyses share, in forms that a compiler vectorises. */
#ifndef AG_FLOATS_H
#define AG_FLOATS_H

#include <math.h>
#include <stddef.h>

typedef float ag_four __attribute__((vector_size(16), aligned(4), may_alias));

/* fmaxf() would be a call into the library. */
static inline float ag_larger(float a, float b) { return a > b ? a : b; }

static inline float ag_sum(const float *values, int count) {
    float sum = 0;
    for (int i = 0; i < count; i++) sum += values[i];
    return sum;
}

static inline float ag_dot(const float *a, const float *b, size_t count) {
    ag_four low = {0}, high = {0};
    const size_t whole = count / 8 * 8;
    for (size_t i = 0; i < whole; i += 8) {
        low += *(const ag_four *)(a + i) * *(const ag_four *)(b + i);
        high += *(const ag_four *)(a + i + 4) * *(const ag_four *)(b + i + 4);
    }
    low += high;
    float sum = (low[0] + low[2]) + (low[1] + low[3]);
    for (size_t i = whole; i < count; i++) sum += a[i] * b[i];
    return sum;
}

static inline void ag_rectify(float *values, int count) {
    for (int i = 0; i < count; i++) values[i] = ag_larger(values[i], 0);
}

/* Of `scale` times each value. Lambert's continued fraction is within 1e-5 and, unlike tanhf(), is vectorised. */
static inline void ag_take_tanh(float *values, int count, float scale) {
    const float levels_at = 6.29f;
    for (int i = 0; i < count; i++) {
        float x = scale * values[i];
        x = x < levels_at ? x : levels_at;
        values[i] = x > -levels_at ? x : -levels_at;
    }
    for (int i = 0; i < count; i++) {
        float s = values[i] * values[i];
        values[i] *= (34459425.0f + s * (4729725 + s * (135135 + s * (990 + s)))) /
                     (34459425.0f + s * (16216200 + s * (945945 + s * (13860 + s * 45))));
    }
}

static inline void ag_take_sigmoid(float *values, int count) {
    ag_take_tanh(values, count, 0.5f);
    for (int i = 0; i < count; i++) values[i] = 0.5f * values[i] + 0.5f;
}

static inline float ag_chance_of(float logit) { return 1 / (1 + expf(-ag_larger(logit, -80))); }

static inline void ag_take_softmax(float *values, int count) {
    float largest = values[0], sum = 0;
    for (int i = 1; i < count; i++) largest = ag_larger(largest, values[i]);
    for (int i = 0; i < count; i++) sum += values[i] = expf(ag_larger(values[i] - largest, -80));
    for (int i = 0; i < count; i++) values[i] /= sum;
}

/* One step of an LSTM. It uses up the gates, which are in PyTorch's order: input, forget, cell, output. */
static inline void ag_lstm_remember(float *gates, float *cell, float *memory, int size) {
    float *admit = gates, *keep = admit + size, *fresh = keep + size, *show = fresh + size;
    ag_take_sigmoid(admit, size), ag_take_sigmoid(keep, size), ag_take_tanh(fresh, size, 1),
        ag_take_sigmoid(show, size);
    for (int i = 0; i < size; i++) memory[i] = cell[i] = keep[i] * cell[i] + admit[i] * fresh[i];
    ag_take_tanh(memory, size, 1);
    for (int i = 0; i < size; i++) memory[i] *= show[i];
}

#endif
