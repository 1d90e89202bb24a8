#include <clap/entry.h>
#include <clap/ext/latency.h>
#include <clap/ext/params.h>
#include <clap/ext/state.h>
#include <clap/plugin-factory.h>
#include <math.h>
#include <string.h>

#include "../clap_extensions.h"
#include "host.h"

typedef union {
    clap_event_header_t header;
    clap_event_note_t note;
    clap_event_midi_t midi;
    clap_event_param_value_t change;
} any_event;

typedef struct {
    uint32_t count;
    any_event *events;
} event_list;

typedef struct {
    host common;
    clap_host_t clap;
    const clap_plugin_t *plugin;
    const clap_plugin_params_t *controls;
    bool is_active;
    any_event events[MOST_CUES];
} clap_host;

static const void *extension(host *common, const char *id) {
    const clap_plugin_t *plugin = ((clap_host *)common)->plugin;
    return plugin->get_extension(plugin, id);
}

static void take_line(const clap_host_t *clap, int32_t severity, const char *line) {
    if (severity == AG_CLAP_WARNING) host_take_line(clap->host_data, line);
}

static const void *get_extension(const clap_host_t *clap, const char *id) {
    static const ag_clap_log log = {take_line};
    return (void)clap, strcmp(id, AG_CLAP_LOG) ? NULL : &log;
}

static bool open_plug_in(host *common, const void *symbol) {
    clap_host *self = (clap_host *)common;
    const clap_plugin_entry_t *entry = symbol;
    const clap_plugin_factory_t *factory = entry->init("") ? entry->get_factory(CLAP_PLUGIN_FACTORY_ID) : NULL;
    self->clap = (clap_host_t){CLAP_VERSION_INIT, self, "Tests", "", "", "1", get_extension, NULL, NULL, NULL};
    self->plugin = factory->create_plugin(factory, &self->clap, factory->get_plugin_descriptor(factory, 0)->id);
    if (!self->plugin || !self->plugin->init(self->plugin)) return false;
    self->controls = extension(common, CLAP_EXT_PARAMS);
    return true;
}

static void deactivate(clap_host *self) {
    if (self->is_active) self->plugin->stop_processing(self->plugin), self->plugin->deactivate(self->plugin);
}

static void close_plug_in(host *common) {
    clap_host *self = (clap_host *)common;
    deactivate(self);
    self->plugin->destroy(self->plugin);
}

static bool activate(host *common) {
    clap_host *self = (clap_host *)common;
    deactivate(self);
    ((const ag_clap_render *)extension(common, AG_CLAP_RENDER))->set_mode(self->plugin, common->is_export);
    self->is_active = self->plugin->activate(self->plugin, common->rate_hz, 1, 1 << 16) &&
                      self->plugin->start_processing(self->plugin);
    return self->is_active && !((const clap_plugin_latency_t *)extension(common, CLAP_EXT_LATENCY))->get(self->plugin);
}

/* Odd keys go as CLAP's own notes and even ones as MIDI, so that every test uses both. */
static any_event event_of(const cue *each, uint32_t offset) {
    const uint8_t *bytes = each->message, type = bytes[0] & 0xF0;
    clap_event_header_t header = {sizeof(any_event), offset, CLAP_CORE_EVENT_SPACE_ID, CLAP_EVENT_PARAM_VALUE, 0};
    if (each->kind == VALUE) return (any_event){.change = {header, each->control, NULL, -1, -1, -1, -1, each->value}};
    bool is_note = (type == 0x80 || type == 0x90) && bytes[1] % 2;
    header.type = !is_note ? CLAP_EVENT_MIDI : type == 0x90 && bytes[2] ? CLAP_EVENT_NOTE_ON : CLAP_EVENT_NOTE_OFF;
    if (is_note) return (any_event){.note = {header, -1, 0, bytes[0] & 0x0F, bytes[1], bytes[2] / 127.0}};
    return (any_event){.midi = {header, 0, {bytes[0], bytes[1], bytes[2]}}};
}

