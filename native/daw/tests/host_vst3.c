#include <math.h>
#include <travesty/factory.h>

#include "../../midi.h"
#include "../vst3.h"
#include "host.h"

#define CALL(object, method, ...) (*(object))->method((object), ##__VA_ARGS__)
enum { MOST_POINTS = 256 };

typedef struct {
    const struct v3_param_value_queue *functions;
    v3_param_id id;
    int32_t count, offsets[MOST_POINTS];
    double values[MOST_POINTS];
} queue;

typedef struct {
    const struct v3_param_changes *functions;
    int32_t count;
    queue queues[AG_VST3_PARAMETERS + 1];
} changes;

/* A stream, or a list of events. */
typedef struct {
    const void *functions;
    struct vst3_host *owner;
} face;

typedef struct vst3_host {
    host common;
    struct v3_component **component;
    struct v3_audio_processor **processor;
    struct v3_edit_controller **controller;
    struct v3_midi_mapping **mapping;
    changes in, out;
    uint32_t event_count;
    struct v3_event events[MOST_CUES];
} vst3_host;

static v3_param_id get_id(void *self) { return ((queue *)self)->id; }
static int32_t count_points(void *self) { return ((queue *)self)->count; }

static v3_result get_point(void *self, int32_t index, int32_t *offset, double *value) {
    *offset = ((queue *)self)->offsets[index], *value = ((queue *)self)->values[index];
    return V3_OK;
}

static v3_result add_point(void *self, int32_t offset, double value, int32_t *index) {
    queue *points = self;
    if (points->count == MOST_POINTS) return V3_NOMEM;
    *index = points->count++, points->offsets[*index] = offset, points->values[*index] = value;
    return V3_OK;
}

static int32_t count_queues(void *self) { return ((changes *)self)->count; }
static struct v3_param_value_queue **get_queue(void *self, int32_t index) {
    return (void *)&((changes *)self)->queues[index];
}

static struct v3_param_value_queue **add_queue(void *self, v3_param_id *id, int32_t *index) {
    static const struct v3_param_value_queue functions = {
        .get_param_id = get_id, .get_point_count = count_points, .get_point = get_point, .add_point = add_point};
    changes *all = self;
    for (*index = 0; *index < all->count && all->queues[*index].id != *id;) ++*index;
    queue *found = &all->queues[*index];
    if (*index == all->count) all->count++, found->functions = &functions, found->id = *id, found->count = 0;
    return (void *)found;
}

static void change(vst3_host *self, v3_param_id id, uint32_t offset, double share) {
    int32_t index;
    add_point(add_queue(&self->in, &id, &index), (int32_t)offset, share, &index);
}

static uint32_t count_events(void *list) { return ((face *)list)->owner->event_count; }
static v3_result get_event(void *list, int32_t index, struct v3_event *event) {
    return *event = ((face *)list)->owner->events[index], V3_OK;
}

/* It cuts velocities instead of rounding them, as Ardour does. */
static v3_result take_event(void *list, struct v3_event *event) {
    const struct v3_event_legacy_midi_cc_out *other = &event->midi_cc_out;
    int message[3] = {AG_CONTROL | other->channel, other->cc_number, other->value};
    if (event->type == V3_EVENT_NOTE_ON)
        message[0] = AG_NOTE_ON | event->note_on.channel, message[1] = event->note_on.pitch,
        message[2] = (int)(127 * event->note_on.velocity);
    else if (event->type == V3_EVENT_NOTE_OFF)
        message[0] = AG_NOTE_OFF | event->note_off.channel, message[1] = event->note_off.pitch,
        message[2] = (int)(127 * event->note_off.velocity);
    else if (event->type == V3_EVENT_POLY_PRESSURE)
        message[0] = AG_KEY_PRESSURE | event->poly_pressure.channel, message[1] = event->poly_pressure.pitch,
        message[2] = (int)(127 * event->poly_pressure.pressure);
    else if (other->cc_number >= AG_VST3_PRESSURE)
        message[0] =
            (int[]){AG_CHANNEL_PRESSURE, AG_PITCH_BEND, AG_PROGRAM_CHANGE}[other->cc_number - AG_VST3_PRESSURE] |
            other->channel,
        message[1] = other->value, message[2] = other->value2;
    return host_take_message(&((face *)list)->owner->common, (uint32_t)event->sample_offset, (uint8_t)message[0],
                             (uint8_t)message[1], (uint8_t)message[2])
               ? V3_OK
               : V3_NOMEM;
}

