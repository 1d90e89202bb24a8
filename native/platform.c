#if !defined(_POSIX_C_SOURCE) && !defined(__APPLE__)
#define _POSIX_C_SOURCE 200809L
#endif

#include "platform.h"

#include <stdlib.h>
#include <string.h>
#include <time.h>

#ifdef AG_X86
#include <xmmintrin.h>
#endif

void *ag_alloc(size_t bytes) {
    bytes = (bytes / AG_CACHE_LINE + 1) * AG_CACHE_LINE;
    void *memory = aligned_alloc(AG_CACHE_LINE, bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

void ag_free(void *memory) { free(memory); }

int64_t ag_now_ns(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

uint64_t ag_flush_denormals(void) {
    uint64_t saved = 0;
#if defined(AG_X86)
    const unsigned flush_to_zero = 0x8000, denormals_are_zero = 0x0040;
    saved = _mm_getcsr();
    _mm_setcsr((unsigned)saved | flush_to_zero | denormals_are_zero);
#elif defined(AG_ARM)
    const uint64_t flush_to_zero = 1u << 24;
    __asm__ volatile("mrs %0, fpcr" : "=r"(saved));
    __asm__ volatile("msr fpcr, %0" : : "r"(saved | flush_to_zero));
#endif
    return saved;
}

void ag_restore_denormals(uint64_t saved) {
#if defined(AG_X86)
    _mm_setcsr((unsigned)saved);
#elif defined(AG_ARM)
    __asm__ volatile("msr fpcr, %0" : : "r"(saved));
#else
    (void)saved;
#endif
}
