#if defined(_WIN32)
#undef _WIN32_WINNT
#define _WIN32_WINNT 0x0A00 /* Windows 10 */
#define WIN32_LEAN_AND_MEAN
#elif !defined(_GNU_SOURCE)
#define _GNU_SOURCE
#endif

#include "platform.h"

#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <malloc.h>
#include <windows.h>
#else
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>
#endif

#ifdef __linux__
#include <link.h>
#include <stdatomic.h>
#endif

#ifdef AG_X86
#include <xmmintrin.h>
#endif

enum { NS_PER_S = 1000000000 };

#ifdef _WIN32

/* Older MinGW-w64 headers lack it. */
#ifndef CREATE_WAITABLE_TIMER_HIGH_RESOLUTION
#define CREATE_WAITABLE_TIMER_HIGH_RESOLUTION 2
#endif

enum { SHORTEST_TIMER_NS = 500000, TIMER_UNIT_NS = 100, NS_PER_MS = 1000000 };

static void *allocate_aligned(size_t bytes) { return _aligned_malloc(bytes, AG_CACHE_LINE); }

void ag_free(void *memory) { _aligned_free(memory); }

int64_t ag_now_ns(void) {
    LARGE_INTEGER counter, frequency;
    QueryPerformanceCounter(&counter);
    QueryPerformanceFrequency(&frequency);
    int64_t ticks = counter.QuadPart, rate_hz = frequency.QuadPart;
    /* In two parts, since ticks * NS_PER_S overflows within minutes. */
    return ticks / rate_hz * NS_PER_S + ticks % rate_hz * NS_PER_S / rate_hz;
}

int64_t ag_thread_time_ns(void) { return ag_now_ns(); }

void ag_sleep_ns(int64_t duration_ns) {
    if (duration_ns < SHORTEST_TIMER_NS) {
        for (int64_t until_ns = ag_now_ns() + duration_ns; ag_now_ns() < until_ns;) SwitchToThread();
        return;
    }
    /* Sleep() waits for a tick of up to 16 ms, but is all there is before Windows 10 version 1803. */
    HANDLE timer = CreateWaitableTimerExW(NULL, NULL, CREATE_WAITABLE_TIMER_HIGH_RESOLUTION, TIMER_ALL_ACCESS);
    LARGE_INTEGER due = {.QuadPart = -(duration_ns / TIMER_UNIT_NS)}; /* negative means from now */
    if (timer && SetWaitableTimer(timer, &due, 0, NULL, NULL, FALSE)) WaitForSingleObject(timer, INFINITE);
    else Sleep((DWORD)((duration_ns + NS_PER_MS - 1) / NS_PER_MS));
    if (timer) CloseHandle(timer);
}

static size_t system_page_bytes(void) {
    SYSTEM_INFO info;
    GetSystemInfo(&info);
    return info.dwPageSize;
}

static void prefetch_pages(void *first, size_t bytes) {
    PrefetchVirtualMemory(GetCurrentProcess(), 1, &(WIN32_MEMORY_RANGE_ENTRY){first, bytes}, 0);
}

static void scatter_pages(void *first, size_t bytes) { (void)first, (void)bytes; }

/* Unlocking pages that are not locked takes them out of the working set. */
static void release_pages(void *first, size_t bytes) {
    if (VirtualUnlock(first, bytes)) VirtualUnlock(first, bytes);
}

/* A process may lock only what fits in its minimum working set, which starts tiny. */
static bool lock_pages(void *first, size_t bytes) {
    if (VirtualLock(first, bytes)) return true;
    if (GetLastError() != ERROR_WORKING_SET_QUOTA) return false;
    HANDLE process = GetCurrentProcess();
    SIZE_T least_bytes, most_bytes, more_bytes = bytes + (1 << 20); /* with room for the next few */
    return GetProcessWorkingSetSize(process, &least_bytes, &most_bytes) &&
           SetProcessWorkingSetSize(process, least_bytes + more_bytes, most_bytes + more_bytes) &&
           VirtualLock(first, bytes);
}

#else

/* Not aligned_alloc(), which is newer than the macOS that Python's installers build for. */
static void *allocate_aligned(size_t bytes) {
    void *memory;
    return posix_memalign(&memory, AG_CACHE_LINE, bytes) ? NULL : memory;
}

void ag_free(void *memory) { free(memory); }

