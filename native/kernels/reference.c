/* The kernels in plain C: the definition that the vector code is tested against, and the fallback. */
#include "kernels.h"

static void mix_reading(const ag_reading *reading, float *left, float *right, uint32_t frames) {
    uint64_t position = reading->position;
    float gain = reading->gain;
    uint32_t taps = reading->sinc->taps, whole_frames = (frames + AG_LANES - 1) / AG_LANES * AG_LANES;
    for (uint32_t i = 0; i < whole_frames; i++, position += reading->step, gain *= reading->decays[1]) {
        const int16_t *coefficients = ag_sinc_phase(reading->sinc, position, taps);
        int32_t left_sum = 0, right_sum = 0;
        for (uint32_t tap = 0; tap < taps; tap++) {
            left_sum += coefficients[tap] * reading->left[(position >> 32) + tap];
            right_sum += coefficients[tap] * reading->right[(position >> 32) + tap];
        }
        left[i] += gain * (float)left_sum;
        right[i] += gain * (float)right_sum;
    }
}

static void fft_lanes(float *data, uint32_t size, const float *roots) {
    for (size_t half = 1; half < size; half *= 2)
        for (size_t start = 0; start < size; start += 2 * half)
            for (size_t k = 0; k < half; k++) {
                const float *root = roots + k * size / half;
                float *a = data + (start + k) * 2 * AG_LANES, *b = a + half * 2 * AG_LANES;
                for (int lane = 0; lane < AG_LANES; lane++) {
                    float real = b[lane] * root[0] - b[AG_LANES + lane] * root[1];
                    float imaginary = b[lane] * root[1] + b[AG_LANES + lane] * root[0];
                    b[lane] = a[lane] - real;
                    b[AG_LANES + lane] = a[AG_LANES + lane] - imaginary;
                    a[lane] += real;
                    a[AG_LANES + lane] += imaginary;
                }
            }
}

static uint32_t find_largest(const float *values, uint32_t count) {
    uint32_t best = 0;
    for (uint32_t i = 1; i < count; i++)
        if (values[i] > values[best]) best = i;
    return best;
}

static void weigh_rows(const ag_grid *grid, size_t group, size_t first_row, size_t row_count) {
    const float *weights = grid->weights + group * 2 * AG_LANES;
    float *energies = grid->energies + group * grid->rows * AG_LANES;
    for (size_t row = first_row; row < first_row + row_count; row++) {
        const float *real = grid->products + (group * grid->rows + row) * 2 * AG_LANES, *imaginary = real + AG_LANES;
        for (size_t lane = 0; lane < AG_LANES; lane++)
            energies[row * AG_LANES + lane] =
                weights[lane] * real[lane] * real[lane] + weights[AG_LANES + lane] * imaginary[lane] * imaginary[lane];
    }
    grid->peaks[group] = energies[find_largest(energies, grid->rows * AG_LANES)];
}

static void analyse(const ag_grid *grid, const ag_analysis *analysis, const float *frame, float *points) {
    uint32_t size = 2 * grid->groups;
    for (size_t row = 0; row < grid->rows; row++) {
        const float *samples = frame + row * analysis->shift_step, *carrier = analysis->carriers;
        memset(points, 0, sizeof(float) * size * 2 * AG_LANES);
        for (size_t point = 0; point < size; point++)
            for (size_t fold = 0; fold < AG_FOLDS; fold++)
                for (size_t i = 0; i < 2 * AG_LANES; i++)
                    points[point * 2 * AG_LANES + i] += samples[fold * size + analysis->starts[point]] * *carrier++;
        fft_lanes(points, size, analysis->roots);
        for (size_t group = 0; group < grid->groups; group++) {
            const float *point = points + group * 2 * AG_LANES, *turn = analysis->turns + 2 * group;
            float *product = grid->products + (group * grid->rows + row) * 2 * AG_LANES;
            for (size_t lane = 0; lane < AG_LANES; lane++) {
                product[lane] = point[lane] * turn[0] - point[AG_LANES + lane] * turn[1];
                product[AG_LANES + lane] = point[lane] * turn[1] + point[AG_LANES + lane] * turn[0];
            }
        }
    }
    for (size_t group = 0; group < grid->groups; group++) weigh_rows(grid, group, 0, grid->rows);
}

static void update_patch(const ag_grid *grid, const ag_patch *patch) {
    for (size_t i = 0, group = patch->first_group; i < patch->group_count; i++, group++) {
        for (size_t row = 0; row < patch->row_count; row++) {
            float *product = grid->products + (group * grid->rows + patch->first_row + row) * 2 * AG_LANES;
            const float *real = patch->kernel + row * 2 * patch->kernel_bins + i * AG_LANES;
            const float *imaginary = real + patch->kernel_bins, *factor = patch->factors + 2 * row;
            for (size_t lane = 0; lane < AG_LANES; lane++) {
                product[lane] += factor[0] * real[lane] - factor[1] * imaginary[lane];
                product[AG_LANES + lane] += factor[0] * imaginary[lane] + factor[1] * real[lane];
            }
        }
        if (patch->is_last) weigh_rows(grid, group, patch->first_row, patch->row_count);
    }
}

static void dense(const float *layer, const float *inputs, uint32_t input_count, float *outputs,
                  uint32_t output_count) {
    for (size_t first = 0; first < output_count; first += AG_DENSE_GROUP) {
        float sums[AG_DENSE_GROUP] = {0};
        for (size_t row = 0; row <= input_count; row++, layer += AG_DENSE_GROUP)
            for (int i = 0; i < AG_DENSE_GROUP; i++) sums[i] += (row ? inputs[row - 1] : 1) * layer[i];
        for (int i = 0; i < AG_DENSE_GROUP; i++) outputs[first + i] = sums[i];
    }
}

static void apply_layer(const ag_layer *layer, ag_rows rows) {
    for (size_t row = 0; row < rows.count; row++, rows.inputs += rows.input_stride, rows.outputs += rows.output_stride)
        for (size_t first = 0; first < layer->output_count; first += AG_LAYER_GROUP) {
            const int16_t *weights = layer->weights + first * layer->input_count;
            float sums[AG_LAYER_GROUP] = {0};
            for (size_t input = 0; input < layer->input_count; input++, weights += AG_LAYER_GROUP)
                for (int i = 0; i < AG_LAYER_GROUP; i++) sums[i] += rows.inputs[input] * weights[i];
            for (size_t i = first; i < first + AG_LAYER_GROUP && i < layer->output_count; i++) {
                float output = layer->biases[i] + layer->scales[i] * sums[i - first];
                rows.outputs[i] = output > layer->least ? output : layer->least;
            }
        }
}

const ag_kernels ag_reference_kernels = {mix_reading,  fft_lanes, analyse,    update_patch,
                                         find_largest, dense,     apply_layer};
