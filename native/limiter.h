/* A node that keeps the audio below full scale without looking ahead, so it adds no latency.
 * Below its knee, at -3 dB, the audio passes untouched. */
#ifndef AG_LIMITER_H
#define AG_LIMITER_H

#include "node.h"

typedef struct ag_limiter ag_limiter;

/* NULL when memory is short. */
ag_limiter *ag_limiter_new(double rate_hz);
void ag_limiter_free(ag_limiter *limiter);
ag_node ag_limiter_node(ag_limiter *limiter);

#endif
