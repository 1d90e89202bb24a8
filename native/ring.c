#include "ring.h"

#include <stdatomic.h>
#include <string.h>

#include "platform.h"

/* The counters only grow and wrap together, so their difference is always the fill. */
struct ag_ring {
    _Alignas(AG_CACHE_LINE) atomic_size_t written;
    _Alignas(AG_CACHE_LINE) atomic_size_t taken;
    _Alignas(AG_CACHE_LINE) size_t capacity;
    size_t item_bytes;
    unsigned char items[];
};

static size_t smaller(size_t a, size_t b) { return a < b ? a : b; }

ag_ring *ag_ring_new(size_t item_bytes, size_t capacity) {
    if (item_bytes == 0 || capacity > SIZE_MAX / 4 / item_bytes) return NULL;
    size_t rounded = 1;
    while (rounded < capacity) rounded *= 2;
    ag_ring *ring = ag_alloc(sizeof *ring + rounded * item_bytes);
    if (!ring) return NULL;
    ring->capacity = rounded;
    ring->item_bytes = item_bytes;
    return ring;
}

void ag_ring_free(ag_ring *ring) { ag_free(ring); }

size_t ag_ring_count(const ag_ring *ring) {
    size_t taken = atomic_load_explicit(&ring->taken, memory_order_acquire);
    return atomic_load_explicit(&ring->written, memory_order_acquire) - taken;
}

size_t ag_ring_write(ag_ring *ring, const void *items, size_t count) {
    count = smaller(count, ring->capacity - ag_ring_count(ring));
    if (count == 0) return 0;
    size_t written = atomic_load_explicit(&ring->written, memory_order_relaxed);
    size_t start = written & (ring->capacity - 1), size = ring->item_bytes;
    size_t before_wrap = smaller(count, ring->capacity - start);
    memcpy(ring->items + start * size, items, before_wrap * size);
    memcpy(ring->items, (const unsigned char *)items + before_wrap * size, (count - before_wrap) * size);
    atomic_store_explicit(&ring->written, written + count, memory_order_release);
    return count;
}

size_t ag_ring_read(ag_ring *ring, void *items, size_t count) {
    count = smaller(count, ag_ring_count(ring));
    if (count == 0) return 0;
    size_t taken = atomic_load_explicit(&ring->taken, memory_order_relaxed);
    size_t start = taken & (ring->capacity - 1), size = ring->item_bytes;
    size_t before_wrap = smaller(count, ring->capacity - start);
    memcpy(items, ring->items + start * size, before_wrap * size);
    memcpy((unsigned char *)items + before_wrap * size, ring->items, (count - before_wrap) * size);
    atomic_store_explicit(&ring->taken, taken + count, memory_order_release);
    return count;
}

const void *ag_ring_peek(const ag_ring *ring) {
    if (ag_ring_count(ring) == 0) return NULL;
    size_t taken = atomic_load_explicit(&ring->taken, memory_order_relaxed);
    return ring->items + (taken & (ring->capacity - 1)) * ring->item_bytes;
}

void ag_ring_clear(ag_ring *ring) {
    size_t written = atomic_load_explicit(&ring->written, memory_order_acquire);
    atomic_store_explicit(&ring->taken, written, memory_order_release);
}
