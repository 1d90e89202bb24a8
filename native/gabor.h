/* The tables behind the pursuit: windows, norms, and the inner products of atoms with each other. */
#ifndef AG_GABOR_H
#define AG_GABOR_H

#include "kernels/kernels.h"
#include "pursuit.h"

enum { AG_GABOR_MAX_SCALES = 9, AG_GABOR_MAX_ROWS = AG_LARGEST_FRAME / AG_SMALLEST_SHIFT_STEP };

/* All atoms of one length: a row for each shift, a bin for each frequency. */
typedef struct {
    int size, rows;
    int first_group; /* among the bin groups of all scales */
    int turn_step;   /* of its first bin in half a sample, in the table of rotations */
    float *window;
    /* 1 / |atom|^2 for the cosine and the sine atom, as [bin group][cosine, sine][lane]. The window is
     * symmetric about the centre, so those two are orthogonal and their projections simply add. */
    float *weights;
    float *carriers, *fft_roots, *group_turns; /* these and the starts are explained at ag_analysis */
    uint16_t *starts;
} ag_gabor_scale;

/* How an atom of a source scale overlaps those of a target scale. Apart from a rotation, that depends
 * only on their distance in rows and bins, and it is negligible beyond a short reach in both. */
typedef struct {
    int first_row_offset, row_count; /* target row minus source row */
    int reach_bins, kernel_bins;     /* a kernel row is centred on bin reach_bins + AG_LANES */
    int subdivisions;                /* source bins to a target bin, or 1 */
    float bin_ratio;                 /* target bins to a source bin */
    float *kernels;                  /* [subdivision][row][real, imaginary][bin] */
} ag_gabor_overlap;

typedef struct {
    int frame, shift_step, scale_count, group_count;
    unsigned turn; /* steps in the table of rotations; a power of two */
    ag_gabor_scale scales[AG_GABOR_MAX_SCALES];
    ag_gabor_overlap overlaps[AG_GABOR_MAX_SCALES][AG_GABOR_MAX_SCALES]; /* [source][target] */
    float rotations[][2];                                                /* exp(2 pi i k / turn) */
} ag_gabor;

/* NULL when memory is short. */
ag_gabor *ag_gabor_new(ag_dictionary dictionary);
void ag_gabor_free(ag_gabor *gabor);

/* Where a bin's real part (or cosine weight) lies in an array of [bin group][row][2][lane]. */
static inline size_t ag_gabor_index(int bin, int row, int rows) {
    return ((size_t)(bin / AG_LANES) * (size_t)rows + (size_t)row) * 2 * AG_LANES + (size_t)(bin % AG_LANES);
}

/* exp(i pi * bin * half_samples / 2 / size): how far a bin's phase turns in that many half samples. */
static inline const float *ag_gabor_rotation(const ag_gabor *gabor, const ag_gabor_scale *scale, int bin,
                                             int half_samples) {
    return gabor->rotations[(unsigned)bin * (unsigned)(scale->turn_step * half_samples) & (gabor->turn - 1)];
}

#endif
