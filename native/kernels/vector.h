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

typedef struct {
    lanes real, imaginary;
} point;

enum { POINT_FLOATS = 2 * AG_LANES };

KERNEL point load_point(const float *from) { return (point){load(from), load(from + AG_LANES)}; }
KERNEL void store_point(float *to, point a) { store(to, a.real), store(to + AG_LANES, a.imaginary); }
KERNEL point splat_point(const float *from) { return (point){splat(from[0]), splat(from[1])}; }
KERNEL point add_points(point a, point b) { return (point){add(a.real, b.real), add(a.imaginary, b.imaginary)}; }
KERNEL point subtract_points(point a, point b) {
    return (point){subtract(a.real, b.real), subtract(a.imaginary, b.imaginary)};
}

KERNEL point multiply_points(point a, point b) {
    return (point){subtract_product(multiply(a.real, b.real), a.imaginary, b.imaginary),
                   add_product(multiply(a.real, b.imaginary), a.imaginary, b.real)};
}

KERNEL point add_points_product(point sum, point a, point b) {
    return (point){subtract_product(add_product(sum.real, a.real, b.real), a.imaginary, b.imaginary),
                   add_product(add_product(sum.imaginary, a.real, b.imaginary), a.imaginary, b.real)};
}

KERNEL void butterfly(point *a, point *b, point root) {
    point turned = multiply_points(*b, root);
    *b = subtract_points(*a, turned), *a = add_points(*a, turned);
}

/* The first two stages of a transform, whose roots are 1 and -i. */
KERNEL void store_transform_of_four(float *to, point a, point b, point c, point d) {
    point low_sum = add_points(a, b), low_difference = subtract_points(a, b), high_sum = add_points(c, d);
    point turned = {subtract(c.imaginary, d.imaginary), subtract(d.real, c.real)};
    store_point(to, add_points(low_sum, high_sum));
    store_point(to + POINT_FLOATS, add_points(low_difference, turned));
    store_point(to + 2 * POINT_FLOATS, subtract_points(low_sum, high_sum));
    store_point(to + 3 * POINT_FLOATS, subtract_points(low_difference, turned));
}

/* Joins transforms of `done` points into one of `size`. Two stages at a time halve the loads and stores. */
KERNEL void join_transforms(float *data, size_t done, size_t size, const float *roots) {
    float *end = data + size * POINT_FLOATS;
    size_t root_stride = size / done;
    for (; 4 * done <= size; done *= 4, root_stride /= 4)
        for (size_t k = 0, apart = done * POINT_FLOATS; k < done; k++) {
            point first_root = splat_point(roots + k * root_stride);
            point even_root = splat_point(roots + k * (root_stride / 2));
            point odd_root = splat_point(roots + (k + done) * (root_stride / 2));
            for (float *start = data; start < end; start += 4 * apart) {
                float *at = start + k * POINT_FLOATS;
                point a = load_point(at), b = load_point(at + apart);
                point c = load_point(at + 2 * apart), d = load_point(at + 3 * apart);
                butterfly(&a, &b, first_root), butterfly(&c, &d, first_root);
                butterfly(&a, &c, even_root), butterfly(&b, &d, odd_root);
                store_point(at, a), store_point(at + apart, b);
                store_point(at + 2 * apart, c), store_point(at + 3 * apart, d);
            }
        }
    if (done == size) return;
    for (size_t k = 0; k < done; k++) {
        float *low = data + k * POINT_FLOATS, *high = low + done * POINT_FLOATS;
        point a = load_point(low), b = load_point(high);
        butterfly(&a, &b, splat_point(roots + 2 * k));
        store_point(low, a), store_point(high, b);
    }
}

KERNEL void fft_lanes(float *data, uint32_t size, const float *roots) { join_transforms(data, 1, size, roots); }

KERNEL lanes energy(point product, point weights) {
    return add_product(multiply(multiply(product.real, product.real), weights.real),
                       multiply(product.imaginary, product.imaginary), weights.imaginary);
}

/* None is negative. Four running maxima do not wait for each other. */
KERNEL float largest_of(const float *values, size_t count) {
    lanes a = splat(0), b = a, c = a, d = a;
    const float *end = values + count;
    for (; end - values >= 4 * AG_LANES; values += 4 * AG_LANES) {
        a = larger(a, load(values)), b = larger(b, load(values + AG_LANES));
        c = larger(c, load(values + 2 * AG_LANES)), d = larger(d, load(values + 3 * AG_LANES));
    }
    for (; values < end; values += AG_LANES) a = larger(a, load(values));
    return largest_lane(larger(larger(a, b), larger(c, d)));
}

