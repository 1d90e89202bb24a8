#include "clap_plug_in.h"
#include "host_terms.h"

enum { EVERY = -1 };

static bool send_message(void *context, uint32_t offset, const uint8_t message[3]) {
    const clap_output_events_t *out = context;
    clap_event_midi_t event = {.header = {sizeof event, offset, CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_MIDI, 0},
                               .data = {message[0], message[1], message[2]}};
    return out && out->try_push(out, &event.header);
}

static void tell_status(ag_clap *self, ag_status status, uint32_t offset, const clap_output_events_t *out) {
    clap_event_param_value_t event = {
        .header = {sizeof event, offset, CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_PARAM_VALUE, CLAP_EVENT_DONT_RECORD},
        .param_id = AG_STATUS_CONTROL,
        .note_id = EVERY,
        .port_index = EVERY,
        .channel = EVERY,
        .key = EVERY,
        .value = status};
    if (status != self->told_status && out && out->try_push(out, &event.header)) self->told_status = status;
}

static ag_transport transport_of(const ag_clap *self, const clap_event_transport_t *told) {
    ag_transport transport = AG_UNTOLD_TRANSPORT;
    if (!told) return transport;
    transport.is_rolling = told->flags & CLAP_TRANSPORT_IS_PLAYING;
    if (told->flags & CLAP_TRANSPORT_HAS_SECONDS_TIMELINE)
        transport.position_frames = (double)told->song_pos_seconds / (double)CLAP_SECTIME_FACTOR * self->rate_hz;
    if (told->flags & CLAP_TRANSPORT_HAS_BEATS_TIMELINE)
        transport.position_beats = (double)told->song_pos_beats / (double)CLAP_BEATTIME_FACTOR;
    if (told->flags & CLAP_TRANSPORT_HAS_TEMPO) transport.tempo_bpm = told->tempo;
    return transport;
}

static void strike(ag_instrument *instrument, const clap_event_note_t *note) {
    uint8_t velocity = ag_seven_bits(note->velocity); /* Unlike in MIDI, 0 is still a strike. */
    ag_play_note(instrument, note->header.time, AG_NOTE_ON, note->channel == EVERY ? 0 : note->channel, note->key,
                 velocity ? velocity : 1);
}

static void release(ag_instrument *instrument, const clap_event_note_t *note) {
    uint32_t offset = note->header.time;
    for (uint8_t channel = 0; channel < AG_CHANNELS; channel++) {
        if (note->channel != channel && note->channel != EVERY) continue;
        if (note->key == EVERY)
            ag_instrument_play(instrument, offset, (uint8_t[]){AG_CONTROL | channel, AG_CC_ALL_NOTES_OFF, 0}, 3);
        else ag_play_note(instrument, offset, AG_NOTE_OFF, channel, note->key, ag_seven_bits(note->velocity));
    }
}

static void take_event(ag_clap *self, const clap_event_header_t *header) {
    const void *event = header;
    const clap_event_param_value_t *change = event;
    switch (header->type) {
    case CLAP_EVENT_NOTE_ON: strike(self->instrument, event); break;
    case CLAP_EVENT_NOTE_OFF:
    case CLAP_EVENT_NOTE_CHOKE: release(self->instrument, event); break;
    case CLAP_EVENT_MIDI:
        ag_instrument_play(self->instrument, header->time, ((const clap_event_midi_t *)event)->data, 3);
        break;
    case CLAP_EVENT_PARAM_VALUE:
        ag_instrument_set(self->instrument, header->time, change->param_id, change->value);
        break;
    case CLAP_EVENT_TRANSPORT: ag_instrument_follow(self->instrument, header->time, transport_of(self, event));
    }
}

/* NULL for an event of some extension. */
static const clap_event_header_t *core_event(const clap_input_events_t *in, uint32_t index) {
    const clap_event_header_t *header = in->get(in, index);
    return header && header->space_id == CLAP_CORE_EVENT_SPACE_ID ? header : NULL;
}

clap_process_status CLAP_ABI ag_clap_process(const clap_plugin_t *plugin, const clap_process_t *process) {
    ag_clap *self = ag_clap_of(plugin);
    if (!self->rate_hz) return CLAP_PROCESS_ERROR;
    ag_block block = {NULL, NULL, process->frames_count, self->is_export, send_message, (void *)process->out_events};
    if (process->audio_outputs_count) {
        ag_take_channels(&block, process->audio_outputs->data32, process->audio_outputs->channel_count);
        process->audio_outputs->constant_mask = 0;
    }
    ag_instrument_begin(self->instrument, &block);
    ag_instrument_follow(self->instrument, 0, transport_of(self, process->transport));
    const clap_input_events_t *in = process->in_events;
    for (uint32_t i = 0, count = in ? in->size(in) : 0; i < count; i++) {
        const clap_event_header_t *event = core_event(in, i);
        if (event) take_event(self, event);
    }
    tell_status(self, ag_instrument_end(self->instrument), block.frames ? block.frames - 1 : 0, process->out_events);
    return CLAP_PROCESS_CONTINUE;
}

void CLAP_ABI ag_clap_flush(const clap_plugin_t *plugin, const clap_input_events_t *in,
                            const clap_output_events_t *out) {
    (void)out;
    for (uint32_t i = 0, count = in ? in->size(in) : 0; i < count; i++) {
        const clap_event_param_value_t *change = (const void *)core_event(in, i);
        if (change && change->header.type == CLAP_EVENT_PARAM_VALUE)
            ag_instrument_keep(ag_clap_of(plugin)->instrument, change->param_id, change->value, AG_FLUSHED);
    }
}
