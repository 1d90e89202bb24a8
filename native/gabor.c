#include "gabor.h"

#include <math.h>

static const double WINDOW_VARIANCE = 0.02; /* the paper's p, with the scale as the unit of time */
static const double REACH_DEVIATIONS = 3.7; /* overlaps beyond this are below -60 dB */

static void build_scale(ag_gabor *gabor, ag_gabor_scale *scale, int size) {
    scale->size = size;
    scale->rows = (AG_PURSUIT_FRAME - size) / AG_GABOR_SHIFT + 1;
    scale->first_bin = size - AG_GABOR_SMALLEST;
    for (int n = 0; n < size; n++) {
        double t = (n + 0.5) / size - 0.5;
        scale->window[n] = (float)exp(-t * t / (2 * WINDOW_VARIANCE));
        const float *root = ag_gabor_rotation(gabor, n, size, -2);
        scale->fft_roots[2 * n] = root[0];
        scale->fft_roots[2 * n + 1] = root[1];
        for (int bit = 1, mirror = size; bit < size; bit *= 2, mirror /= 2)
            if (n & bit) scale->bit_reversed[n] |= (uint16_t)mirror;
    }
    for (int bin = 0; bin < size; bin++)
        for (int part = 0; part < 2; part++) {
            double norm = 0;
            for (int n = 0; n < size; n++) {
                double sample = scale->window[n] * ag_gabor_rotation(gabor, bin, size, 2 * n + 1 - size)[part];
                norm += sample * sample;
            }
            scale->weights[ag_gabor_index(bin, 0, 1) + part * AG_LANES] = norm > 0 ? (float)(1 / norm) : 0;
        }
}

static void fill_kernel_row(const ag_gabor *gabor, const ag_gabor_overlap *overlap, const ag_gabor_scale *source,
                            const ag_gabor_scale *target, int subdivision, int row_offset, float *row) {
    int lead = row_offset * AG_GABOR_SHIFT; /* of the source's start over the target's */
    int first = lead < 0 ? -lead : 0, end = source->size - lead < target->size ? source->size - lead : target->size;
    for (int offset = -overlap->reach_bins; offset <= overlap->reach_bins; offset++) {
        int detuning = subdivision - offset * overlap->subdivisions;
        double real = 0, imaginary = 0;
        for (int n = first; n < end; n++) {
            const float *turn =
                ag_gabor_rotation(gabor, detuning, target->size * overlap->subdivisions, 2 * n + 1 - target->size);
            double both = (double)target->window[n] * source->window[n + lead];
            real += both * turn[0];
            imaginary += both * turn[1];
        }
        row[overlap->reach_bins + AG_LANES + offset] = (float)real;
        row[overlap->reach_bins + AG_LANES + offset + overlap->kernel_bins] = (float)imaginary;
    }
}

static bool build_overlap(const ag_gabor *gabor, ag_gabor_overlap *overlap, const ag_gabor_scale *source,
                          const ag_gabor_scale *target) {
    double both_sizes = hypot(source->size, target->size), deviation = sqrt(WINDOW_VARIANCE);
    int reach_rows = (int)(REACH_DEVIATIONS * deviation * both_sizes / AG_GABOR_SHIFT);
    overlap->first_row_offset = (source->size - target->size) / 2 / AG_GABOR_SHIFT - reach_rows;
    overlap->row_count = 2 * reach_rows + 1;
    overlap->reach_bins = (int)ceil(REACH_DEVIATIONS * both_sizes / (AG_PI * deviation * source->size));
    overlap->kernel_bins = 2 * (overlap->reach_bins + AG_LANES) + 1;
    overlap->subdivisions = source->size > target->size ? source->size / target->size : 1;

    size_t row_floats = 2 * (size_t)overlap->kernel_bins;
    float *row = overlap->kernels = ag_alloc(sizeof(float) * row_floats * overlap->row_count * overlap->subdivisions);
    if (!row) return false;
    for (int subdivision = 0; subdivision < overlap->subdivisions; subdivision++)
        for (int i = 0; i < overlap->row_count; i++, row += row_floats)
            fill_kernel_row(gabor, overlap, source, target, subdivision, overlap->first_row_offset + i, row);
    return true;
}

ag_gabor *ag_gabor_new(void) {
    ag_gabor *gabor = ag_alloc(sizeof *gabor);
    if (!gabor) return NULL;
    for (int k = 0; k < AG_GABOR_TURN; k++) {
        gabor->rotations[k][0] = (float)cos(2 * AG_PI * k / AG_GABOR_TURN);
        gabor->rotations[k][1] = (float)sin(2 * AG_PI * k / AG_GABOR_TURN);
    }
    for (int i = 0; i < AG_GABOR_SCALES; i++) build_scale(gabor, &gabor->scales[i], AG_GABOR_SMALLEST << i);
    for (int source = 0; source < AG_GABOR_SCALES; source++)
        for (int target = 0; target < AG_GABOR_SCALES; target++)
            if (!build_overlap(gabor, &gabor->overlaps[source][target], &gabor->scales[source],
                               &gabor->scales[target])) {
                ag_gabor_free(gabor);
                return NULL;
            }
    return gabor;
}

void ag_gabor_free(ag_gabor *gabor) {
    if (!gabor) return;
    for (int source = 0; source < AG_GABOR_SCALES; source++)
        for (int target = 0; target < AG_GABOR_SCALES; target++) ag_free(gabor->overlaps[source][target].kernels);
    ag_free(gabor);
}
