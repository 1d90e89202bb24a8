/* A forward filter over tempo and the phase of the beat. It has a row for each of the beat network's tempi, and in
 * each row two cells for each of its phases. [one thread at a time] */
#ifndef AG_BEAT_FILTER_H
#define AG_BEAT_FILTER_H

#include <stddef.h>

enum { AG_PULSE_PHASES = 24, AG_BEAT_CELLS = 48 };

typedef struct {
    float step_s;
    /* Chances at each step: that the tempo moves to a row nearby, and that tempo and phase start afresh. */
    float drift, jump;
    float drift_rows;                              /* how far it moves, as the scale of an exponential */
    float peak_after_s, peak_width_s;              /* where the network's beat peaks */
    float usual_odds;                              /* of that output, at which it says nothing */
    float beat_weight, phase_weight, tempo_weight; /* powers of each step's likelihoods */
    float phase_floor, tempo_floor;
} ag_beat_model;

/* Steps of the network, as rows of `width` probabilities, and the columns that the filter reads. */
typedef struct {
    const float *values;
    size_t count, width;
    int beat, pulse, first_phase, first_tempo;
} ag_beat_steps;

typedef struct {
    double bpm, phase; /* from 0 at one beat to 1 at the next */
    double belief;     /* the share of the filter that agrees */
} ag_pulse;

typedef struct ag_beat_filter ag_beat_filter;

/* NULL when memory is short. */
ag_beat_filter *ag_beat_filter_new(const ag_beat_model *model, const double *tempi_bpm, int rows);
void ag_beat_filter_free(ag_beat_filter *filter);

/* Rows by cells, which add up to 1. They may be overwritten between pushes. */
float *ag_beat_filter_beliefs(ag_beat_filter *filter);

/* `allowed` is 1 for each row that may be believed, of which there must be one, and 0 for the rest. */
ag_pulse ag_beat_filter_push(ag_beat_filter *filter, const ag_beat_steps *steps, const float *allowed);

#endif
