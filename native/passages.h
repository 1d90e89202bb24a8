/* Finds the places where a reference has the same music, as written or transposed, and recalls how it went there.
 *
 * A note is compared only with those on its key and those whose line has its contour, and with a limited number
 * of each. So the cost has a bound, however long the reference is. */
#ifndef AG_PASSAGES_H
#define AG_PASSAGES_H

#include "decoder.h"

enum { AG_MOST_PASSAGE_NOTES = 8192 };

/* One note of the reference, as it is stored. */
typedef struct {
    float surprises[AG_TRAITS]; /* what its expression has beyond the decoder's guess and the reference's habits */
    ag_imprint imprint;
    uint8_t padding[2];
} ag_passage_note;

typedef struct ag_passages ag_passages;

/* Whether this many stored ag_passage_note are fit to use. They need not be aligned. */
bool ag_passages_are_valid(const uint8_t *notes, uint32_t count);

/* Copies and sorts valid notes. NULL when memory is short. */
ag_passages *ag_passages_new(const uint8_t *notes, uint32_t count);
void ag_passages_free(ag_passages *passages);

/* Adds to each trait. That is near 0 where the reference has nothing alike. [any thread] */
void ag_passages_recall(const ag_passages *passages, const ag_imprint *imprint, float *traits);

#endif