static void add_message(vst3_host *self, uint32_t offset, const uint8_t *bytes) {
    int16_t type = bytes[0] & 0xF0, channel = bytes[0] & 0x0F, number = bytes[1];
    float share = (float)bytes[2] / 127;
    struct v3_event event = {.sample_offset = (int32_t)offset};
    switch (type) {
    case AG_NOTE_ON:
        event.type = V3_EVENT_NOTE_ON, event.note_on = (struct v3_event_note_on){channel, number, 0, share, 0, -1};
        break;
    case AG_NOTE_OFF:
        event.type = V3_EVENT_NOTE_OFF, event.note_off = (struct v3_event_note_off){channel, number, share, -1, 0};
        break;
    case AG_KEY_PRESSURE:
        event.type = V3_EVENT_POLY_PRESSURE,
        event.poly_pressure = (struct v3_event_poly_pressure){channel, number, share, -1};
        break;
    case AG_PITCH_BEND: share = (float)(bytes[2] << 7 | bytes[1]) / 16383, number = AG_VST3_BEND; break;
    case AG_PROGRAM_CHANGE: share = (float)bytes[1] / 127, number = AG_VST3_PROGRAM; break;
    case AG_CHANNEL_PRESSURE: share = (float)bytes[1] / 127, number = AG_VST3_PRESSURE;
    }
    v3_param_id id;
    if (type <= AG_KEY_PRESSURE) self->events[self->event_count++] = event;
    else if (type < AG_SYSTEM && CALL(self->mapping, get_midi_controller_assignment, 0, channel, number, &id) == V3_OK)
        change(self, id, offset, share);
}

/* Values travel as floats, as in Ardour. */
static double share_of(vst3_host *self, uint32_t control, double value) {
    return (float)CALL(self->controller, plain_parameter_to_normalised, control, value);
}

static void process(host *common, const host_block *block) {
    static const struct v3_event_list functions = {
        .get_event_count = count_events, .get_event = get_event, .add_event = take_event};
    vst3_host *self = (vst3_host *)common;
    for (const cue *each = block->cues; each < block->cues + block->cue_count; each++) {
        uint32_t offset = each->frame - block->first_frame;
        if (each->kind == VALUE) change(self, each->control, offset, share_of(self, each->control, each->value));
        if (each->kind == MESSAGE) add_message(self, offset, each->message);
    }
    face list = {&functions, self};
    struct v3_process_context context = {.state = V3_PROCESS_CTX_PROJECT_TIME_VALID | V3_PROCESS_CTX_TEMPO_VALID |
                                                  (common->is_rolling ? V3_PROCESS_CTX_PLAYING : 0),
                                         .bpm = common->tempo_bpm,
                                         .project_time_quarters = host_beats(common),
                                         .project_time_in_samples = (int64_t)common->position_frames};
    struct v3_audio_bus_buffers output = {2, 0, {(float *[]){block->left, block->right}}};
    struct v3_process_data data = {common->is_export ? V3_OFFLINE : V3_REALTIME,
                                   V3_SAMPLE_32,
                                   (int32_t)block->frames,
                                   0,
                                   1,
                                   NULL,
                                   &output,
                                   (void *)&self->in,
                                   (void *)&self->out,
                                   (void *)&list,
                                   (void *)&list,
                                   &context};
    CALL(self->processor, process, &data);
    if (self->out.count)
        common->status = CALL(self->controller, normalised_parameter_to_plain, STATUS_ID, self->out.queues->values[0]);
    self->in.count = self->out.count = 0, self->event_count = 0;
}

