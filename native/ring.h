/* A wait-free queue of fixed-size items between one writing thread and one reading thread. */
#ifndef AG_RING_H
#define AG_RING_H

#include <stddef.h>

typedef struct ag_ring ag_ring;

/* Holds at least `capacity` items. Returns NULL when memory is short. [any thread] */
ag_ring *ag_ring_new(size_t item_bytes, size_t capacity);
void ag_ring_free(ag_ring *ring);

/* Appends as many of `count` items as fit, and returns how many. [writer] */
size_t ag_ring_write(ag_ring *ring, const void *items, size_t count);

/* Removes up to `count` items into `items`, and returns how many. [reader] */
size_t ag_ring_read(ag_ring *ring, void *items, size_t count);

/* The oldest item, valid until it is read, or NULL. [reader] */
const void *ag_ring_peek(const ag_ring *ring);

/* How many items wait. [reader or writer] */
size_t ag_ring_count(const ag_ring *ring);

/* Empties the ring. [reader] */
void ag_ring_clear(ag_ring *ring);

#endif
