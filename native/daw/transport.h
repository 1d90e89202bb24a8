/* What a host's transport has done between two of its reports. [any thread] */
#ifndef AG_TRANSPORT_H
#define AG_TRANSPORT_H

#include <math.h>
#include <stdbool.h>

/* Each number is NaN if the host does not tell it. */
typedef struct {
    bool is_rolling;
    double position_frames, position_beats, tempo_bpm;
} ag_transport;

#define AG_UNTOLD_TRANSPORT ((ag_transport){false, NAN, NAN, NAN})

typedef enum { AG_WENT_ON, AG_STARTED, AG_STOPPED, AG_JUMPED_AHEAD, AG_JUMPED_BACK } ag_move;

ag_move ag_move_between(ag_transport before, ag_transport now, double elapsed_frames, double rate_hz);

#endif
