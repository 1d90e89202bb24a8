#include <stdio.h>

#include "../isa.h"
#include "check.h"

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

int main(void) {
    printf("kernels:");
    for (ag_isa isa = 0; isa < AG_ISA_COUNT; isa++)
        if (ag_isa_available(isa)) printf(" %s", ag_isa_name(isa));
    printf("\n");
    ring_tests();
    chain_tests();
    kernel_tests();
    styler_tests();
    style_file_tests();
    sampler_tests();
    pager_tests();
    rhythm_tests();
    callback_tests();
    printf("native: %d passed, %d failed\n", passed_tests, failed_tests);
    return failed_tests != 0;
}
