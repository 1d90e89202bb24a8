#include "dynamics.h"

#include <math.h>

/* Habits are judged over so many notes that a crescendo is not taken for one. */
static const float HABIT_NOTES = 400;
/* How many notes the first guess of each is worth. */
static const float PLAYED_GUESS_NOTES = 1, ACCENT_GUESS_NOTES = 4, MOMENT_GUESS_NOTES = 12;
/* A soft opening should stay soft. So the accents are centred only slowly, unless their mean would be further than
 * this from the reference's, in its spreads. */
static const float CENTRE_GUESS_NOTES = 300, WIDEST_LEVEL = 0.1f;
static const float PLAYER_SHARE_OF_SPREAD = 0.75f, STEEPEST_SLOPE = 1.2f, LONGEST_LAG_S = 0.025f;
/* Accents that vary little, as in a repeated figure, are not blown up to fill the whole spread. */
static const float LEAST_ACCENT_VARIANCE = 0.45f * 0.45f;

void ag_dynamics_reset(ag_dynamics *dynamics) {
    *dynamics = (ag_dynamics){.played_mean = 64, .played_variance = 10 * 10, .accent_variance = 0.55f * 0.55f};
}

void ag_dynamics_forget_style(ag_dynamics *dynamics) {
    dynamics->accent_mean = dynamics->accent_centre = dynamics->styled_notes = 0;
}

/* The player's departures fill up to three quarters of the spread, and the style's accents exactly the rest. */
ag_stroke ag_dynamics_stroke(const ag_dynamics *dynamics, const ag_touch *touch, float played, float accent) {
    float spread = touch->velocity_spread, played_spread = fmaxf(sqrtf(dynamics->played_variance), 1e-3f);
    float slope = fminf(STEEPEST_SLOPE, PLAYER_SHARE_OF_SPREAD * spread / played_spread);
    float variance = fmaxf(dynamics->accent_variance, LEAST_ACCENT_VARIANCE), shared = slope * dynamics->covariance;
    float room = spread * spread - slope * slope * dynamics->played_variance;
    float gain = (sqrtf(shared * shared + variance * room) - shared) / variance;
    float level = gain * (dynamics->accent_mean - dynamics->accent_centre), widest = WIDEST_LEVEL * spread;
    float louder_by = gain * (accent - dynamics->accent_mean) + fminf(widest, fmaxf(-widest, level));
    return (ag_stroke){touch->velocity_mean + slope * (played - dynamics->played_mean) + louder_by,
                       fminf(LONGEST_LAG_S, touch->lag_s_per_velocity * fmaxf(0, spread - louder_by))};
}

void ag_dynamics_learn(ag_dynamics *dynamics, float played, float accent) {
    dynamics->played_notes = fminf(dynamics->played_notes + 1, HABIT_NOTES);
    dynamics->styled_notes = fminf(dynamics->styled_notes + 1, HABIT_NOTES);
    dynamics->played_mean += (played - dynamics->played_mean) / (dynamics->played_notes + PLAYED_GUESS_NOTES);
    dynamics->accent_mean += (accent - dynamics->accent_mean) / (dynamics->styled_notes + ACCENT_GUESS_NOTES);
    dynamics->accent_centre += (accent - dynamics->accent_centre) / (dynamics->styled_notes + CENTRE_GUESS_NOTES);
    played -= dynamics->played_mean, accent -= dynamics->accent_mean;
    /* Twice the even share, so that the guess fades fast. */
    float share = 2 / (dynamics->played_notes + MOMENT_GUESS_NOTES);
    dynamics->played_variance += (played * played - dynamics->played_variance) * share;
    dynamics->accent_variance += (accent * accent - dynamics->accent_variance) * share;
    dynamics->covariance += (played * accent - dynamics->covariance) * share;
}
