/* All that depends on the operating system or the processor's control registers. */
#ifndef AG_PLATFORM_H
#define AG_PLATFORM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#if !defined(__GNUC__) || defined(__STDC_NO_ATOMICS__)
#error "Agogic needs C11 atomics and GCC's extensions. Use GCC or Clang; on Windows, those of MinGW-w64."
#endif

#if defined(__x86_64__)
#define AG_X86 1
#elif defined(__aarch64__)
#define AG_ARM 1
#endif

#define AG_CACHE_LINE 64
#define AG_PI 3.14159265358979323846

/* Zeroed, aligned to a cache line, and with every page touched, so that the audio thread's first use
 * of it takes no fault. NULL when memory is short. [not the audio thread] */
void *ag_alloc(size_t bytes);
void ag_free(void *memory);

/* A monotonic clock, which the system serves without entering the kernel. [any thread] */
int64_t ag_now_ns(void);

/* The processor time of the calling thread. It is a system call, but one that never waits. Windows counts that time
 * only in ticks of 16 ms, so there this is ag_now_ns(). [any thread] */
int64_t ag_thread_time_ns(void);

/* Windows has no timer for less than half a millisecond, so there a shorter sleep keeps yielding the
 * processor instead, and takes all of a core that nothing else wants. */
void ag_sleep_ns(int64_t duration_ns);

typedef enum {
    AG_PAGES_SOON,      /* start reading them in */
    AG_PAGES_NOW,       /* return when they are mapped */
    AG_PAGES_LOCKED,    /* the same, and keep them so if this process has the right to */
    AG_PAGES_UNUSED,    /* unlock and unmap them until they are next read */
    AG_PAGES_SCATTERED, /* a fault should not read megabytes around itself; not on Windows */
} ag_page_advice;

/* For part of a file that is mapped read-only. True if that has locked it. [not the audio thread] */
bool ag_advise_pages(const void *start, size_t bytes, ag_page_advice advice);

/* Maps in the code of the engine and of the C library, some of which the audio thread needs only now and then, and
 * locks it if this process has the right to. Does nothing outside Linux. [not the audio thread] */
void ag_hold_code(void);

/* Makes this thread treat denormal numbers as zero. Returns what ag_restore_denormals() needs. */
uint64_t ag_flush_denormals(void);
void ag_restore_denormals(uint64_t saved);

#endif
