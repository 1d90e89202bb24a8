/* Comparing times, as frame counts. */
#ifndef AG_FRAMES_H
#define AG_FRAMES_H

#include <stdint.h>

static inline int64_t ag_earlier(int64_t a, int64_t b) { return a < b ? a : b; }

#endif
