/* tests/hosts/test_native_checks.py runs these, with a data folder that has pianos and a learned style. */
#ifndef AG_TESTS_CHECKS_H
#define AG_TESTS_CHECKS_H

#include "../../tests/check.h"
#include "host.h"

enum { FORMAT_COUNT = 3 };

/* Of the plug-in that is linked in. */
host *open_format(int index);

/* From 0 up to but not including the limit. */
uint32_t random_below(uint32_t limit);

/* Strikes a chord, and returns its peak; or NaN if the sound is not finite or passes full scale. */
float chord_peak(host *player);
float sound_peak(const float *samples, size_t count);

void stress_tests(void);
void fuzz_tests(void);

#endif
