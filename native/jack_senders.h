/* Finds which keyboard sent a message, after JACK has merged all that are connected to one input.
 *
 * Each sender can have a witness: a port whose buffer holds the messages of that sender alone. A merged message is
 * from the sender whose witness has the same one next. */
#ifndef AG_JACK_SENDERS_H
#define AG_JACK_SENDERS_H

#include <stdatomic.h>

#include "jack.h"

typedef struct {
    void *buffer;
    uint32_t next, count;
    uint8_t source;
} ag_testimony;

/* All zeros knows no sender. */
typedef struct {
    _Atomic(void *) witnesses[AG_SOURCES];
    _Atomic uint64_t sole; /* a source, above the count of connections for which it is the only one */
    _Atomic uint32_t connections, messages[AG_SOURCES], sensings[AG_SOURCES];
    ag_testimony testimonies[AG_SOURCES]; /* of this period */
    uint32_t testimony_count;
} ag_jack_senders;

/* [any thread] */
void ag_jack_senders_set_sole(ag_jack_senders *senders, uint8_t source, uint32_t connections);

/* Once a period, and then for each of its messages in order. The message is counted for its source. [audio thread] */
void ag_jack_senders_begin(ag_jack_senders *senders, const ag_jack_library *library, uint32_t frames);
uint8_t ag_jack_senders_identify(ag_jack_senders *senders, const ag_jack_library *library, ag_jack_midi_event message);

#endif
