#include "transport.h"

/* Hosts round their positions, or work them out from beats. */
static const double SLACK_S = 0.005;
/* A host may roll at any speed from 0 to this without that counting as a jump. */
static const double FASTEST_SPEED = 2;

static ag_move judged(double moved_s, double elapsed_s) {
    return moved_s < -SLACK_S                              ? AG_JUMPED_BACK
           : moved_s > FASTEST_SPEED * elapsed_s + SLACK_S ? AG_JUMPED_AHEAD
                                                           : AG_WENT_ON;
}

ag_move ag_move_between(ag_transport before, ag_transport now, double elapsed_frames, double rate_hz) {
    if (!before.is_rolling) return now.is_rolling ? AG_STARTED : AG_WENT_ON;
    if (!now.is_rolling) return AG_STOPPED;
    double clock_s = (now.position_frames - before.position_frames) / rate_hz, elapsed_s = elapsed_frames / rate_hz;
    double music_s = (now.position_beats - before.position_beats) * 60 / fmax(before.tempo_bpm, now.tempo_bpm);
    if (isnan(clock_s)) return judged(music_s, elapsed_s);
    /* At a new tempo, a host may keep its playhead on the beat, which then lies at another time. */
    bool has_new_tempo = fabs(now.tempo_bpm - before.tempo_bpm) > 0;
    if (has_new_tempo && isfinite(music_s) && judged(music_s, elapsed_s) == AG_WENT_ON) return AG_WENT_ON;
    return judged(clock_s, elapsed_s);
}
