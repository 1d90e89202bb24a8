/* A stereo filter whose cut-off may move while it runs: state-variable sections, integrated by trapezoids. */
#ifndef AG_FILTER_H
#define AG_FILTER_H

#include <stdint.h>

enum { AG_MOST_FILTER_SECTIONS = 3 };

typedef struct {
    uint32_t kind, poles; /* as in regions.h */
    float damping;        /* 1 / Q */
    float tangent;
    float states[AG_MOST_FILTER_SECTIONS][4];
} ag_filter;

/* Each section has a gain of `resonance_db` at the cut-off. */
ag_filter ag_filter_of(uint32_t kind, uint32_t poles, double resonance_db);
void ag_filter_tune(ag_filter *filter, double cutoff_hz, double rate_hz);
void ag_filter_run(ag_filter *filter, float *left, float *right, uint32_t frames);

#endif
