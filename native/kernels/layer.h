/* The kernel for an ag_layer, written once over a vector of AG_LAYER_GROUP floats.
 *
 * A file that includes this first defines KERNEL, the type `group`, the operations on it that are used below, and
 * TILE_ROWS, which is at least 4. It has no include guard for that reason. */

KERNEL void finish_group(const ag_layer *layer, size_t first, group sums, float *outputs) {
    group scaled = add_group_product(load_group(layer->biases + first), load_group(layer->scales + first), sums);
    float last_group[AG_LAYER_GROUP];
    bool is_whole = first + AG_LAYER_GROUP <= layer->output_count;
    store_group(is_whole ? outputs + first : last_group, larger_group(scaled, splat_group(layer->least)));
    if (!is_whole) memcpy(outputs + first, last_group, (layer->output_count - first) * sizeof(float));
}

/* Groups times rows is at most TILE_ROWS. Both are constants, so that the sums stay in registers. */
KERNEL void apply_to_tile(const ag_layer *layer, size_t first, size_t groups, const ag_rows *rows, size_t row_count) {
    const size_t input_count = layer->input_count;
    const int16_t *weights = layer->weights + first * input_count;
    group sums[TILE_ROWS];
#pragma GCC unroll 16
    for (size_t i = 0; i < TILE_ROWS; i++) sums[i] = splat_group(0);
    for (size_t input = 0; input < input_count; input++, weights += AG_LAYER_GROUP) {
#pragma GCC unroll 16
        for (size_t i = 0; i < groups * row_count; i++) {
            group value = splat_group(rows->inputs[i / groups * rows->input_stride + input]);
            sums[i] = add_group_product(sums[i], value,
                                        load_group_weights(weights + i % groups * input_count * AG_LAYER_GROUP));
        }
    }
#pragma GCC unroll 16
    for (size_t i = 0; i < groups * row_count; i++)
        finish_group(layer, first + i % groups * AG_LAYER_GROUP, sums[i],
                     rows->outputs + i / groups * rows->output_stride);
}

/* Takes as many whole tiles as there are from the rows. */
KERNEL void apply_to_tiles(const ag_layer *layer, size_t first, ag_rows *rows, size_t row_count) {
    for (; rows->count >= row_count; rows->count -= row_count) {
        apply_to_tile(layer, first, 1, rows, row_count);
        rows->inputs += row_count * rows->input_stride, rows->outputs += row_count * rows->output_stride;
    }
}

KERNEL void apply_layer(const ag_layer *layer, ag_rows rows) {
    size_t first = 0;
    /* One row has too few sums in a group to keep the processor busy. */
    for (; rows.count == 1 && first + 4 * AG_LAYER_GROUP <= layer->output_count; first += 4 * AG_LAYER_GROUP)
        apply_to_tile(layer, first, 4, &rows, 1);
    for (; first < layer->output_count; first += AG_LAYER_GROUP) {
        ag_rows rest = rows;
        apply_to_tiles(layer, first, &rest, TILE_ROWS);
        apply_to_tiles(layer, first, &rest, 4);
        apply_to_tiles(layer, first, &rest, 2);
        apply_to_tiles(layer, first, &rest, 1);
    }
}
