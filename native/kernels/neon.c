/* The kernels for 64-bit ARM, where a group of lanes is two registers. */
#include "kernels.h"

#ifdef AG_ARM
#include <arm_neon.h>

#define KERNEL static inline __attribute__((always_inline))

typedef struct {
    float32x4_t low, high;
} lanes;

KERNEL lanes load(const float *from) { return (lanes){vld1q_f32(from), vld1q_f32(from + 4)}; }
KERNEL lanes load_once(const float *from) { return load(from); }
KERNEL void store(float *to, lanes a) { vst1q_f32(to, a.low), vst1q_f32(to + 4, a.high); }
KERNEL lanes splat(float value) { return (lanes){vdupq_n_f32(value), vdupq_n_f32(value)}; }
KERNEL lanes add(lanes a, lanes b) { return (lanes){vaddq_f32(a.low, b.low), vaddq_f32(a.high, b.high)}; }
KERNEL lanes subtract(lanes a, lanes b) { return (lanes){vsubq_f32(a.low, b.low), vsubq_f32(a.high, b.high)}; }
KERNEL lanes multiply(lanes a, lanes b) { return (lanes){vmulq_f32(a.low, b.low), vmulq_f32(a.high, b.high)}; }
KERNEL lanes larger(lanes a, lanes b) { return (lanes){vmaxq_f32(a.low, b.low), vmaxq_f32(a.high, b.high)}; }

KERNEL lanes add_product(lanes sum, lanes a, lanes b) {
    return (lanes){vfmaq_f32(sum.low, a.low, b.low), vfmaq_f32(sum.high, a.high, b.high)};
}

KERNEL lanes subtract_product(lanes sum, lanes a, lanes b) {
    return (lanes){vfmsq_f32(sum.low, a.low, b.low), vfmsq_f32(sum.high, a.high, b.high)};
}

KERNEL lanes load_weights(const int16_t *from) {
    int16x8_t weights = vld1q_s16(from);
    return (lanes){vcvtq_f32_s32(vmovl_s16(vget_low_s16(weights))), vcvtq_f32_s32(vmovl_high_s16(weights))};
}

KERNEL unsigned equal_bits(lanes a, lanes b) {
    uint32x4_t bits = {1, 2, 4, 8};
    return vaddvq_u32(vandq_u32(vceqq_f32(a.low, b.low), bits)) | vaddvq_u32(vandq_u32(vceqq_f32(a.high, b.high), bits))
                                                                      << 4;
}

KERNEL float largest_lane(lanes a) { return vmaxvq_f32(vmaxq_f32(a.low, a.high)); }

/* One frame of one channel, as four partial sums. */
KERNEL int32x4_t filter_frame(const ag_reading *reading, const int16_t *channel, size_t taps, uint64_t frame) {
    uint64_t position = reading->position + frame * reading->step;
    const int16_t *coefficients = ag_sinc_phase(reading->sinc, position, taps);
    int32x4_t sums = vdupq_n_s32(0);
    for (size_t tap = 0; tap < taps; tap += 8) {
        int16x8_t weights = vld1q_s16(coefficients + tap), samples = vld1q_s16(channel + (position >> 32) + tap);
        sums = vmlal_high_s16(vmlal_s16(sums, vget_low_s16(weights), vget_low_s16(samples)), weights, samples);
    }
    return sums;
}

KERNEL float32x4_t filter_quad(const ag_reading *reading, const int16_t *channel, size_t taps, uint64_t frame) {
    int32x4_t sums[4];
    for (uint64_t i = 0; i < 4; i++) sums[i] = filter_frame(reading, channel, taps, frame + i);
    return vcvtq_f32_s32(vpaddq_s32(vpaddq_s32(sums[0], sums[1]), vpaddq_s32(sums[2], sums[3])));
}

KERNEL void filter_frames(const ag_reading *reading, size_t taps, lanes *left, lanes *right) {
    *left = (lanes){filter_quad(reading, reading->left, taps, 0), filter_quad(reading, reading->left, taps, 4)};
    *right = (lanes){filter_quad(reading, reading->right, taps, 0), filter_quad(reading, reading->right, taps, 4)};
}

#include "vector.h"

#include "paired_lanes.h"

#include "layer.h"

const ag_kernels ag_neon_kernels = {mix_reading, fft_lanes, analyse, update_patch, find_largest, dense, apply_layer};
#endif
