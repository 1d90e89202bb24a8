/* The inner loops, once for each instruction set. reference.c defines what they compute. */
#ifndef AG_KERNELS_H
#define AG_KERNELS_H

#include <string.h>

#include "../isa.h"
#include "../platform.h"
#include "../sinc.h"

/* Kernels work on whole groups of this many floats. */
enum { AG_LANES = 8, AG_DENSE_GROUP = 4 * AG_LANES, AG_LAYER_GROUP = 2 * AG_LANES, AG_FOLDS = AG_LANES / 2 };

/* A recording that is being read at some speed while it fades. */
typedef struct {
    const int16_t *left, *right; /* the first tap when position is 0 */
    const ag_sinc *sinc;
    uint64_t position, step; /* in frames, with 32 bits of fraction */
    float gain;
    float decays[AG_LANES + 1]; /* what is left of the gain after 0, 1, 2... frames */
} ag_reading;

/* The inner products of one scale's complex atoms with the residual, in groups of AG_LANES bins. */
typedef struct {
    uint32_t groups, rows;
    float *products;      /* [group][row][real, imaginary][lane] */
    const float *weights; /* [group][real, imaginary][lane] */
    float *energies;      /* [group][row][lane]: the sum of weight * product^2 over both parts */
    float *peaks;         /* [group]: its largest energy */
} ag_grid;

/* How a frame becomes a grid. A row's samples times the carriers are summed into 2 * groups points, AG_FOLDS to each.
 * The first half of those points' transform, times the turns, is the row's products. */
typedef struct {
    uint32_t shift_step;
    const float *carriers;  /* [point][fold][real, imaginary][lane], for sample fold * points + starts[point] */
    const uint16_t *starts; /* [point]: its index with the bits reversed */
    const float *roots;     /* as for fft_lanes */
    const float *turns;     /* [group][real, imaginary] */
} ag_analysis;

/* Adds factor[row] * kernel[row][bin] to some of a grid's products; all are complex. */
typedef struct {
    uint32_t first_group, group_count, first_row, row_count;
    const float *kernel; /* for the patch's first row and bin: [row][real, imaginary][bin] */
    uint32_t kernel_bins;
    const float *factors; /* [patch row][real, imaginary] */
    bool is_last;         /* if not, its energies and peaks are left for a later patch that covers it */
} ag_patch;

/* A layer with 16-bit weights, since fetching them takes longer than multiplying by them. An output is
 * max(least, bias + scale * sum of weight * input). The arrays are padded to whole AG_LAYER_GROUP. */
typedef struct {
    uint32_t input_count, output_count;
    float least;
    const int16_t *weights;       /* [group][input][output of the group] */
    const float *scales, *biases; /* [output] */
} ag_layer;

/* Steps or bands that all go through one layer. Strides are in floats, and the inputs of rows may overlap. */
typedef struct {
    size_t count;
    const float *inputs;
    size_t input_stride;
    float *outputs;
    size_t output_stride;
} ag_rows;

typedef struct {
    /* Adds `frames`, rounded up to whole groups, to both channels. */
    void (*mix_reading)(const ag_reading *reading, float *left, float *right, uint32_t frames);

    /* AG_LANES transforms of `size` points at once, in place, from bit-reversed to natural order.
     * `data` is [point][real, imaginary][lane], and `roots` is exp(-2 pi i k / size) for k < size / 2. */
    void (*fft_lanes)(float *data, uint32_t size, const float *roots);

    /* Fills the whole grid. `points` is room for one transform. */
    void (*analyse)(const ag_grid *grid, const ag_analysis *analysis, const float *frame, float *points);

    void (*update_patch)(const ag_grid *grid, const ag_patch *patch);

    /* The first index of the largest of `count` values, none negative; a whole number of groups. */
    uint32_t (*find_largest)(const float *values, uint32_t count);

    /* A layer of a network, whose outputs are a whole number of AG_DENSE_GROUP. `layer` is
     * [group][the biases, then each input's weights][output of the group]. */
    void (*dense)(const float *layer, const float *inputs, uint32_t input_count, float *outputs, uint32_t output_count);

    /* A row's outputs are the same to the last bit, however many rows come with it. */
    void (*apply_layer)(const ag_layer *layer, ag_rows rows);
} ag_kernels;

extern const ag_kernels ag_reference_kernels, ag_avx2_kernels, ag_avx512_kernels, ag_neon_kernels;

/* NULL if the instruction set is not available. */
const ag_kernels *ag_kernels_for(ag_isa isa);

static inline const int16_t *ag_sinc_phase(const ag_sinc *sinc, uint64_t position, size_t taps) {
    uint32_t phase_bits = taps == AG_SINC_TAP_GROUP ? AG_SINC_PHASE_BITS : sinc->phase_bits;
    return sinc->coefficients + ((uint32_t)position >> (32 - phase_bits)) * taps;
}

#endif
