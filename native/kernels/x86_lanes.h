/* The operations that vector.h needs, on 256-bit registers. The including file defines KERNEL first. */
#include <immintrin.h>

typedef __m256 lanes;

KERNEL lanes load(const float *from) { return _mm256_loadu_ps(from); }
KERNEL void store(float *to, lanes a) { _mm256_storeu_ps(to, a); }
KERNEL lanes splat(float value) { return _mm256_set1_ps(value); }
KERNEL lanes add(lanes a, lanes b) { return _mm256_add_ps(a, b); }
KERNEL lanes subtract(lanes a, lanes b) { return _mm256_sub_ps(a, b); }
KERNEL lanes multiply(lanes a, lanes b) { return _mm256_mul_ps(a, b); }
KERNEL lanes add_product(lanes sum, lanes a, lanes b) { return _mm256_fmadd_ps(a, b, sum); }
KERNEL lanes subtract_product(lanes sum, lanes a, lanes b) { return _mm256_fnmadd_ps(a, b, sum); }
KERNEL lanes larger(lanes a, lanes b) { return _mm256_max_ps(a, b); }
KERNEL unsigned equal_bits(lanes a, lanes b) { return (unsigned)_mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_EQ_OQ)); }

KERNEL float largest_lane(lanes a) {
    __m128 four = _mm_max_ps(_mm256_castps256_ps128(a), _mm256_extractf128_ps(a, 1));
    __m128 two = _mm_max_ps(four, _mm_movehl_ps(four, four));
    return _mm_cvtss_f32(_mm_max_ss(two, _mm_movehdup_ps(two)));
}

/* GCC would repeat a plain load in each instruction that uses it, which is dear where it straddles two cache lines. */
KERNEL lanes load_once(const float *from) { return _mm256_castsi256_ps(_mm256_lddqu_si256((const __m256i *)from)); }

KERNEL lanes load_weights(const int16_t *from) {
    return _mm256_cvtepi32_ps(_mm256_cvtepi16_epi32(_mm_loadu_si128((const __m128i *)from)));
}

KERNEL __m256i load_samples(const int16_t *from) { return _mm256_loadu_si256((const __m256i *)from); }
