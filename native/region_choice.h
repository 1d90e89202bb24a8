/* Which regions play when something happens. [audio thread] */
#ifndef AG_REGION_CHOICE_H
#define AG_REGION_CHOICE_H

#include "voices.h"

typedef struct {
    const ag_corpus *corpus;
    const ag_part *part;
    uint32_t triggers; /* a bit for each */
    int key;           /* one that has regions */
    double velocity;
    float draw;          /* random, from 0 to below 1 */
    int pedal_before;    /* where the pedal that is the trigger came from */
    uint32_t pedal_turn; /* how often it has made a noise in this direction */
} ag_occasion;

typedef struct {
    uint32_t count, indices[AG_MOST_LAYERS];
} ag_layers;

ag_layers ag_choose_regions(const ag_occasion *occasion);

/* The nearest velocity at which a layer plays that is near to this one and has other samples; 0 if there is none. */
int ag_neighbouring_velocity(const ag_occasion *occasion, const ag_unit *unit);

#endif
