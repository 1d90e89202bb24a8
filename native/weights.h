/* Reads the layers of a listening network from its file, one after the other, and owns their memory.
 *
 * The file is little-endian: four letters, a 32-bit version, any 32-bit sizes, and then 32-bit floats. A layer is its
 * weights, as [output][input], and then its biases. */
#ifndef AG_WEIGHTS_H
#define AG_WEIGHTS_H

#include "kernels/kernels.h"

enum { AG_MOST_WEIGHT_BLOCKS = 64 };

typedef enum { AG_LINEAR, AG_RECTIFIED } ag_activation;

/* After a failure every call is harmless, so a reader checks only once, at the end. */
typedef struct {
    const uint8_t *next;
    size_t bytes_left, block_count;
    bool has_failed;
    void *blocks[AG_MOST_WEIGHT_BLOCKS];
} ag_weights;

void ag_weights_open(ag_weights *weights, const uint8_t *file, size_t bytes, const char *letters, uint32_t version);
void ag_weights_free(ag_weights *weights);

/* From 1 to `most`. */
uint32_t ag_weights_size(ag_weights *weights, uint32_t most);
void ag_weights_floats(ag_weights *weights, float *floats, size_t count);
void ag_weights_skip(ag_weights *weights, size_t float_count);
ag_layer ag_weights_layer(ag_weights *weights, uint32_t input_count, uint32_t output_count, ag_activation activation);

/* Zeroed memory that is freed with the layers. */
void *ag_weights_alloc(ag_weights *weights, size_t bytes);

/* Whether the file was of the right kind and length, its numbers were tame, and memory sufficed. */
static inline bool ag_weights_are_read(const ag_weights *weights) {
    return !weights->has_failed && !weights->bytes_left;
}

#endif
