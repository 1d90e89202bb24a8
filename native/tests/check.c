#include "check.h"

#include <stdio.h>

static int failed_checks, passed_tests, failed_tests;
static uint64_t seed;

void check(bool holds, const char *condition, const char *file, int line) {
    if (!holds && failed_checks++ < 20) printf("%s:%d: %s\n", file, line, condition);
}

void run(void (*test)(void), const char *name) {
    seed = 1;
    failed_checks = 0;
    test();
    if (failed_checks) printf("FAILED %s\n", name);
    *(failed_checks ? &failed_tests : &passed_tests) += 1;
}

float noise(void) {
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return (float)(seed >> 40) / (1 << 23) - 1;
}

int sum_up(const char *subject) {
    printf("%s: %d passed, %d failed\n", subject, passed_tests, failed_tests);
    return failed_tests != 0;
}
