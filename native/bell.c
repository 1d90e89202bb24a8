#if defined(__linux__) && !defined(_GNU_SOURCE)
#define _GNU_SOURCE
#endif

#include "bell.h"

#include <stdatomic.h>

#include "platform.h"

#if defined(_WIN32)
#define WIN32_LEAN_AND_MEAN
#include <windows.h>
#elif defined(__APPLE__)
#include <mach/mach.h>
#elif defined(__linux__)
#include <linux/futex.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>
#endif

enum { QUIET, AWAITED, RUNG };
enum { NS_PER_S = 1000000000, NS_PER_MS = 1000000 };
static const int64_t LONGEST_SLEEP_NS = (int64_t)3600 * NS_PER_S;

struct ag_bell {
    _Atomic uint32_t state;
#if defined(_WIN32)
    HANDLE event;
#elif defined(__APPLE__)
    semaphore_t semaphore;
#endif
};

/* On every system a sleep may end early, and a wake that comes before it is not lost. */
#if defined(_WIN32)
static bool open_bell(ag_bell *bell) { return (bell->event = CreateEventW(NULL, FALSE, FALSE, NULL)) != NULL; }
static void close_bell(ag_bell *bell) { CloseHandle(bell->event); }
static void wake(ag_bell *bell) { SetEvent(bell->event); }
static void sleep_for(ag_bell *bell, int64_t ns) {
    WaitForSingleObject(bell->event, (DWORD)((ns + NS_PER_MS - 1) / NS_PER_MS));
}
#elif defined(__APPLE__)
static bool open_bell(ag_bell *bell) {
    return semaphore_create(mach_task_self(), &bell->semaphore, SYNC_POLICY_FIFO, 0) == KERN_SUCCESS;
}
static void close_bell(ag_bell *bell) { semaphore_destroy(mach_task_self(), bell->semaphore); }
static void wake(ag_bell *bell) { semaphore_signal(bell->semaphore); }
static void sleep_for(ag_bell *bell, int64_t ns) {
    semaphore_timedwait(bell->semaphore, (mach_timespec_t){(unsigned)(ns / NS_PER_S), (clock_res_t)(ns % NS_PER_S)});
}
#else
static bool open_bell(ag_bell *bell) { return (void)bell, true; }
static void close_bell(ag_bell *bell) { (void)bell; }
#if defined(__linux__)
/* Not a semaphore, whose time limit moves when the date is set. */
static void wake(ag_bell *bell) { syscall(SYS_futex, &bell->state, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0); }
static void sleep_for(ag_bell *bell, int64_t ns) {
    struct timespec limit = {.tv_sec = ns / NS_PER_S, .tv_nsec = ns % NS_PER_S};
    syscall(SYS_futex, &bell->state, FUTEX_WAIT_PRIVATE, AWAITED, &limit, NULL, 0);
}
#else
static void wake(ag_bell *bell) { (void)bell; }
static void sleep_for(ag_bell *bell, int64_t ns) { (void)bell, ag_sleep_ns(ns < 5 * NS_PER_MS ? ns : 5 * NS_PER_MS); }
#endif
#endif

ag_bell *ag_bell_new(void) {
    ag_bell *bell = ag_alloc(sizeof *bell);
    if (bell && open_bell(bell)) return bell;
    ag_free(bell);
    return NULL;
}

void ag_bell_free(ag_bell *bell) {
    if (bell) close_bell(bell);
    ag_free(bell);
}

void ag_bell_ring(ag_bell *bell) {
    if (atomic_exchange(&bell->state, RUNG) == AWAITED) wake(bell);
}

bool ag_bell_wait(ag_bell *bell, int64_t longest_ns) {
    int64_t start_ns = ag_now_ns(), left_ns = longest_ns;
    atomic_compare_exchange_strong(&bell->state, &(uint32_t){QUIET}, AWAITED);
    for (; bell->state == AWAITED && left_ns > 0; left_ns = longest_ns - (ag_now_ns() - start_ns))
        sleep_for(bell, left_ns < LONGEST_SLEEP_NS ? left_ns : LONGEST_SLEEP_NS);
    return atomic_exchange(&bell->state, QUIET) == RUNG;
}
