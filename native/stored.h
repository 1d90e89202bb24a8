/* Reading numbers from a stored block, which need not be aligned. */
#ifndef AG_STORED_H
#define AG_STORED_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "Stored networks and styles are read in place, so the processor must be little-endian."
#endif

static inline uint32_t ag_stored_count(const uint8_t *bytes) {
    uint32_t count;
    memcpy(&count, bytes, sizeof count);
    return count;
}

/* Whether these floats are so small that nothing which is computed from them can overflow. */
static inline bool ag_are_tame(const void *floats, size_t count) {
    for (size_t i = 0; i < count; i++) {
        float value;
        memcpy(&value, (const uint8_t *)floats + i * sizeof value, sizeof value);
        if (!(fabsf(value) <= 1000)) return false;
    }
    return true;
}

/* Both as zlib has them. */
static inline uint32_t ag_adler32(const uint8_t *bytes, size_t count) {
    const uint32_t modulus = 65521;
    uint32_t sum = 1, sum_of_sums = 0;
    for (size_t i = 0; i < count; i++) {
        sum = (sum + bytes[i]) % modulus;
        sum_of_sums = (sum_of_sums + sum) % modulus;
    }
    return sum_of_sums << 16 | sum;
}

static inline uint32_t ag_crc32(const uint8_t *bytes, size_t count) {
    uint32_t crc = ~0u;
    for (size_t i = 0; i < count; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (0xEDB88320u & -(crc & 1));
    }
    return ~crc;
}

#endif
