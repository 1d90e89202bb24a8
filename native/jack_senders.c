#include "jack_senders.h"

#include <string.h>

#include "midi.h"

void ag_jack_senders_set_sole(ag_jack_senders *senders, uint8_t source, uint32_t connections) {
    senders->sole = (uint64_t)(source % AG_SOURCES) << 32 | connections;
}

void ag_jack_senders_begin(ag_jack_senders *senders, const ag_jack_library *library, uint32_t frames) {
    senders->testimony_count = 0;
    for (uint8_t source = 0; source < AG_SOURCES; source++) {
        void *port = senders->witnesses[source], *buffer = port ? library->port_get_buffer(port, frames) : NULL;
        if (!buffer) continue;
        uint32_t count = library->midi_get_event_count(buffer);
        senders->testimonies[senders->testimony_count++] = (ag_testimony){buffer, 0, count, source};
    }
}

/* Earlier messages are passed over, since the merged buffer may have had no room for them. */
static bool has_next(ag_testimony *witness, const ag_jack_library *library, ag_jack_midi_event message) {
    for (ag_jack_midi_event own; witness->next < witness->count; witness->next++) {
        if (library->midi_event_get(&own, witness->buffer, witness->next) || own.time < message.time) continue;
        return own.time == message.time && own.size == message.size && !memcmp(own.buffer, message.buffer, own.size);
    }
    return false;
}

static uint8_t source_of(ag_jack_senders *senders, const ag_jack_library *library, ag_jack_midi_event message) {
    for (ag_testimony *each = senders->testimonies; each < senders->testimonies + senders->testimony_count; each++)
        if (has_next(each, library, message)) return each->next++, each->source;
    uint64_t sole = senders->sole;
    return sole >> 32 && (uint32_t)sole == senders->connections ? (uint8_t)(sole >> 32) : AG_SOURCE_UNKNOWN;
}

uint8_t ag_jack_senders_identify(ag_jack_senders *senders, const ag_jack_library *library, ag_jack_midi_event message) {
    if (message.size == 0) return AG_SOURCE_UNKNOWN;
    uint8_t source = source_of(senders, library, message);
    senders->messages[source]++;
    if (message.buffer[0] == AG_ACTIVE_SENSING) senders->sensings[source]++;
    return source;
}
