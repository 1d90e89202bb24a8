/* Regions of every kind, from the tests' random numbers. */
#ifndef AG_MADE_UP_REGIONS_H
#define AG_MADE_UP_REGIONS_H

#include "../sampler.h"

/* Gives the corpus many copies of a unit of at least 5000 frames, each with a region. A call replaces the last one's.
 */
void make_up_regions(ag_corpus *corpus, ag_unit unit, bool has_one_shots);

#endif
