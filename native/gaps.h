/* Finds dropouts by the time that they cost, for drivers that keep quiet about them.
 *
 * A callback that is merely late is made up for by the next ones. After a dropout, even the promptest callbacks stay
 * further behind the clock than they were. Dropouts within 0.2 s count as one. [audio thread] */
#ifndef AG_GAPS_H
#define AG_GAPS_H

#include <stdbool.h>
#include <stdint.h>

/* Zeroed, it starts afresh. */
typedef struct {
    int64_t window_end_ns, least_lag_ns, last_least_lag_ns;
    uint32_t windows, excused_until_window;
} ag_gaps;

/* For each block. `lag_ns` is the time less the duration of all frames so far, and `is_reported` whether the driver has
 * told of a dropout since the last block. True when one has been found that it did not tell of. */
bool ag_gaps_notice(ag_gaps *gaps, int64_t now_ns, int64_t lag_ns, int64_t block_ns, bool is_reported);

#endif
