/* The VST3's blocks. Notes come in one list, and each parameter's changes in another, so they are merged by time. */
#include <math.h>

#include "host_terms.h"
#include "vst3.h"

enum { STEREO = V3_SPEAKER_L | V3_SPEAKER_R, NO_ID = -1, LONGEST_RING_S = 30, FULL_BEND = 16383 };
static const int32_t NEVER = INT32_MAX;

/* Some hosts round a share to a velocity and others cut it, so it lies where both agree. */
static float share_of(uint8_t value) { return value ? fminf(1, (value + 0.25f) / 127) : 0; }

static struct v3_event event_of(const uint8_t message[3]) {
    ag_event midi = {.status = message[0], .data1 = message[1], .data2 = message[2]};
    int8_t channel = (int8_t)ag_channel(&midi), first = (int8_t)midi.data1, second = (int8_t)midi.data2;
    struct v3_event event = {.type = V3_EVENT_LEGACY_MIDI_CC_OUT};
    switch (ag_message(&midi)) {
    case AG_NOTE_ON:
        return (struct v3_event){.type = V3_EVENT_NOTE_ON,
                                 .note_on = {channel, first, 0, share_of(midi.data2), 0, NO_ID}};
    case AG_NOTE_OFF:
        return (struct v3_event){.type = V3_EVENT_NOTE_OFF,
                                 .note_off = {channel, first, share_of(midi.data2), NO_ID, 0}};
    case AG_KEY_PRESSURE:
        return (struct v3_event){.type = V3_EVENT_POLY_PRESSURE,
                                 .poly_pressure = {channel, first, share_of(midi.data2), NO_ID}};
    case AG_CONTROL:
        event.midi_cc_out = (struct v3_event_legacy_midi_cc_out){midi.data1, channel, second, 0};
        return event;
    }
    uint8_t number = ag_message(&midi) == AG_PITCH_BEND       ? AG_VST3_BEND
                     : ag_message(&midi) == AG_PROGRAM_CHANGE ? AG_VST3_PROGRAM
                                                              : AG_VST3_PRESSURE;
    event.midi_cc_out = (struct v3_event_legacy_midi_cc_out){number, channel, first, second};
    return event;
}

static bool send_message(void *context, uint32_t offset, const uint8_t message[3]) {
    struct v3_event_list **out = context;
    struct v3_event event = event_of(message);
    event.sample_offset = (int32_t)offset;
    return out && (*out)->add_event(out, &event) == V3_OK;
}

static void play_event(ag_instrument *instrument, uint32_t offset, const struct v3_event *event) {
    const struct v3_event_note_on *on = &event->note_on;
    const struct v3_event_note_off *off = &event->note_off;
    const struct v3_event_poly_pressure *press = &event->poly_pressure;
    if (event->type == V3_EVENT_NOTE_ON) /* The softest touch must not become a release. */
        ag_play_note(instrument, offset, AG_NOTE_ON, on->channel, on->pitch,
                     on->velocity > 0 ? ag_seven_bits(fmax(on->velocity, 1.0 / 127)) : 0);
    if (event->type == V3_EVENT_NOTE_OFF)
        ag_play_note(instrument, offset, AG_NOTE_OFF, off->channel, off->pitch, ag_seven_bits(off->velocity));
    if (event->type == V3_EVENT_POLY_PRESSURE)
        ag_play_note(instrument, offset, AG_KEY_PRESSURE, press->channel, press->pitch, ag_seven_bits(press->pressure));
}

static void play_message(ag_instrument *instrument, uint32_t offset, uint32_t place, double share) {
    if (!(fabs(share - AG_VST3_NO_MESSAGE) > 1e-6)) return;
    uint8_t channel = (uint8_t)(place / AG_VST3_NUMBERS), number = (uint8_t)(place % AG_VST3_NUMBERS);
    uint8_t message[3] = {AG_CONTROL, number, ag_seven_bits(share)};
    long bend = lround(FULL_BEND * fmin(1, fmax(0, share)));
    if (number == AG_VST3_BEND) message[0] = AG_PITCH_BEND, message[1] = bend & 0x7F, message[2] = (uint8_t)(bend >> 7);
    else if (number >= AG_VST3_PRESSURE)
        message[0] = number == AG_VST3_PROGRAM ? AG_PROGRAM_CHANGE : AG_CHANNEL_PRESSURE, message[1] = message[2];
    message[0] |= channel;
    ag_instrument_play(instrument, offset, message, sizeof message);
}

