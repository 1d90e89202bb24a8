/* Decides when a sustain pedal falls and rises, for a player who has none. [audio thread]
 *
 * The foot follows the hand: it rises as a new harmony is struck, and falls once the dampers have done their
 * work. The caller reads `is_down` after each call, and sends the messages. */
#ifndef AG_AUTO_PEDAL_H
#define AG_AUTO_PEDAL_H

#include "live_style.h"

typedef struct {
    bool is_down;
    double rate_hz;
    int64_t fall_frame, rise_frame; /* AG_NEVER unless one is planned */
    int64_t began_frame;            /* of the chord that the pedal was last taken or changed for */
    int64_t chord_frame, note_frame, bass_frame, counted_frame;
    int bass_key;
    unsigned pitch_classes, chord_classes; /* a bit for each that the pedal holds, and that the last chord has */
    float need, need_mean, need_variance, notes;
    float owed_s; /* how much less it has been down than the reference's would have */
    float share;
    bool is_resting;
} ag_auto_pedal;

void ag_auto_pedal_reset(ag_auto_pedal *pedal, double rate_hz);

/* Before a note sounds. */
void ag_auto_pedal_press(ag_auto_pedal *pedal, int64_t frame, int key, const float *traits, const ag_touch *touch);

/* As the last key that was down rises, before its damper falls. */
void ag_auto_pedal_let_go(ag_auto_pedal *pedal, int64_t frame);

/* Rises now, and stays up until the next note. */
void ag_auto_pedal_lift(ag_auto_pedal *pedal, int64_t frame);

/* Makes a planned move that is due. Returns the frame of the next, or AG_NEVER. */
int64_t ag_auto_pedal_advance(ag_auto_pedal *pedal, int64_t frame);

#endif
