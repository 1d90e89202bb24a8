/* What a network would have said if it had counted two or three times as fast, or as slowly.
 *
 * A range or a metre often rules out the network's own count, and yet that count holds all that is known of the beat.
 */
#ifndef AG_RECOUNT_H
#define AG_RECOUNT_H

#include "heard.h"

/* Tables that never change, so any number of threads may share them. NULL when memory is short. */
typedef struct ag_recounts ag_recounts;
ag_recounts *ag_recounts_new(void);
void ag_recounts_free(ag_recounts *recounts);

/* Changes the steps in place. `allowed` has 1 for each tempo that may be counted. */
void ag_recount(const ag_recounts *recounts, ag_steps steps, const float allowed[AG_TEMPI], ag_metre metre);

#endif