static int32_t within_block(int32_t offset) { return offset < 0 ? 0 : offset == NEVER ? NEVER - 1 : offset; }

static void step(ag_vst3_change *change) {
    bool has_more =
        change->next_point < change->points &&
        (*change->queue)->get_point(change->queue, change->next_point++, &change->offset, &change->value) == V3_OK;
    change->offset = has_more ? within_block(change->offset) : NEVER;
}

static int32_t gather_changes(ag_vst3 *self, struct v3_param_changes **all) {
    int32_t count = 0;
    for (int32_t i = 0, queues = all ? (*all)->get_param_count(all) : 0; i < queues && count < AG_VST3_PARAMETERS;
         i++) {
        struct v3_param_value_queue **queue = (*all)->get_param_data(all, i);
        if (!queue) continue;
        self->changes[count] =
            (ag_vst3_change){queue, (*queue)->get_param_id(queue), 0, (*queue)->get_point_count(queue), 0, 0};
        step(&self->changes[count++]);
    }
    return count;
}

static int32_t next_change(const ag_vst3 *self, int32_t count) {
    int32_t offset = NEVER;
    for (int32_t i = 0; i < count; i++) offset = self->changes[i].offset < offset ? self->changes[i].offset : offset;
    return offset;
}

/* Controls go first, so that a message finds them set. */
static void apply_changes(ag_vst3 *self, int32_t count, int32_t offset) {
    for (int are_messages = 0; are_messages < 2; are_messages++)
        for (ag_vst3_change *each = self->changes; each < self->changes + count; each++)
            for (; ag_vst3_is_message(each->id) == are_messages && each->offset <= offset; step(each)) {
                if (are_messages)
                    play_message(self->instrument, (uint32_t)offset, each->id - AG_VST3_FIRST_MESSAGE, each->value);
                else
                    ag_instrument_set(self->instrument, (uint32_t)offset, each->id,
                                      ag_vst3_plain(each->id, each->value));
            }
}

/* The order of a pedal and a note on one frame is lost on the way here. The pedal goes first. */
static void play_in_order(ag_vst3 *self, int32_t change_count, struct v3_event_list **notes) {
    int32_t due = next_change(self, change_count), note_count = notes ? (int32_t)(*notes)->get_event_count(notes) : 0;
    for (int32_t i = 0; i <= note_count; i++) {
        struct v3_event event = {.sample_offset = NEVER};
        if (i < note_count && (*notes)->get_event(notes, i, &event) != V3_OK) continue;
        int32_t offset = within_block(event.sample_offset);
        for (; due <= offset; due = next_change(self, change_count)) apply_changes(self, change_count, due);
        if (i < note_count) play_event(self->instrument, (uint32_t)offset, &event);
    }
}

static void keep_changes(ag_vst3 *self, int32_t count) {
    for (ag_vst3_change *each = self->changes; each < self->changes + count; each++)
        for (; each->offset != NEVER; step(each))
            ag_instrument_keep(self->instrument, each->id, ag_vst3_plain(each->id, each->value), AG_FLUSHED);
}

static void tell_status(ag_vst3 *self, ag_status status, struct v3_param_changes **out) {
    if (status == self->told_status || !out) return;
    v3_param_id id = AG_STATUS_CONTROL;
    int32_t index = 0;
    struct v3_param_value_queue **queue = (*out)->add_param_data(out, &id, &index);
    if (queue && (*queue)->add_point(queue, 0, ag_vst3_share(id, status), &index) == V3_OK) self->told_status = status;
}

static ag_transport transport_of(const struct v3_process_context *told) {
    return (ag_transport){told->state & V3_PROCESS_CTX_PLAYING, (double)told->project_time_in_samples,
                          told->state & V3_PROCESS_CTX_PROJECT_TIME_VALID ? told->project_time_quarters : NAN,
                          told->state & V3_PROCESS_CTX_TEMPO_VALID ? told->bpm : NAN};
}

