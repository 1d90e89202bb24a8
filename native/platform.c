#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include "platform.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#ifdef __linux__
#include <link.h>
#endif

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

void ag_sleep_ns(int64_t duration_ns) {
    nanosleep(&(struct timespec){.tv_sec = duration_ns / 1000000000, .tv_nsec = duration_ns % 1000000000}, NULL);
}

/* A page may begin with what the address sanitizer keeps between variables. */
__attribute__((no_sanitize("address"))) void ag_advise_pages(const void *start, size_t bytes, ag_page_advice advice) {
    size_t page_bytes = (size_t)sysconf(_SC_PAGESIZE), before = (uintptr_t)start % page_bytes;
    char *first = (char *)start - before;
    switch (advice) {
    case AG_PAGES_SOON: madvise(first, before + bytes, MADV_WILLNEED); break;
    case AG_PAGES_SCATTERED: madvise(first, before + bytes, MADV_RANDOM); break;
    case AG_PAGES_UNUSED:
        /* Whole pages only, since the neighbours may be in use. */
        if (before == 0) madvise(first, bytes - bytes % page_bytes, MADV_DONTNEED);
        break;
    case AG_PAGES_LOCKED: mlock(first, before + bytes); /* fall through */
    case AG_PAGES_NOW:
        for (size_t at = 0; at < before + bytes; at += page_bytes) (void)*(volatile char *)(first + at);
    }
}

#ifdef __linux__
static int touch_if_ours(struct dl_phdr_info *object, size_t size, void *unused) {
    (void)size, (void)unused;
    bool is_ours = strstr(object->dlpi_name, "/libm.so") != NULL;
    for (int pass = 0; pass < 2; pass++) {
        for (const ElfW(Phdr) *part = object->dlpi_phdr; part < object->dlpi_phdr + object->dlpi_phnum; part++) {
            uintptr_t start = object->dlpi_addr + part->p_vaddr;
            if (part->p_type != PT_LOAD || !(part->p_flags & PF_R)) continue;
            if (pass == 0) is_ours |= (uintptr_t)ag_touch_code - start < part->p_filesz;
            else if (is_ours) ag_advise_pages((const void *)start, part->p_filesz, AG_PAGES_NOW);
        }
    }
    return 0;
}
#endif

void ag_touch_code(void) {
#ifdef __linux__
    dl_iterate_phdr(touch_if_ours, NULL);
#endif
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
