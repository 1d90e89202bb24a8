/* The operations that layer.h needs, where a group is two vectors of lanes. The including file defines those first. */

typedef struct {
    lanes low, high;
} group;

/* With the weights and an input, the sums of this many rows fill the registers. */
enum { TILE_ROWS = 5 };

KERNEL group load_group(const float *from) { return (group){load(from), load(from + AG_LANES)}; }
KERNEL void store_group(float *to, group a) { store(to, a.low), store(to + AG_LANES, a.high); }
KERNEL group splat_group(float value) { return (group){splat(value), splat(value)}; }
KERNEL group larger_group(group a, group b) { return (group){larger(a.low, b.low), larger(a.high, b.high)}; }
KERNEL group load_group_weights(const int16_t *from) {
    return (group){load_weights(from), load_weights(from + AG_LANES)};
}

KERNEL group add_group_product(group sum, group a, group b) {
    return (group){add_product(sum.low, a.low, b.low), add_product(sum.high, a.high, b.high)};
}
