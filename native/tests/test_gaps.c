#include <stdlib.h>

#include "../gaps.h"
#include "check.h"

static const double BLOCK_NS = 128e9 / 44100, SECOND_NS = 1e9;

typedef struct {
    double period_ns; /* how often the device asks for all the blocks that it has room for */
    double lost_ns;   /* once a second */
    double late_ns;   /* once a second, and made up for */
    bool reports;
} device;

/* In a minute, on a clock that is 100 parts in a million slow, with up to a millisecond of jitter. */
static int gaps_found(device card) {
    ag_gaps gaps = {0};
    int found = 0;
    double lost_ns = 0, made_ns = 0, now_ns = 0, trouble_ns = 2 * SECOND_NS;
    for (double asked_ns = card.period_ns; asked_ns < 61.5 * SECOND_NS; asked_ns += card.period_ns) {
        bool has_trouble = asked_ns > trouble_ns, is_reported = has_trouble && card.reports;
        if (has_trouble) trouble_ns += SECOND_NS, lost_ns += card.lost_ns;
        double woken_ns = 1.0001 * asked_ns + lost_ns + has_trouble * card.late_ns + 5e5 * (1 + noise());
        for (; made_ns < asked_ns; made_ns += BLOCK_NS, is_reported = false) {
            now_ns = (now_ns > woken_ns ? now_ns : woken_ns) + 5e4;
            found +=
                ag_gaps_notice(&gaps, (int64_t)now_ns, (int64_t)(now_ns - made_ns), (int64_t)BLOCK_NS, is_reported);
        }
    }
    return found;
}

static void time_that_is_lost_counts_and_time_that_is_made_up_for_does_not(void) {
    const double periods_ns[] = {BLOCK_NS, 1e7, 1024e9 / 48000};
    for (int i = 0; i < 3; i++) {
        CHECK(gaps_found((device){periods_ns[i], 0, 0, false}) == 0);
        CHECK(gaps_found((device){periods_ns[i], 0, 3e7, false}) == 0);
        /* One at the very edge of a window may be missed, or count twice. */
        CHECK(abs(gaps_found((device){periods_ns[i], periods_ns[i], 0, false}) - 60) <= 3);
        CHECK(gaps_found((device){periods_ns[i], 3e8, 0, false}) == 60);
        CHECK(gaps_found((device){periods_ns[i], 3e7, 0, true}) == 0);
    }
}

void gap_tests(void) { RUN(time_that_is_lost_counts_and_time_that_is_made_up_for_does_not); }