static v3_result V3_API process(void *face, struct v3_process_data *data) {
    ag_vst3 *self = ag_vst3_of(face);
    if (data->nframes < 0 || (data->nframes && data->symbolic_sample_size != V3_SAMPLE_32)) return V3_INVALID_ARG;
    bool is_export = data->process_mode == V3_OFFLINE || self->setup.process_mode == V3_OFFLINE;
    ag_block block = {NULL, NULL, (uint32_t)data->nframes, is_export, send_message, data->output_events};
    if (data->num_output_buses > 0 && data->outputs) {
        ag_take_channels(&block, data->outputs->channel_buffers_32, data->outputs->num_channels);
        data->outputs->channel_silence_bitset = 0;
    }
    int32_t change_count = gather_changes(self, data->input_params);
    if (!self->is_active) return keep_changes(self, change_count), ag_silence(&block), V3_OK;
    ag_instrument_begin(self->instrument, &block);
    if (data->ctx) ag_instrument_follow(self->instrument, 0, transport_of(data->ctx));
    play_in_order(self, change_count, data->input_events);
    tell_status(self, ag_instrument_end(self->instrument), data->output_params);
    return V3_OK;
}

static v3_result V3_API set_arrangements(void *face, v3_speaker_arrangement *inputs, int32_t input_count,
                                         v3_speaker_arrangement *outputs, int32_t output_count) {
    return (void)face, (void)inputs, input_count == 0 && output_count == 1 && *outputs == STEREO ? V3_OK : V3_FALSE;
}

static v3_result V3_API get_arrangement(void *face, int32_t direction, int32_t index,
                                        v3_speaker_arrangement *speakers) {
    if (direction != V3_OUTPUT || index) return V3_INVALID_ARG;
    *speakers = STEREO;
    return (void)face, V3_OK;
}

static v3_result V3_API takes_samples(void *face, int32_t size) {
    return (void)face, size == V3_SAMPLE_32 ? V3_OK : V3_FALSE;
}
static uint32_t V3_API latency_frames(void *face) { return (void)face, 0; }
static uint32_t V3_API tail_frames(void *face) {
    return (uint32_t)(LONGEST_RING_S * ag_vst3_of(face)->setup.sample_rate);
}

/* A host should deactivate it first, but not all do. */
static v3_result V3_API set_up(void *face, struct v3_process_setup *setup) {
    ag_vst3 *self = ag_vst3_of(face);
    if (setup->symbolic_sample_size != V3_SAMPLE_32 || !ag_runs_at(setup->sample_rate)) return V3_FALSE;
    bool has_new_rate = setup->sample_rate != self->setup.sample_rate;
    self->setup = *setup;
    if (self->is_active && has_new_rate) self->is_active = ag_instrument_activate(self->instrument, setup->sample_rate);
    return V3_OK;
}

static v3_result V3_API set_processing(void *face, v3_bool is_on) {
    if (!is_on) ag_instrument_restart(ag_vst3_of(face)->instrument);
    return V3_OK;
}

const struct v3_audio_processor AG_VST3_PROCESSOR = {AG_VST3_UNKNOWN,
                                                     .set_bus_arrangements = set_arrangements,
                                                     .get_bus_arrangement = get_arrangement,
                                                     .can_process_sample_size = takes_samples,
                                                     .get_latency_samples = latency_frames,
                                                     .setup_processing = set_up,
                                                     .set_processing = set_processing,
                                                     .process = process,
                                                     .get_tail_samples = tail_frames};

static uint32_t V3_API needs(void *face) {
    return (void)face,
           V3_PROCESS_CTX_NEED_TRANSPORT_STATE | V3_PROCESS_CTX_NEED_PROJECT_TIME | V3_PROCESS_CTX_NEED_TEMPO;
}

const struct v3_process_context_requirements AG_VST3_NEEDS = {AG_VST3_UNKNOWN,
                                                              .get_process_context_requirements = needs};
