/* The instrument as a CLAP plug-in. */
#include <clap/entry.h>
#include <clap/ext/audio-ports.h>
#include <clap/ext/latency.h>
#include <clap/ext/note-ports.h>
#include <clap/ext/params.h>
#include <clap/ext/state.h>
#include <clap/plugin-factory.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "clap_plug_in.h"
#include "streams.h"

static const char *FEATURES[] = {"instrument", "sampler", "stereo", NULL};
static const clap_plugin_descriptor_t DESCRIPTOR = {.clap_version = CLAP_VERSION_INIT,
                                                    .id = "agogic.piano",
                                                    .name = "Agogic",
                                                    .vendor = "Agogic",
                                                    .url = "",
                                                    .manual_url = "",
                                                    .support_url = "",
                                                    .version = AG_VERSION,
                                                    .description = AG_DESCRIPTION,
                                                    .features = FEATURES};

static ag_instrument *instrument_of(const clap_plugin_t *plugin) { return ag_clap_of(plugin)->instrument; }

static uint32_t CLAP_ABI count_audio_ports(const clap_plugin_t *plugin, bool is_input) {
    return (void)plugin, !is_input;
}

static bool CLAP_ABI get_audio_port(const clap_plugin_t *plugin, uint32_t index, bool is_input,
                                    clap_audio_port_info_t *info) {
    *info = (clap_audio_port_info_t){.name = "Piano",
                                     .flags = CLAP_AUDIO_PORT_IS_MAIN,
                                     .channel_count = 2,
                                     .port_type = CLAP_PORT_STEREO,
                                     .in_place_pair = CLAP_INVALID_ID};
    return index < count_audio_ports(plugin, is_input);
}

static uint32_t CLAP_ABI count_note_ports(const clap_plugin_t *plugin, bool is_input) {
    return (void)plugin, (void)is_input, 1;
}

/* Only MIDI carries the pedals. */
static bool CLAP_ABI get_note_port(const clap_plugin_t *plugin, uint32_t index, bool is_input,
                                   clap_note_port_info_t *info) {
    *info =
        (clap_note_port_info_t){.supported_dialects = CLAP_NOTE_DIALECT_MIDI | (is_input ? CLAP_NOTE_DIALECT_CLAP : 0),
                                .preferred_dialect = CLAP_NOTE_DIALECT_MIDI};
    strcpy(info->name, is_input ? "MIDI in" : "Styled notes");
    return index < count_note_ports(plugin, is_input);
}

static uint32_t CLAP_ABI count_controls(const clap_plugin_t *plugin) { return (void)plugin, AG_CONTROLS + 1; }

static bool CLAP_ABI get_control(const clap_plugin_t *plugin, uint32_t index, clap_param_info_t *info) {
    if (index >= count_controls(plugin)) return false;
    uint32_t control = ag_control_at(index);
    const ag_control_facts *facts = ag_facts_of_control(control);
    *info = (clap_param_info_t){.id = control,
                                .min_value = facts->low,
                                .max_value = facts->high,
                                .default_value = ag_instrument_initial(instrument_of(plugin), control)};
    info->flags = control == AG_STATUS_CONTROL ? CLAP_PARAM_IS_READONLY : CLAP_PARAM_IS_AUTOMATABLE;
    if (facts->is_integer) info->flags |= CLAP_PARAM_IS_STEPPED;
    ag_copy_text(info->name, sizeof info->name, facts->title);
    return true;
}

static bool CLAP_ABI get_value(const clap_plugin_t *plugin, clap_id control, double *value) {
    *value = ag_instrument_value(instrument_of(plugin), control);
    return ag_facts_of_control(control);
}

static bool CLAP_ABI describe(const clap_plugin_t *plugin, clap_id control, double value, char *text, uint32_t size) {
    if (!size || !ag_instrument_describe(instrument_of(plugin), control, value, text, size)) return false;
    const char *unit = ag_facts_of_control(control)->unit;
    if (*unit) snprintf(text + strlen(text), size - strlen(text), " %s", unit);
    return true;
}

static bool CLAP_ABI parse(const clap_plugin_t *plugin, clap_id control, const char *text, double *value) {
    float parsed;
    if (!ag_instrument_parse(instrument_of(plugin), control, text, &parsed)) return false;
    return *value = parsed, true;
}

static int64_t write_some(void *context, void *bytes, size_t count) {
    const clap_ostream_t *stream = context;
    return stream->write(stream, bytes, count);
}

static int64_t read_some(void *context, void *bytes, size_t count) {
    const clap_istream_t *stream = context;
    return stream->read(stream, bytes, count);
}

static bool CLAP_ABI save(const clap_plugin_t *plugin, const clap_ostream_t *stream) {
    return ag_instrument_save_stream(instrument_of(plugin), write_some, (void *)stream);
}

static bool CLAP_ABI load(const clap_plugin_t *plugin, const clap_istream_t *stream) {
    if (!ag_instrument_restore_stream(instrument_of(plugin), read_some, (void *)stream)) return false;
    const clap_host_t *host = ag_clap_of(plugin)->host;
    const clap_host_params_t *controls = host->get_extension(host, CLAP_EXT_PARAMS);
    if (controls) controls->rescan(host, CLAP_PARAM_RESCAN_VALUES | CLAP_PARAM_RESCAN_TEXT);
    return true;
}