int64_t ag_now_ns(void) {
    struct timespec now;
#ifdef __APPLE__
    clock_gettime(CLOCK_UPTIME_RAW, &now); /* Its CLOCK_MONOTONIC counts whole microseconds. */
#else
    clock_gettime(CLOCK_MONOTONIC, &now);
#endif
    return (int64_t)now.tv_sec * NS_PER_S + now.tv_nsec;
}

int64_t ag_thread_time_ns(void) {
    struct timespec spent;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &spent);
    return (int64_t)spent.tv_sec * NS_PER_S + spent.tv_nsec;
}

void ag_sleep_ns(int64_t duration_ns) {
    nanosleep(&(struct timespec){.tv_sec = duration_ns / NS_PER_S, .tv_nsec = duration_ns % NS_PER_S}, NULL);
}

static size_t system_page_bytes(void) { return (size_t)sysconf(_SC_PAGESIZE); }
static void prefetch_pages(void *first, size_t bytes) { madvise(first, bytes, MADV_WILLNEED); }
static void scatter_pages(void *first, size_t bytes) { madvise(first, bytes, MADV_RANDOM); }

static void release_pages(void *first, size_t bytes) {
    munlock(first, bytes);
    madvise(first, bytes, MADV_DONTNEED);
}

/* What a process may lock is shared with the DAW and with JACK, whose clients fail once it is used up. */
static bool leaves_room_to_lock(size_t bytes) {
#ifdef __linux__
    enum { SPARE_BYTES = 16 << 20 };
    /* It counts against the limit, but takes no memory. */
    void *trial = mmap(NULL, bytes + SPARE_BYTES, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_LOCKED, -1, 0);
    return trial != MAP_FAILED && munmap(trial, bytes + SPARE_BYTES) == 0;
#else
    return (void)bytes, true;
#endif
}

static bool lock_pages(void *first, size_t bytes) { return leaves_room_to_lock(bytes) && mlock(first, bytes) == 0; }

#endif

void *ag_alloc(size_t bytes) {
    bytes = (bytes / AG_CACHE_LINE + 1) * AG_CACHE_LINE;
    void *memory = allocate_aligned(bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

/* A page may begin with what the address sanitizer keeps between variables. */
__attribute__((no_sanitize("address"))) bool ag_advise_pages(const void *start, size_t bytes, ag_page_advice advice) {
    size_t page_bytes = system_page_bytes(), before = (uintptr_t)start % page_bytes;
    char *first = (char *)start - before;
    bool is_locked = false;
    switch (advice) {
    case AG_PAGES_SOON: prefetch_pages(first, before + bytes); break;
    case AG_PAGES_SCATTERED: scatter_pages(first, before + bytes); break;
    case AG_PAGES_UNUSED: {
        /* Whole pages only, since the neighbours may be in use. */
        size_t from = before ? page_bytes : 0, to = (before + bytes) / page_bytes * page_bytes;
        if (from < to) release_pages(first + from, to - from);
        break;
    }
    case AG_PAGES_LOCKED: is_locked = lock_pages(first, before + bytes); /* fall through */
    case AG_PAGES_NOW:
        for (size_t at = 0; at < before + bytes; at += page_bytes) (void)*(volatile char *)(first + at);
    }
    return is_locked;
}

#ifdef __linux__
static int hold_if_ours(struct dl_phdr_info *object, size_t size, void *unused) {
    (void)size, (void)unused;
    bool is_ours = strstr(object->dlpi_name, "/libm.so") || strstr(object->dlpi_name, "/libc.so");
    for (int pass = 0; pass < 2; pass++) {
        for (const ElfW(Phdr) *part = object->dlpi_phdr; part < object->dlpi_phdr + object->dlpi_phnum; part++) {
            uintptr_t start = object->dlpi_addr + part->p_vaddr;
            if (part->p_type != PT_LOAD || !(part->p_flags & PF_R)) continue;
            if (pass == 0) is_ours |= (uintptr_t)ag_hold_code - start < part->p_filesz;
            else if (is_ours) ag_advise_pages((const void *)start, part->p_filesz, AG_PAGES_LOCKED);
        }
    }
    return 0;
}
#endif

void ag_hold_code(void) {
#ifdef __linux__
    static atomic_flag is_held = ATOMIC_FLAG_INIT;
    if (!atomic_flag_test_and_set(&is_held)) dl_iterate_phdr(hold_if_ours, NULL);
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
