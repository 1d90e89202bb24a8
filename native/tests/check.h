/* The whole test framework: a check that counts its failure and goes on, and seeded noise. */
#ifndef AG_CHECK_H
#define AG_CHECK_H

#include <stdbool.h>
#include <stdint.h>

#define CHECK(condition) check((condition), #condition, __FILE__, __LINE__)
#define RUN(test) run(test, #test)

void check(bool holds, const char *condition, const char *file, int line);
void run(void (*test)(void), const char *name);
/* Returns the program's exit status. */
int sum_up(const char *subject);

/* Uniform from -1 to 1. Every test starts from the same seed. */
float noise(void);

void ring_tests(void);
void chain_tests(void);
void kernel_tests(void);
void styler_tests(void);
void style_file_tests(void);
void sampler_tests(void);
void pager_tests(void);
void rhythm_tests(void);
void listening_tests(void);
void converter_tests(void);
void gap_tests(void);
void resting_tests(void);
void counting_tests(void);
void callback_tests(void);

#endif
