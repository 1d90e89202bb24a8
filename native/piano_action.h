/* What keys do to a corpus that has no regions: it is played as a grand piano. [audio thread] */
#ifndef AG_PIANO_ACTION_H
#define AG_PIANO_ACTION_H

#include "voices.h"

/* The part already has this strike; `before` is the key's previous one. */
void ag_strike_string(ag_voices *voices, const ag_gesture *gesture, const ag_strike *before);

/* Plays the noise of the damper's fall. */
void ag_damp_string(ag_voices *voices, const ag_gesture *gesture);

#endif
