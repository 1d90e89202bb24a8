/* The exact tempo and the next beat, from the onsets that fell on the last beats. A tracker's own are coarse. */
#ifndef AG_FORECAST_H
#define AG_FORECAST_H

#include <stdbool.h>
#include <stdint.h>

enum { AG_FORECAST_LOOK_BACK_S = 8 };

typedef struct {
    double next_beat_s, period_s;
} ag_forecast;

typedef struct {
    bool are_strict; /* most of the last beats were struck, and lie on a straight line */
    bool are_bare;   /* they are strict, and hardly anything was struck between them */
} ag_strokes;

/* Onsets come in order. Its period is 0 if the beats give no forecast near the rough one. */
ag_forecast ag_forecast_refine(const double *onsets_s, uint32_t count, ag_forecast rough);

ag_strokes ag_strokes_on(const double *onsets_s, uint32_t count, ag_forecast rough);

#endif