static uint32_t CLAP_ABI latency_frames(const clap_plugin_t *plugin) { return (void)plugin, 0; }
static bool CLAP_ABI needs_real_time(const clap_plugin_t *plugin) { return (void)plugin, false; }

static bool CLAP_ABI set_mode(const clap_plugin_t *plugin, int32_t mode) {
    ag_clap_of(plugin)->is_export = mode == AG_CLAP_OFFLINE;
    return true;
}

static const void *CLAP_ABI get_extension(const clap_plugin_t *plugin, const char *id) {
    static const clap_plugin_audio_ports_t audio_ports = {count_audio_ports, get_audio_port};
    static const clap_plugin_note_ports_t note_ports = {count_note_ports, get_note_port};
    static const clap_plugin_params_t controls = {count_controls, get_control, get_value,
                                                  describe,       parse,       ag_clap_flush};
    static const clap_plugin_state_t state = {save, load};
    static const clap_plugin_latency_t latency = {latency_frames};
    static const ag_clap_render render = {needs_real_time, set_mode};
    (void)plugin;
    if (!strcmp(id, CLAP_EXT_AUDIO_PORTS)) return &audio_ports;
    if (!strcmp(id, CLAP_EXT_NOTE_PORTS)) return &note_ports;
    if (!strcmp(id, CLAP_EXT_PARAMS)) return &controls;
    if (!strcmp(id, CLAP_EXT_STATE)) return &state;
    if (!strcmp(id, CLAP_EXT_LATENCY)) return &latency;
    return strcmp(id, AG_CLAP_RENDER) ? NULL : &render;
}

static void warn(void *context, const char *line) {
    const clap_host_t *host = context;
    ((const ag_clap_log *)host->get_extension(host, AG_CLAP_LOG))->log(host, AG_CLAP_WARNING, line);
}

static bool CLAP_ABI init(const clap_plugin_t *plugin) {
    ag_clap *self = ag_clap_of(plugin);
    bool has_log = self->host->get_extension(self->host, AG_CLAP_LOG);
    self->instrument = ag_instrument_new(AG_NUMBERED_IN_ORDER, (ag_log){has_log ? warn : NULL, (void *)self->host});
    return self->instrument;
}

static void CLAP_ABI destroy(const clap_plugin_t *plugin) {
    ag_instrument_free(instrument_of(plugin));
    free(ag_clap_of(plugin));
}

static bool CLAP_ABI activate(const clap_plugin_t *plugin, double rate_hz, uint32_t least_frames,
                              uint32_t most_frames) {
    (void)least_frames, (void)most_frames;
    if (!ag_instrument_activate(instrument_of(plugin), rate_hz)) return false;
    ag_clap_of(plugin)->rate_hz = rate_hz;
    return true;
}

static void CLAP_ABI reset(const clap_plugin_t *plugin) { ag_instrument_restart(instrument_of(plugin)); }
static bool CLAP_ABI start_processing(const clap_plugin_t *plugin) { return (void)plugin, true; }
static void CLAP_ABI do_nothing(const clap_plugin_t *plugin) { (void)plugin; }

static uint32_t CLAP_ABI count_plug_ins(const clap_plugin_factory_t *factory) { return (void)factory, 1; }

static const clap_plugin_descriptor_t *CLAP_ABI get_descriptor(const clap_plugin_factory_t *factory, uint32_t index) {
    return index < count_plug_ins(factory) ? &DESCRIPTOR : NULL;
}

static const clap_plugin_t *CLAP_ABI create(const clap_plugin_factory_t *factory, const clap_host_t *host,
                                            const char *id) {
    (void)factory;
    bool is_wanted = clap_version_is_compatible(host->clap_version) && !strcmp(id, DESCRIPTOR.id);
    ag_clap *self = is_wanted ? calloc(1, sizeof *self) : NULL;
    if (!self) return NULL;
    self->host = host;
    self->clap = (clap_plugin_t){.desc = &DESCRIPTOR,
                                 .plugin_data = self,
                                 .init = init,
                                 .destroy = destroy,
                                 .activate = activate,
                                 .deactivate = do_nothing,
                                 .start_processing = start_processing,
                                 .stop_processing = do_nothing,
                                 .reset = reset,
                                 .process = ag_clap_process,
                                 .get_extension = get_extension,
                                 .on_main_thread = do_nothing};
    return &self->clap;
}

static bool CLAP_ABI enter(const char *path) { return (void)path, true; }
static void CLAP_ABI leave(void) {}

static const void *CLAP_ABI get_factory(const char *id) {
    static const clap_plugin_factory_t factory = {count_plug_ins, get_descriptor, create};
    return strcmp(id, CLAP_PLUGIN_FACTORY_ID) ? NULL : &factory;
}

CLAP_EXPORT const clap_plugin_entry_t clap_entry = {CLAP_VERSION_INIT, enter, leave, get_factory};
