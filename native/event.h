/* The one message that travels through a chain. Time is a frame count since the chain started. */
#ifndef AG_EVENT_H
#define AG_EVENT_H

#include <stdint.h>

enum { AG_CHANNELS = 16, AG_KEYS = 128 };
enum { AG_SUSTAIN_PEDAL, AG_SOSTENUTO_PEDAL, AG_SOFT_PEDAL, AG_PEDALS };

enum {
    AG_EVENT_MIDI,      /* status, data1 and data2 hold a MIDI channel or clock message */
    AG_EVENT_PARAMETER, /* sets `parameter` of the node at index `node` to `value` */
    AG_EVENT_EASE,      /* partly damps held key data1, whose note-off is expected within `value` seconds */
    AG_EVENT_LOST,      /* `source` has gone, and will not release what it holds */
    AG_EVENT_PRESET     /* a program change that is meant for the engine, and chooses a preset */
};

/* Who sent a message. The engine stands for files and the panel too. A host numbers its keyboards as they come. */
enum { AG_SOURCE_ENGINE, AG_SOURCE_CALLER, AG_SOURCE_UNKNOWN, AG_FIRST_KEYBOARD, AG_SOURCES = 64 };

typedef struct {
    int64_t frame;
    uint32_t tag; /* the sender's own label; a node that moves an event keeps it */
    float value;
    uint8_t node, source;
    uint16_t parameter;
    uint8_t kind, status, data1, data2;
} ag_event;

#endif
