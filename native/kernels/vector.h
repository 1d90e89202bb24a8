/* The kernels, written once over a vector of AG_LANES floats.
 *
 * A file that includes this first defines KERNEL (attributes for each function), the type `lanes`, the
 * operations on it that are used below, and filter_frames(). It has no include guard for that reason. */

KERNEL void mix_with_taps(const ag_reading *reading, float *left, float *right, uint32_t frames, size_t taps) {
    lanes gains = multiply(splat(reading->gain), load(reading->decays));
    lanes group_decay = splat(reading->decays[AG_LANES]);
    ag_reading cursor = *reading;
    for (size_t i = 0; i < frames; i += AG_LANES, cursor.position += AG_LANES * cursor.step) {
        lanes left_sums, right_sums;
        filter_frames(&cursor, taps, &left_sums, &right_sums);
        store(left + i, add_product(load(left + i), gains, left_sums));
        store(right + i, add_product(load(right + i), gains, right_sums));
        gains = multiply(gains, group_decay);
    }
}

KERNEL void mix_reading(const ag_reading *reading, float *left, float *right, uint32_t frames) {
    /* A constant length lets the compiler unroll the usual case completely. */
    if (reading->sinc->taps == AG_SINC_TAP_GROUP) mix_with_taps(reading, left, right, frames, AG_SINC_TAP_GROUP);
    else mix_with_taps(reading, left, right, frames, reading->sinc->taps);
}

KERNEL void fft_lanes(float *data, uint32_t size, const float *roots) {
    for (size_t half = 1, root_stride = size; half < size; half *= 2, root_stride /= 2)
        for (size_t start = 0; start < size; start += 2 * half)
            for (size_t k = 0; k < half; k++) {
                lanes root_real = splat(roots[k * root_stride]), root_imaginary = splat(roots[k * root_stride + 1]);
                float *a = data + (start + k) * 2 * AG_LANES, *b = a + half * 2 * AG_LANES;
                lanes a_real = load(a), a_imaginary = load(a + AG_LANES);
                lanes b_real = load(b), b_imaginary = load(b + AG_LANES);
                lanes real = subtract_product(multiply(b_real, root_real), b_imaginary, root_imaginary);
                lanes imaginary = add_product(multiply(b_real, root_imaginary), b_imaginary, root_real);
                store(a, add(a_real, real));
                store(a + AG_LANES, add(a_imaginary, imaginary));
                store(b, subtract(a_real, real));
                store(b + AG_LANES, subtract(a_imaginary, imaginary));
            }
}

KERNEL lanes energy(lanes real, lanes imaginary, lanes real_weight, lanes imaginary_weight) {
    return add_product(multiply(multiply(real, real), real_weight), multiply(imaginary, imaginary), imaginary_weight);
}

KERNEL void update_patch(const ag_patch *shared) {
    const ag_patch patch = *shared; /* a copy cannot alias the stores, so it stays in registers */
    const size_t row_floats = 2 * AG_LANES;
    for (size_t i = 0; i < patch.group_count; i++) {
        size_t group = patch.first_group + i;
        lanes real_weight = load(patch.weights + group * row_floats);
        lanes imaginary_weight = load(patch.weights + group * row_floats + AG_LANES), peak = splat(0);
        float *row = patch.products + group * patch.rows * row_floats, *end = row + patch.rows * row_floats;
        for (size_t r = 0; r < patch.first_row; r++, row += row_floats)
            peak = larger(peak, energy(load(row), load(row + AG_LANES), real_weight, imaginary_weight));
        for (size_t r = 0; r < patch.row_count; r++, row += row_floats) {
            const float *kernel = patch.kernel + r * 2 * patch.kernel_bins + i * AG_LANES;
            lanes kernel_real = load(kernel), kernel_imaginary = load(kernel + patch.kernel_bins);
            lanes factor_real = splat(patch.factors[2 * r]), factor_imaginary = splat(patch.factors[2 * r + 1]);
            lanes real = add_product(load(row), factor_real, kernel_real);
            lanes imaginary = add_product(load(row + AG_LANES), factor_real, kernel_imaginary);
            real = subtract_product(real, factor_imaginary, kernel_imaginary);
            imaginary = add_product(imaginary, factor_imaginary, kernel_real);
            store(row, real);
            store(row + AG_LANES, imaginary);
            peak = larger(peak, energy(real, imaginary, real_weight, imaginary_weight));
        }
        for (; row < end; row += row_floats)
            peak = larger(peak, energy(load(row), load(row + AG_LANES), real_weight, imaginary_weight));
        store(patch.peaks + group * AG_LANES, peak);
    }
}

KERNEL uint32_t find_largest(const float *values, uint32_t count) {
    lanes peaks = splat(0);
    for (size_t i = 0; i < count; i += AG_LANES) peaks = larger(peaks, load(values + i));
    float each[AG_LANES], largest = 0;
    store(each, peaks);
    for (int lane = 0; lane < AG_LANES; lane++) largest = each[lane] > largest ? each[lane] : largest;
    uint32_t index = 0;
    while (index + AG_LANES < count && !any_equal(load(values + index), splat(largest))) index += AG_LANES;
    while (index + 1 < count && values[index] != largest) index++;
    return index;
}

KERNEL void dense(const float *layer, const float *inputs, uint32_t input_count, float *outputs,
                  uint32_t output_count) {
    for (float *group = outputs; group < outputs + output_count; group += AG_DENSE_GROUP) {
        lanes a = load(layer), b = load(layer + AG_LANES);
        lanes c = load(layer + 2 * AG_LANES), d = load(layer + 3 * AG_LANES);
        layer += AG_DENSE_GROUP;
        for (size_t i = 0; i < input_count; i++, layer += AG_DENSE_GROUP) {
            lanes input = splat(inputs[i]);
            a = add_product(a, input, load(layer)), b = add_product(b, input, load(layer + AG_LANES));
            c = add_product(c, input, load(layer + 2 * AG_LANES));
            d = add_product(d, input, load(layer + 3 * AG_LANES));
        }
        store(group, a), store(group + AG_LANES, b), store(group + 2 * AG_LANES, c), store(group + 3 * AG_LANES, d);
    }
}
