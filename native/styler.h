/* A node that styles notes as they arrive, with one step of the decoder for each, and can add a sustain pedal.
 *
 * Without a style, and at strength 0, every note keeps its time and velocity. Only channels with a keyboard's
 * General MIDI program, or with none, get a pianist's lengths and lags, and only those with a piano's are pedalled.
 * An AG_EVENT_PRESET makes its channel a piano again, and ends here. */
#ifndef AG_STYLER_H
#define AG_STYLER_H

#include "live_style.h"
#include "node.h"

/* The controllers of those numbers set the strength and choose the style, unless the number is 0. The automatic
 * pedal stops when a real one moves, until it is switched on again. */
enum { AG_STYLER_STRENGTH, AG_STYLER_MAX_DELAY_S, AG_STYLER_STRENGTH_CC, AG_STYLER_STYLE_CC, AG_STYLER_AUTO_PEDAL };
enum { AG_MOST_PRESETS = 127 };
/* The tag of the automatic pedal's messages. */
enum { AG_ADDED_TAG = 0x7FFFFFFF };

typedef struct {
    const ag_live_style *style; /* NULL plays as written */
    uint32_t serial;            /* rises from one choice to the next */
} ag_style_choice;

/* What the audio thread has taken up. */
typedef struct {
    uint32_t serial;         /* of the choice; all earlier ones may be freed */
    uint16_t strength_moves; /* how often the strength's controller has moved, wrapping round */
    uint8_t strength_value;  /* and where to */
    uint8_t preset;          /* which is playing, from 1; or 0 for the choice */
} ag_styler_status;

/* Ways in which the messages have overruled a setting, or were kept from it. Each is a bit. */
enum {
    AG_KNOB_SET_STRENGTH = 1,
    AG_KNOB_CHOSE_STYLE = 2,
    AG_FINE_VELOCITY_IGNORED = 4,
    AG_REAL_PEDAL_TOOK_OVER = 8,
    AG_PROGRAM_NOT_PEDALLED = 16
};

typedef struct ag_styler ag_styler;

/* The style's controller shares its travel evenly among the choice and the presets. The decoder and the presets must
 * outlive the styler, and all styles must have been made for that decoder. NULL for too many presets or no memory. */
ag_styler *ag_styler_new(double rate_hz, const ag_decoder *decoder, const ag_live_style *const *presets,
                         uint32_t preset_count);
void ag_styler_free(ag_styler *styler);
ag_node ag_styler_node(ag_styler *styler);

/* From the next note on. The choice and its style must last until the status has a later serial. [one thread at a
 * time; wait-free] */
void ag_styler_choose(ag_styler *styler, const ag_style_choice *choice);

/* Has the next note styled as if it were the first. [any thread; wait-free] */
void ag_styler_forget(ag_styler *styler);

/* [any thread; wait-free] */
ag_styler_status ag_styler_read_status(const ag_styler *styler);
/* All that have happened since the last reset. */
uint32_t ag_styler_incidents(const ag_styler *styler);

#endif
