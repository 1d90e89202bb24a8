#include "gaps.h"

#include "frames.h"

/* A window spans several of the bursts in which a server asks for small blocks. */
static const int64_t WINDOW_NS = 200000000, SHORTEST_GAP_NS = 1000000;
/* A device fills its buffer before it starts, which looks like time lost. */
enum { SETTLING_WINDOWS = 3, WINDOW_BLOCKS = 4 };

bool ag_gaps_notice(ag_gaps *gaps, int64_t now_ns, int64_t lag_ns, int64_t block_ns, bool is_reported) {
    bool is_found = false;
    if (now_ns > gaps->window_end_ns) {
        int64_t lost_ns = gaps->least_lag_ns - gaps->last_least_lag_ns;
        bool is_judged = gaps->windows > SETTLING_WINDOWS && gaps->windows > gaps->excused_until_window;
        is_found = is_judged && lost_ns > SHORTEST_GAP_NS && lost_ns > block_ns * 3 / 4;
        gaps->windows++;
        gaps->last_least_lag_ns = gaps->least_lag_ns;
        gaps->least_lag_ns = lag_ns;
        gaps->window_end_ns = now_ns + (WINDOW_BLOCKS * block_ns > WINDOW_NS ? WINDOW_BLOCKS * block_ns : WINDOW_NS);
    }
    gaps->least_lag_ns = ag_earlier(gaps->least_lag_ns, lag_ns);
    /* What was lost in the middle of a window shows in the next. */
    if (is_reported) gaps->excused_until_window = gaps->windows + 1;
    return is_found;
}
