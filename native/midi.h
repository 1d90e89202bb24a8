/* Reading MIDI channel messages. Every accessor masks its bytes, so any event is safe to index with. */
#ifndef AG_MIDI_H
#define AG_MIDI_H

#include <stdbool.h>

#include "event.h"

enum { AG_NOTE_OFF = 0x80, AG_NOTE_ON = 0x90, AG_CONTROL = 0xB0 };
enum { AG_CC_SUSTAIN = 64, AG_CC_ALL_SOUND_OFF = 120, AG_CC_RESET = 121, AG_CC_ALL_NOTES_OFF = 123 };

static inline int ag_channel(const ag_event *event) { return event->status & 0x0F; }
static inline int ag_data1(const ag_event *event) { return event->data1 & 0x7F; }
static inline int ag_data2(const ag_event *event) { return event->data2 & 0x7F; }

/* The message type, with a note-on of velocity 0 read as a note-off. 0 for what is not MIDI. */
static inline int ag_message(const ag_event *event) {
    if (event->kind != AG_EVENT_MIDI) return 0;
    int type = event->status & 0xF0;
    return type == AG_NOTE_ON && ag_data2(event) == 0 ? AG_NOTE_OFF : type;
}

/* The mode messages that follow all-notes-off imply it. */
static inline bool ag_lifts_all_keys(int controller) { return controller >= AG_CC_ALL_NOTES_OFF; }

#endif