static bool open_plug_in(host *common, const void *entry) {
    static const struct v3_param_changes functions = {
        .get_param_count = count_queues, .get_param_data = get_queue, .add_param_data = add_queue};
    vst3_host *self = (vst3_host *)common;
    struct v3_plugin_factory **factory = (void *)((const void *(*)(void))entry)();
    struct v3_class_info class;
    self->in.functions = self->out.functions = &functions;
    return !CALL(factory, get_class_info, 0, &class) &&
           !CALL(factory, create_instance, class.class_id, v3_component_iid, (void **)&self->component) &&
           !CALL(self->component, initialize, NULL) &&
           !CALL(self->component, query_interface, v3_audio_processor_iid, (void **)&self->processor) &&
           !CALL(self->component, query_interface, v3_edit_controller_iid, (void **)&self->controller) &&
           !CALL(self->controller, query_interface, v3_midi_mapping_iid, (void **)&self->mapping);
}

static void close_plug_in(host *common) {
    vst3_host *self = (vst3_host *)common;
    CALL(self->component, set_active, false), CALL(self->component, terminate);
    CALL(self->mapping, unref), CALL(self->controller, unref), CALL(self->processor, unref),
        CALL(self->component, unref);
}

/* Some hosts then send each hidden parameter's value, though nobody has played anything. */
static bool activate(host *common) {
    vst3_host *self = (vst3_host *)common;
    struct v3_process_setup setup = {common->is_export ? V3_OFFLINE : V3_REALTIME, V3_SAMPLE_32, 1 << 16,
                                     common->rate_hz};
    CALL(self->processor, set_processing, false), CALL(self->component, set_active, false);
    struct v3_param_info info;
    for (int32_t i = 0; !CALL(self->controller, get_parameter_info, i, &info); i++)
        if (info.flags & V3_PARAM_IS_HIDDEN) change(self, info.param_id, 0, (float)info.default_normalised_value);
    return !CALL(self->processor, setup_processing, &setup) && !CALL(self->component, set_active, true) &&
           !CALL(self->processor, set_processing, true) && !CALL(self->processor, get_latency_samples);
}

static v3_result read_some(void *stream, void *bytes, int32_t count, int32_t *done) {
    return *done = (int32_t)host_read(&((face *)stream)->owner->common, bytes, (size_t)count), V3_OK;
}

static v3_result write_some(void *stream, void *bytes, int32_t count, int32_t *done) {
    return *done = (int32_t)host_write(&((face *)stream)->owner->common, bytes, (size_t)count), V3_OK;
}

static const struct v3_bstream STREAM = {.read = read_some, .write = write_some};

static bool save(host *common) {
    face stream = {&STREAM, (vst3_host *)common};
    return !CALL(stream.owner->component, get_state, (void *)&stream);
}

static bool restore(host *common) {
    face stream = {&STREAM, (vst3_host *)common};
    return !CALL(stream.owner->component, set_state, (void *)&stream);
}

static void set(host *common, uint32_t control, double value) {
    vst3_host *self = (vst3_host *)common;
    CALL(self->controller, set_parameter_normalised, control, share_of(self, control, value));
    change(self, control, 0, share_of(self, control, value));
}

static double get(host *common, uint32_t control) {
    struct v3_edit_controller **controller = ((vst3_host *)common)->controller;
    double share = CALL(controller, get_parameter_normalised, control);
    return CALL(controller, normalised_parameter_to_plain, control, share);
}

static bool describe(host *common, uint32_t control, double value, char *text) {
    vst3_host *self = (vst3_host *)common;
    v3_str_128 wide;
    if (CALL(self->controller, get_parameter_string_for_value, control, share_of(self, control, value), wide))
        return false;
    return ag_from_utf16(text, TEXT_BYTES, wide), true;
}

static bool parse(host *common, uint32_t control, const char *text, double *value) {
    struct v3_edit_controller **controller = ((vst3_host *)common)->controller;
    v3_str_128 wide;
    ag_to_utf16(wide, TEXT_BYTES, text);
    if (CALL(controller, get_parameter_value_for_string, control, wide, value)) return false;
    return *value = CALL(controller, normalised_parameter_to_plain, control, *value), true;
}

const format VST3_FORMAT = {sizeof(vst3_host), open_plug_in, close_plug_in, activate, process, save,
                            restore,           set,          get,           describe, parse,   false};
