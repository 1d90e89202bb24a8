#include "modulation.h"

#include <math.h>

#include "platform.h"

/* An exponential stage covers this many time constants. A sound font's attack is a logarithm over so many decades. */
static const double TIME_CONSTANTS = 9, ATTACK_DECADES = 2.4;

ag_wave ag_wave_of(const float *settings, bool is_straight) {
    return (ag_wave){settings[0], exp2f(settings[1]), exp2f(settings[2]), is_straight};
}

ag_sweep ag_sweep_of(const float *settings, bool is_straight) {
    if (settings[0] == 0) return (ag_sweep){0};
    return (ag_sweep){.depth = settings[0],
                      .delay_s = exp2f(settings[1]),
                      .attack_s = exp2f(settings[2]),
                      .hold_s = exp2f(settings[3]),
                      .decay_s = exp2f(settings[4]),
                      .sustain = settings[5],
                      .release_s = exp2f(settings[6]),
                      .is_straight = is_straight};
}

double ag_wave_at(const ag_wave *wave, double age_s) {
    if (wave->depth == 0 || age_s <= wave->delay_s) return 0;
    double turns = (age_s - wave->delay_s) / wave->period_s + 0.25;
    if (!wave->is_straight) return -wave->depth * cos(2 * AG_PI * turns);
    return wave->depth * (1 - 4 * fabs(turns - floor(turns) - 0.5));
}

static double fallen(const ag_sweep *sweep, double from, double share_of_time) {
    return sweep->is_straight ? fmax(0, from - share_of_time) : from * exp(-TIME_CONSTANTS * share_of_time);
}

static double held_share(const ag_sweep *sweep, double age_s) {
    double risen = (age_s - sweep->delay_s) / sweep->attack_s;
    if (risen <= 0) return 0;
    if (risen < 1) return sweep->is_straight ? fmax(0, 1 + log10(risen) / ATTACK_DECADES) : risen;
    double decayed_s = fmax(0, age_s - sweep->delay_s - sweep->attack_s - sweep->hold_s);
    return fmax(sweep->sustain, fallen(sweep, 1, decayed_s / sweep->decay_s));
}

double ag_sweep_at(const ag_sweep *sweep, double age_s, double released_s) {
    if (sweep->depth == 0) return 0;
    if (age_s <= released_s) return sweep->depth * held_share(sweep, age_s);
    return sweep->depth * fallen(sweep, held_share(sweep, released_s), (age_s - released_s) / sweep->release_s);
}
