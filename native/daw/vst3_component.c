/* The VST3's life, buses and state. */
#include <stdlib.h>

#include "streams.h"
#include "vst3.h"

enum { LARGEST_TRANSFER_BYTES = 1 << 20 };

static ag_vst3_face *face_for(ag_vst3 *self, const v3_tuid iid) {
    if (v3_tuid_match(iid, v3_audio_processor_iid)) return &self->processor;
    if (v3_tuid_match(iid, v3_process_context_requirements_iid)) return &self->needs;
    if (v3_tuid_match(iid, v3_edit_controller_iid)) return &self->controller;
    if (v3_tuid_match(iid, v3_midi_mapping_iid)) return &self->mapping;
    bool is_basic = v3_tuid_match(iid, v3_funknown_iid) || v3_tuid_match(iid, v3_plugin_base_iid);
    return is_basic || v3_tuid_match(iid, v3_component_iid) ? &self->component : NULL;
}

v3_result V3_API ag_vst3_query(void *face, const v3_tuid iid, void **found) {
    if (!(*found = face_for(ag_vst3_of(face), iid))) return V3_NO_INTERFACE;
    ag_vst3_ref(face);
    return V3_OK;
}

uint32_t V3_API ag_vst3_ref(void *face) { return ++ag_vst3_of(face)->references; }

uint32_t V3_API ag_vst3_unref(void *face) {
    ag_vst3 *self = ag_vst3_of(face);
    uint32_t left = --self->references;
    if (!left) ag_instrument_free(self->instrument), free(self);
    return left;
}

v3_result V3_API ag_vst3_initialize(void *face, struct v3_funknown **host) { return (void)face, (void)host, V3_OK; }
v3_result V3_API ag_vst3_terminate(void *face) { return (void)face, V3_OK; }

/* There is no separate controller. */
static v3_result V3_API get_controller_class(void *face, v3_tuid class_id) {
    return (void)face, (void)class_id, V3_NOT_IMPLEMENTED;
}
static v3_result V3_API set_io_mode(void *face, int32_t mode) { return (void)face, (void)mode, V3_NOT_IMPLEMENTED; }

static v3_result V3_API get_routing(void *face, struct v3_routing_info *input, struct v3_routing_info *output) {
    return (void)face, (void)input, (void)output, V3_NOT_IMPLEMENTED;
}

static int32_t V3_API count_buses(void *face, int32_t media, int32_t direction) {
    return (void)face, media == V3_EVENT || (media == V3_AUDIO && direction == V3_OUTPUT);
}

static v3_result V3_API activate_bus(void *face, int32_t media, int32_t direction, int32_t index, v3_bool is_on) {
    return (void)is_on, index == 0 && count_buses(face, media, direction) ? V3_OK : V3_INVALID_ARG;
}

static v3_result V3_API get_bus(void *face, int32_t media, int32_t direction, int32_t index, struct v3_bus_info *info) {
    if (index || !count_buses(face, media, direction)) return V3_INVALID_ARG;
    *info =
        (struct v3_bus_info){media, direction, media == V3_AUDIO ? 2 : AG_CHANNELS, {0}, V3_MAIN, V3_DEFAULT_ACTIVE};
    const char *name = media == V3_AUDIO ? "Piano" : direction == V3_INPUT ? "MIDI in" : "Styled notes";
    ag_to_utf16(info->bus_name, sizeof info->bus_name / sizeof *info->bus_name, name);
    return V3_OK;
}

static v3_result V3_API set_active(void *face, v3_bool is_on) {
    ag_vst3 *self = ag_vst3_of(face);
    self->is_active = is_on && ag_instrument_activate(self->instrument, self->setup.sample_rate);
    return self->is_active || !is_on ? V3_OK : V3_FALSE;
}

static int32_t transfer_bytes(size_t count) {
    return count < LARGEST_TRANSFER_BYTES ? (int32_t)count : LARGEST_TRANSFER_BYTES;
}

/* Some streams report a failure along with their last bytes, so only the count is believed. */
static int64_t read_some(void *context, void *bytes, size_t count) {
    int32_t done = 0;
    (*(struct v3_bstream **)context)->read(context, bytes, transfer_bytes(count), &done);
    return done;
}

static int64_t write_some(void *context, void *bytes, size_t count) {
    int32_t done = transfer_bytes(count);
    return (*(struct v3_bstream **)context)->write(context, bytes, done, &done) == V3_OK ? done : -1;
}

static v3_result V3_API set_state(void *face, struct v3_bstream **stream) {
    return stream && ag_instrument_restore_stream(ag_vst3_of(face)->instrument, read_some, stream) ? V3_OK : V3_FALSE;
}

static v3_result V3_API get_state(void *face, struct v3_bstream **stream) {
    return stream && ag_instrument_save_stream(ag_vst3_of(face)->instrument, write_some, stream) ? V3_OK : V3_FALSE;
}

static const struct v3_component COMPONENT = {AG_VST3_UNKNOWN,
                                              .initialize = ag_vst3_initialize,
                                              .terminate = ag_vst3_terminate,
                                              .get_controller_class_id = get_controller_class,
                                              .set_io_mode = set_io_mode,
                                              .get_bus_count = count_buses,
                                              .get_bus_info = get_bus,
                                              .get_routing_info = get_routing,
                                              .activate_bus = activate_bus,
                                              .set_active = set_active,
                                              .set_state = set_state,
                                              .get_state = get_state};

ag_vst3 *ag_vst3_new(void) {
    ag_vst3 *self = calloc(1, sizeof *self);
    if (self) self->instrument = ag_instrument_new(AG_NUMBERED_IN_ORDER, (ag_log){0});
    if (!self || !self->instrument) return free(self), NULL;
    self->component = (ag_vst3_face){&COMPONENT, self};
    self->processor = (ag_vst3_face){&AG_VST3_PROCESSOR, self};
    self->needs = (ag_vst3_face){&AG_VST3_NEEDS, self};
    self->controller = (ag_vst3_face){&AG_VST3_CONTROLLER, self};
    self->mapping = (ag_vst3_face){&AG_VST3_MAPPING, self};
    self->references = 1;
    self->setup.sample_rate = AG_DEFAULT_RATE_HZ; /* Some hosts activate it once before they name a rate. */
    return self;
}
