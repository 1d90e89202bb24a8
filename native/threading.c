#if defined(__linux__) && !defined(_GNU_SOURCE)
#define _GNU_SOURCE
#endif

#include "threading.h"

#include <stdbool.h>
#include <stdlib.h>

#ifdef _WIN32
#include <process.h>
#include <windows.h>
#else
#include <sched.h>
#endif

#ifdef __linux__
#include <sys/syscall.h>
#include <unistd.h>
int ag_thread_number(void) { return (int)syscall(SYS_gettid); }
#else
int ag_thread_number(void) { return -1; }
#endif

struct ag_thread {
    void (*work)(void *);
    void *argument;
#ifdef _WIN32
    HANDLE handle;
#else
    pthread_t handle;
#endif
};

#ifdef _WIN32

static unsigned __stdcall run_thread(void *self) {
    ag_thread *thread = self;
    thread->work(thread->argument);
    return 0;
}

static bool launch(ag_thread *thread) {
    thread->handle = (HANDLE)_beginthreadex(NULL, 0, run_thread, thread, 0, NULL);
    return thread->handle != NULL;
}

void ag_thread_join(ag_thread *thread) {
    WaitForSingleObject(thread->handle, INFINITE);
    CloseHandle(thread->handle);
    free(thread);
}

void ag_thread_yield(void) { SwitchToThread(); }

void ag_lock_take(ag_lock *lock) { AcquireSRWLockExclusive((SRWLOCK *)lock); }
void ag_lock_release(ag_lock *lock) { ReleaseSRWLockExclusive((SRWLOCK *)lock); }

#else

static void *run_thread(void *self) {
    ag_thread *thread = self;
    thread->work(thread->argument);
    return NULL;
}

static bool launch(ag_thread *thread) { return pthread_create(&thread->handle, NULL, run_thread, thread) == 0; }

void ag_thread_join(ag_thread *thread) {
    pthread_join(thread->handle, NULL);
    free(thread);
}

void ag_thread_yield(void) { sched_yield(); }

void ag_lock_take(ag_lock *lock) { pthread_mutex_lock(lock); }
void ag_lock_release(ag_lock *lock) { pthread_mutex_unlock(lock); }

#endif

ag_thread *ag_thread_start(void (*work)(void *), void *argument) {
    ag_thread *thread = malloc(sizeof *thread);
    if (!thread) return NULL;
    *thread = (ag_thread){.work = work, .argument = argument};
    if (launch(thread)) return thread;
    free(thread);
    return NULL;
}