KERNEL point fold(const ag_analysis *analysis, const float *samples, size_t index, size_t size) {
    const float *carriers = analysis->carriers + index * AG_FOLDS * POINT_FLOATS;
    samples += analysis->starts[index];
    point sum = {multiply(splat(*samples), load(carriers)), multiply(splat(*samples), load(carriers + AG_LANES))};
    for (size_t i = 1; i < AG_FOLDS; i++) {
        lanes sample = splat(samples[i * size]);
        point carrier = load_point(carriers + i * POINT_FLOATS);
        sum =
            (point){add_product(sum.real, sample, carrier.real), add_product(sum.imaginary, sample, carrier.imaginary)};
    }
    return sum;
}

KERNEL void analyse(const ag_grid *shared_grid, const ag_analysis *shared, const float *frame, float *points) {
    const ag_grid grid = *shared_grid; /* copies cannot alias the stores, so they stay in registers */
    const ag_analysis analysis = *shared;
    size_t size = 2 * grid.groups, group_cells = grid.rows * AG_LANES;
    for (size_t row = 0; row < grid.rows; row++) {
        const float *samples = frame + row * analysis.shift_step;
        for (size_t i = 0; i < size; i += 4)
            store_transform_of_four(points + i * POINT_FLOATS, fold(&analysis, samples, i, size),
                                    fold(&analysis, samples, i + 1, size), fold(&analysis, samples, i + 2, size),
                                    fold(&analysis, samples, i + 3, size));
        join_transforms(points, 4, size, analysis.roots);
        for (size_t group = 0, cell = row * AG_LANES; group < grid.groups; group++, cell += group_cells) {
            point product =
                multiply_points(load_point(points + group * POINT_FLOATS), splat_point(analysis.turns + 2 * group));
            store_point(grid.products + 2 * cell, product);
            store(grid.energies + cell, energy(product, load_point(grid.weights + group * POINT_FLOATS)));
        }
    }
    for (size_t group = 0; group < grid.groups; group++)
        grid.peaks[group] = largest_of(grid.energies + group * group_cells, group_cells);
}

/* One group or two. Neighbours share each row's factor, and the cache lines of its kernel. */
KERNEL void update_groups(ag_grid grid, ag_patch patch, size_t first, size_t count) {
    size_t group = patch.first_group + first, group_cells = grid.rows * AG_LANES;
    size_t cell = group * group_cells + patch.first_row * AG_LANES;
    const float *kernel = patch.kernel + first * AG_LANES;
    point weights[2];
    for (size_t i = 0; i < count; i++) weights[i] = load_point(grid.weights + (group + i) * POINT_FLOATS);
    for (size_t row = 0; row < patch.row_count; row++, cell += AG_LANES, kernel += 2 * patch.kernel_bins) {
        point factor = splat_point(patch.factors + 2 * row);
        for (size_t i = 0; i < count; i++) {
            float *place = grid.products + 2 * (cell + i * group_cells);
            point overlap = {load_once(kernel + i * AG_LANES), load_once(kernel + i * AG_LANES + patch.kernel_bins)};
            point product = add_points_product(load_point(place), factor, overlap);
            store_point(place, product);
            if (patch.is_last) store(grid.energies + cell + i * group_cells, energy(product, weights[i]));
        }
    }
}

KERNEL void update_all_groups(ag_grid grid, ag_patch patch, bool is_last) {
    patch.is_last = is_last;
    size_t done = 0, group_cells = grid.rows * AG_LANES;
    for (; done + 2 <= patch.group_count; done += 2) update_groups(grid, patch, done, 2);
    if (done < patch.group_count) update_groups(grid, patch, done, 1);
    for (size_t group = patch.first_group; is_last && group < patch.first_group + patch.group_count; group++)
        grid.peaks[group] = largest_of(grid.energies + group * group_cells, group_cells);
}

KERNEL void update_patch(const ag_grid *shared_grid, const ag_patch *shared) {
    ag_grid grid = *shared_grid;
    ag_patch patch = *shared;
    /* Constants let the compiler drop what a case does not need. Atoms as long as the frame have only one row. */
    if (!patch.is_last) update_all_groups(grid, patch, false);
    else if (grid.rows > 1) update_all_groups(grid, patch, true);
    else {
        grid.rows = patch.row_count = 1;
        update_all_groups(grid, patch, true);
    }
}

KERNEL uint32_t find_largest(const float *values, uint32_t count) {
    lanes largest = splat(largest_of(values, count));
    for (uint32_t i = 0; i < count; i += AG_LANES) {
        unsigned found = equal_bits(load(values + i), largest);
        if (found) return i + (uint32_t)__builtin_ctz(found);
    }
    return 0;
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
