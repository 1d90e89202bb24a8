/* Threads and locks, for where there is no Python to provide them. [not the audio thread] */
#ifndef AG_THREADING_H
#define AG_THREADING_H

#ifdef _WIN32
typedef struct {
    void *slim_lock;
} ag_lock;
#define AG_UNLOCKED {0}
#else
#include <pthread.h>
typedef pthread_mutex_t ag_lock;
#define AG_UNLOCKED PTHREAD_MUTEX_INITIALIZER
#endif

typedef struct ag_thread ag_thread;

/* NULL if the system refuses. Joining frees the thread. */
ag_thread *ag_thread_start(void (*work)(void *), void *argument);
void ag_thread_join(ag_thread *thread);
void ag_thread_yield(void);

/* The number by which Linux schedules the calling thread; elsewhere -1. It never waits. [any thread] */
int ag_thread_number(void);

void ag_lock_take(ag_lock *lock);
void ag_lock_release(ag_lock *lock);

#endif