static uint32_t count_events(const clap_input_events_t *in) { return ((const event_list *)in->ctx)->count; }

static const clap_event_header_t *get_event(const clap_input_events_t *in, uint32_t index) {
    return &((const event_list *)in->ctx)->events[index].header;
}

static bool take_event(const clap_output_events_t *out, const clap_event_header_t *header) {
    if (header->type == CLAP_EVENT_MIDI) {
        const uint8_t *bytes = ((const clap_event_midi_t *)header)->data;
        return host_take_message(out->ctx, header->time, bytes[0], bytes[1], bytes[2]);
    }
    const clap_event_param_value_t *change = (const void *)header;
    if (header->type == CLAP_EVENT_PARAM_VALUE && change->param_id == STATUS_ID)
        ((host *)out->ctx)->status = change->value;
    return true;
}

static void process(host *common, const host_block *block) {
    clap_host *self = (clap_host *)common;
    event_list list = {0, self->events};
    for (const cue *each = block->cues; each < block->cues + block->cue_count; each++)
        if (each->kind <= VALUE) list.events[list.count++] = event_of(each, each->frame - block->first_frame);
    clap_event_transport_t transport = {
        .flags = CLAP_TRANSPORT_HAS_SECONDS_TIMELINE | CLAP_TRANSPORT_HAS_BEATS_TIMELINE | CLAP_TRANSPORT_HAS_TEMPO |
                 (common->is_rolling ? CLAP_TRANSPORT_IS_PLAYING : 0),
        .tempo = common->tempo_bpm,
        .song_pos_beats = llround(host_beats(common) * (double)CLAP_BEATTIME_FACTOR),
        .song_pos_seconds = llround(common->position_frames / common->rate_hz * (double)CLAP_SECTIME_FACTOR)};
    clap_audio_buffer_t output = {.data32 = (float *[]){block->left, block->right}, .channel_count = 2};
    self->plugin->process(self->plugin, &(clap_process_t){-1, block->frames, &transport, NULL, &output, 0, 1,
                                                          &(clap_input_events_t){&list, count_events, get_event},
                                                          &(clap_output_events_t){self, take_event}});
}

static int64_t write_some(const clap_ostream_t *stream, const void *bytes, uint64_t count) {
    return (int64_t)host_write(stream->ctx, bytes, count);
}
static int64_t read_some(const clap_istream_t *stream, void *bytes, uint64_t count) {
    return (int64_t)host_read(stream->ctx, bytes, count);
}

static bool save(host *common) {
    const clap_plugin_state_t *state = extension(common, CLAP_EXT_STATE);
    return state->save(((clap_host *)common)->plugin, &(clap_ostream_t){common, write_some});
}

static bool restore(host *common) {
    const clap_plugin_state_t *state = extension(common, CLAP_EXT_STATE);
    return state->load(((clap_host *)common)->plugin, &(clap_istream_t){common, read_some});
}

static void set(host *common, uint32_t control, double value) {
    clap_host *self = (clap_host *)common;
    any_event change = event_of(&(cue){.kind = VALUE, .control = control, .value = value}, 0);
    self->controls->flush(self->plugin, &(clap_input_events_t){&(event_list){1, &change}, count_events, get_event},
                          &(clap_output_events_t){self, take_event});
}

static double get(host *common, uint32_t control) {
    clap_host *self = (clap_host *)common;
    double value;
    return self->controls->get_value(self->plugin, control, &value) ? value : NAN;
}

static bool describe(host *common, uint32_t control, double value, char *text) {
    clap_host *self = (clap_host *)common;
    return self->controls->value_to_text(self->plugin, control, value, text, TEXT_BYTES);
}

static bool parse(host *common, uint32_t control, const char *text, double *value) {
    clap_host *self = (clap_host *)common;
    return self->controls->text_to_value(self->plugin, control, text, value);
}

const format CLAP_FORMAT = {sizeof(clap_host), open_plug_in, close_plug_in, activate, process, save,
                            restore,           set,          get,           describe, parse,   false};
