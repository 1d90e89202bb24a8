/* Shares the reference's range of velocity between the player's own dynamics and the style's accents. [audio thread] */
#ifndef AG_DYNAMICS_H
#define AG_DYNAMICS_H

#include "live_style.h"

/* Running means and moments. */
typedef struct {
    float played_notes, styled_notes;
    float played_mean, accent_mean, accent_centre;
    float played_variance, accent_variance, covariance;
} ag_dynamics;

/* At full strength. */
typedef struct {
    float velocity, lag_s;
} ag_stroke;

void ag_dynamics_reset(ag_dynamics *dynamics);

/* For a change of style. What is known of the player stays. */
void ag_dynamics_forget_style(ag_dynamics *dynamics);

ag_stroke ag_dynamics_stroke(const ag_dynamics *dynamics, const ag_touch *touch, float played, float accent);
void ag_dynamics_learn(ag_dynamics *dynamics, float played, float accent);

#endif
