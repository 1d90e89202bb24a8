/* The kernels for x86-64 with AVX-512. The sampler's filter takes both channels in one register, and a
 * layer a whole group; the pursuit's rows are too short for that width to pay. */
#include "kernels.h"

#ifdef AG_X86
#define KERNEL static inline __attribute__((target("avx512f,avx512bw,avx2,fma"), always_inline))

#include "x86_lanes.h"

/* One frame, as eight partial sums for the left channel and then eight for the right. */
KERNEL __m512i filter_frame(const ag_reading *reading, size_t taps, uint64_t frame) {
    uint64_t position = reading->position + frame * reading->step;
    const int16_t *coefficients = ag_sinc_phase(reading->sinc, position, taps);
    __m512i sums = _mm512_setzero_si512();
    for (size_t tap = 0; tap < taps; tap += AG_SINC_TAP_GROUP) {
        size_t first = (position >> 32) + tap;
        __m512i left = _mm512_castsi256_si512(load_samples(reading->left + first));
        __m512i both = _mm512_inserti64x4(left, load_samples(reading->right + first), 1);
        sums =
            _mm512_add_epi32(sums, _mm512_madd_epi16(_mm512_broadcast_i64x4(load_samples(coefficients + tap)), both));
    }
    return sums;
}

KERNEL __m512i filter_pair(const ag_reading *reading, size_t taps, uint64_t frame) {
    __m512i a = filter_frame(reading, taps, frame), b = filter_frame(reading, taps, frame + 1);
    return _mm512_add_epi32(_mm512_unpacklo_epi32(a, b), _mm512_unpackhi_epi32(a, b));
}

/* Four frames in each quarter: two partial sums for the left channel, then two for the right. */
KERNEL __m512i filter_quad(const ag_reading *reading, size_t taps, uint64_t frame) {
    __m512i a = filter_pair(reading, taps, frame), b = filter_pair(reading, taps, frame + 2);
    return _mm512_add_epi32(_mm512_unpacklo_epi64(a, b), _mm512_unpackhi_epi64(a, b));
}

KERNEL void filter_frames(const ag_reading *reading, size_t taps, lanes *left, lanes *right) {
    __m512i a = filter_quad(reading, taps, 0), b = filter_quad(reading, taps, 4);
    __m512i first = _mm512_permutex2var_epi64(a, _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13), b);
    __m512i second = _mm512_permutex2var_epi64(a, _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15), b);
    __m512d both = _mm512_castps_pd(_mm512_cvtepi32_ps(_mm512_add_epi32(first, second)));
    *left = _mm256_castpd_ps(_mm512_castpd512_pd256(both));
    *right = _mm256_castpd_ps(_mm512_extractf64x4_pd(both, 1));
}

#include "vector.h"

typedef __m512 group;
enum { TILE_ROWS = 10 };

KERNEL group load_group(const float *from) { return _mm512_loadu_ps(from); }
KERNEL void store_group(float *to, group a) { _mm512_storeu_ps(to, a); }
KERNEL group splat_group(float value) { return _mm512_set1_ps(value); }
KERNEL group add_group_product(group sum, group a, group b) { return _mm512_fmadd_ps(a, b, sum); }
KERNEL group larger_group(group a, group b) { return _mm512_max_ps(a, b); }
KERNEL group load_group_weights(const int16_t *from) {
    return _mm512_cvtepi32_ps(_mm512_cvtepi16_epi32(load_samples(from)));
}

#include "layer.h"

const ag_kernels ag_avx512_kernels = {mix_reading, fft_lanes, analyse, update_patch, find_largest, dense, apply_layer};
#endif
