/* Reading MIDI channel messages. Every accessor masks its bytes, so any event is safe to index with. */
#ifndef AG_MIDI_H
#define AG_MIDI_H

#include <stdbool.h>

#include "event.h"

enum { AG_NOTE_OFF = 0x80, AG_NOTE_ON = 0x90, AG_CONTROL = 0xB0, AG_PROGRAM_CHANGE = 0xC0, AG_PITCH_BEND = 0xE0 };
enum { AG_KEY_PRESSURE = 0xA0, AG_CHANNEL_PRESSURE = 0xD0, AG_SYSTEM = 0xF0 };
enum { AG_CLOCK_TICK = 0xF8, AG_CLOCK_START = 0xFA, AG_CLOCK_STOP = 0xFC, AG_ACTIVE_SENSING = 0xFE };
enum {
    AG_CC_DATA_HIGH = 6,
    AG_CC_VOLUME = 7,
    AG_CC_EXPRESSION = 11,
    AG_CC_DATA_LOW = 38,
    AG_CC_SUSTAIN = 64,
    AG_CC_SOSTENUTO = 66,
    AG_CC_SOFT = 67,
    AG_CC_NRPN_LOW = 98,
    AG_CC_NRPN_HIGH = 99,
    AG_CC_RPN_LOW = 100,
    AG_CC_RPN_HIGH = 101,
    AG_CC_ALL_SOUND_OFF = 120,
    AG_CC_RESET = 121,
    AG_CC_ALL_NOTES_OFF = 123
};
enum { AG_SWITCH_ON = 64 }; /* a controller that is a switch is on from this value */

static inline int ag_channel(const ag_event *event) { return event->status & 0x0F; }
static inline int ag_data1(const ag_event *event) { return event->data1 & 0x7F; }
static inline int ag_data2(const ag_event *event) { return event->data2 & 0x7F; }

/* The message type, with a note-on of velocity 0 read as a note-off. 0 for what is not MIDI. */
static inline int ag_message(const ag_event *event) {
    if (event->kind != AG_EVENT_MIDI) return 0;
    int type = event->status & 0xF0;
    return type == AG_NOTE_ON && ag_data2(event) == 0 ? AG_NOTE_OFF : type;
}

/* Of a channel message, or one of the clock's. Program change and channel pressure have one data byte. */
static inline unsigned ag_message_bytes(uint8_t status) {
    return status >= AG_SYSTEM ? 1 : (status & 0xE0) == AG_PROGRAM_CHANGE ? 2 : 3;
}

/* All-notes-off, the mode messages that imply it, and all-sound-off. */
static inline bool ag_lifts_all_keys(int controller) {
    return controller >= AG_CC_ALL_NOTES_OFF || controller == AG_CC_ALL_SOUND_OFF;
}

#endif
