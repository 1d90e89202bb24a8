/* Lets a thread sleep until another has something for it.
 *
 * The audio thread may ring. That takes no lock and never waits. It enters the system only if the thread is asleep,
 * and then only to make it runnable, as a sound server does for its clients in every period. */
#ifndef AG_BELL_H
#define AG_BELL_H

#include <stdbool.h>
#include <stdint.h>

typedef struct ag_bell ag_bell;

/* NULL if the system refuses. [not the audio thread] */
ag_bell *ag_bell_new(void);
void ag_bell_free(ag_bell *bell);

/* Ends the present wait, or the next. Rings do not add up. [any thread] */
void ag_bell_ring(ag_bell *bell);

/* False if the time passed without a ring. INT64_MAX waits for ever. [one thread] */
bool ag_bell_wait(ag_bell *bell, int64_t longest_ns);

#endif
