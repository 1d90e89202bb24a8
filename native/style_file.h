/* A learned style as it is kept in a file, which docs/files.md describes. [any thread]
 *
 * It is little-endian: an ag_style_file_header, the block that live_style.h reads, and the performances that the block
 * was learned from. Only Python reads those. */
#ifndef AG_STYLE_FILE_H
#define AG_STYLE_FILE_H

#include <stddef.h>
#include <stdint.h>

enum { AG_STYLE_FILE_VERSION = 1 };

typedef struct {
    uint8_t magic[4]; /* "AGST" */
    uint32_t version;
    uint32_t checksum; /* Adler-32 of all that follows the header */
    uint32_t live_bytes, performance_bytes;
} ag_style_file_header;

typedef enum {
    AG_STYLE_FILE_WHOLE,
    AG_STYLE_FILE_FOREIGN,
    AG_STYLE_FILE_LATER_VERSION,
    AG_STYLE_FILE_CUT,
    AG_STYLE_FILE_DAMAGED
} ag_style_file_verdict;

typedef struct {
    ag_style_file_verdict verdict;
    /* Inside the file, or NULL unless that is whole. ag_live_style_check tells whether the block fits a decoder. */
    const uint8_t *live_block, *performances;
    size_t live_bytes, performance_bytes;
} ag_style_file;

/* Any bytes are safe to read, and need not be aligned. */
ag_style_file ag_style_file_read(const uint8_t *file, size_t bytes);

#endif
