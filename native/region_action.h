/* What keys and pedals do to a corpus that has regions. [audio thread] */
#ifndef AG_REGION_ACTION_H
#define AG_REGION_ACTION_H

#include "voices.h"

/* The part already has this strike; `before` is the key's previous one. */
void ag_strike_regions(ag_voices *voices, const ag_gesture *gesture, const ag_strike *before);

/* `trigger` is AG_ON_KEY_UP or AG_ON_DAMPER. */
void ag_release_regions(ag_voices *voices, const ag_gesture *gesture, int trigger);

/* After the pedal has moved. The gesture is on AG_PEDAL_NOISE_KEY. */
void ag_pedal_regions(ag_voices *voices, const ag_gesture *gesture, int pedal, int position_before);

#endif
