/* The kernels for x86-64 with AVX2 and FMA. Only these functions are compiled for that target. */
#include "kernels.h"

#ifdef AG_X86
#define KERNEL static inline __attribute__((target("avx2,fma"), always_inline))

#include "x86_lanes.h"

/* One frame, as partial sums: left, right, left, right in each half. */
KERNEL __m256i filter_frame(const ag_reading *reading, size_t taps, uint64_t frame) {
    uint64_t position = reading->position + frame * reading->step;
    const int16_t *coefficients = ag_sinc_phase(reading->sinc, position, taps);
    __m256i left = _mm256_setzero_si256(), right = left;
    for (size_t tap = 0; tap < taps; tap += AG_SINC_TAP_GROUP) {
        __m256i group = load_samples(coefficients + tap);
        size_t first = (position >> 32) + tap;
        left = _mm256_add_epi32(left, _mm256_madd_epi16(group, load_samples(reading->left + first)));
        right = _mm256_add_epi32(right, _mm256_madd_epi16(group, load_samples(reading->right + first)));
    }
    return _mm256_add_epi32(_mm256_unpacklo_epi32(left, right), _mm256_unpackhi_epi32(left, right));
}

/* Frames n and n + 1, as partial sums: the left and right of one, then of the other, in each half. */
KERNEL __m256i filter_pair(const ag_reading *reading, size_t taps, uint64_t frame) {
    __m256i a = filter_frame(reading, taps, frame), b = filter_frame(reading, taps, frame + 1);
    return _mm256_add_epi32(_mm256_unpacklo_epi64(a, b), _mm256_unpackhi_epi64(a, b));
}

/* Frames n and n + 1 in the low half, n + 4 and n + 5 in the high half, interleaved and complete. */
KERNEL lanes filter_quad(const ag_reading *reading, size_t taps, uint64_t frame) {
    __m256i a = filter_pair(reading, taps, frame), b = filter_pair(reading, taps, frame + 4);
    return _mm256_cvtepi32_ps(_mm256_add_epi32(_mm256_blend_epi32(a, b, 0xF0), _mm256_permute2x128_si256(a, b, 0x21)));
}

KERNEL void filter_frames(const ag_reading *reading, size_t taps, lanes *left, lanes *right) {
    lanes a = filter_quad(reading, taps, 0), b = filter_quad(reading, taps, 2);
    *left = _mm256_shuffle_ps(a, b, _MM_SHUFFLE(2, 0, 2, 0));
    *right = _mm256_shuffle_ps(a, b, _MM_SHUFFLE(3, 1, 3, 1));
}

#include "vector.h"

#include "paired_lanes.h"

#include "layer.h"

const ag_kernels ag_avx2_kernels = {mix_reading, fft_lanes, analyse, update_patch, find_largest, dense, apply_layer};
#endif
