#include "gabor.h"

#include <math.h>

static const double WINDOW_VARIANCE = 0.02; /* the paper's p, with the scale as the unit of time */
static const double REACH_DEVIATIONS = 3.7; /* overlaps beyond this are below -60 dB */

/* A bin's frequency is its group's plus its lane's. The carriers hold the window and the lanes' frequencies. Those of
 * the groups all repeat AG_FOLDS times in an atom, so one short transform finds them. */
static void fill_analysis(const ag_gabor *gabor, ag_gabor_scale *scale) {
    int points = scale->size / AG_FOLDS;
    float *carrier = scale->carriers;
    for (int point = 0; point < points; point++) {
        for (int bit = 1, mirror = points / 2; bit < points; bit *= 2, mirror /= 2)
            if (point & bit) scale->starts[point] |= (uint16_t)mirror;
        for (int n = scale->starts[point]; n < scale->size; n += points)
            for (int part = 0; part < 2; part++)
                for (int lane = 0; lane < AG_LANES; lane++)
                    *carrier++ =
                        scale->window[n] * ag_gabor_rotation(gabor, scale, lane, scale->size - 1 - 2 * n)[part];
    }
    for (int group = 0; group < points / 2; group++)
        for (int part = 0; part < 2; part++) {
            scale->fft_roots[2 * group + part] = ag_gabor_rotation(gabor, scale, group * AG_LANES, -2)[part];
            scale->group_turns[2 * group + part] =
                ag_gabor_rotation(gabor, scale, group * AG_LANES, scale->size - 1)[part];
        }
}

static bool build_scale(ag_gabor *gabor, int size) {
    ag_gabor_scale *scale = &gabor->scales[gabor->scale_count++];
    int groups = size / AG_LANES;
    *scale = (ag_gabor_scale){.size = size,
                              .rows = (gabor->frame - size) / gabor->shift_step + 1,
                              .first_group = gabor->group_count,
                              .turn_step = gabor->frame / size,
                              .window = ag_alloc(sizeof(float) * size),
                              .weights = ag_alloc(sizeof(float) * 2 * size),
                              .carriers = ag_alloc(sizeof(float) * 2 * AG_LANES * size),
                              .fft_roots = ag_alloc(sizeof(float) * 2 * groups),
                              .group_turns = ag_alloc(sizeof(float) * 2 * groups),
                              .starts = ag_alloc(sizeof(uint16_t) * 2 * groups)};
    gabor->group_count += groups;
    if (!scale->window || !scale->weights || !scale->carriers || !scale->fft_roots || !scale->group_turns ||
        !scale->starts)
        return false;
    for (int n = 0; n < size; n++) {
        double t = (n + 0.5) / size - 0.5;
        scale->window[n] = (float)exp(-t * t / (2 * WINDOW_VARIANCE));
    }
    fill_analysis(gabor, scale);
    for (int bin = 0; bin < size; bin++)
        for (int part = 0; part < 2; part++) {
            double norm = 0;
            for (int n = 0; n < size; n++) {
                double sample = scale->window[n] * ag_gabor_rotation(gabor, scale, bin, 2 * n + 1 - size)[part];
                norm += sample * sample;
            }
            scale->weights[ag_gabor_index(bin, 0, 1) + part * AG_LANES] = norm > 1e-9 ? (float)(1 / norm) : 0;
        }
    return true;
}

static void fill_kernel_row(const ag_gabor *gabor, const ag_gabor_overlap *overlap, const ag_gabor_scale *source,
                            const ag_gabor_scale *target, int subdivision, int row_offset, float *row) {
    int lead = row_offset * gabor->shift_step; /* of the source's start over the target's */
    int first = lead < 0 ? -lead : 0, end = source->size - lead < target->size ? source->size - lead : target->size;
    const ag_gabor_scale *longer = source->size > target->size ? source : target;
    for (int offset = -overlap->reach_bins; offset <= overlap->reach_bins; offset++) {
        int detuning = subdivision - offset * overlap->subdivisions;
        double real = 0, imaginary = 0;
        for (int n = first; n < end; n++) {
            const float *turn = ag_gabor_rotation(gabor, longer, detuning, 2 * n + 1 - target->size);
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
    double reach = REACH_DEVIATIONS * deviation * both_sizes, aligned = (source->size - target->size) / 2.0;
    overlap->first_row_offset = (int)ceil((aligned - reach) / gabor->shift_step);
    overlap->row_count = (int)floor((aligned + reach) / gabor->shift_step) + 1 - overlap->first_row_offset;
    overlap->reach_bins = (int)ceil(REACH_DEVIATIONS * both_sizes / (AG_PI * deviation * source->size));
    overlap->kernel_bins = 2 * (overlap->reach_bins + AG_LANES) + 1;
    overlap->subdivisions = source->size > target->size ? source->size / target->size : 1;
    overlap->bin_ratio = (float)target->size / (float)source->size;

    size_t row_floats = 2 * (size_t)overlap->kernel_bins;
    float *row = overlap->kernels = ag_alloc(sizeof(float) * row_floats * overlap->row_count * overlap->subdivisions);
    if (!row) return false;
    for (int subdivision = 0; subdivision < overlap->subdivisions; subdivision++)
        for (int i = 0; i < overlap->row_count; i++, row += row_floats)
            fill_kernel_row(gabor, overlap, source, target, subdivision, overlap->first_row_offset + i, row);
    return true;
}

ag_gabor *ag_gabor_new(ag_dictionary dictionary) {
    unsigned turn = 4 * dictionary.frame;
    ag_gabor *gabor = ag_alloc(sizeof *gabor + turn * sizeof gabor->rotations[0]);
    if (!gabor) return NULL;
    gabor->frame = (int)dictionary.frame;
    gabor->shift_step = (int)dictionary.shift_step;
    gabor->turn = turn;
    for (unsigned k = 0; k < turn; k++) {
        gabor->rotations[k][0] = (float)cos(2 * AG_PI * k / turn);
        gabor->rotations[k][1] = (float)sin(2 * AG_PI * k / turn);
    }
    bool complete = true;
    for (int size = AG_SMALLEST_SCALE; size <= gabor->frame; size *= 2)
        if (dictionary.scales & (uint32_t)size) complete = complete && build_scale(gabor, size);
    for (int source = 0; source < gabor->scale_count; source++)
        for (int target = 0; target < gabor->scale_count && complete; target++)
            complete =
                build_overlap(gabor, &gabor->overlaps[source][target], &gabor->scales[source], &gabor->scales[target]);
    if (complete) return gabor;
    ag_gabor_free(gabor);
    return NULL;
}

void ag_gabor_free(ag_gabor *gabor) {
    if (!gabor) return;
    for (int source = 0; source < gabor->scale_count; source++) {
        const ag_gabor_scale *scale = &gabor->scales[source];
        ag_free(scale->window), ag_free(scale->weights), ag_free(scale->carriers);
        ag_free(scale->fft_roots), ag_free(scale->group_turns), ag_free(scale->starts);
        for (int target = 0; target < gabor->scale_count; target++) ag_free(gabor->overlaps[source][target].kernels);
    }
    ag_free(gabor);
}
