#include <lv2/atom-forge.h>
#include <lv2/log.h>
#include <lv2/midi.h>
#include <lv2/state.h>
#include <lv2/time.h>
#include <math.h>
#include <stdio.h>

#include "../../midi.h"
#include "../controls.h"
#include "host.h"

enum {
    MIDI_IN,
    MIDI_OUT,
    LEFT,
    RIGHT,
    FREEWHEEL,
    STATUS,
    FIRST_CONTROL,
    BEATS_PER_BAR = 4,
    MOST_URIS = 64,
    SEQUENCE_BYTES = 32 * MOST_CUES
};

typedef struct {
    host common;
    const LV2_Descriptor *descriptor;
    LV2_Handle handle;
    LV2_URID_Map map;
    LV2_Log_Log log;
    LV2_Atom_Forge forge;
    const char *uris[MOST_URIS];
    double rate_hz;
    float freewheel, status, controls[AG_CONTROLS];
    uint64_t input[SEQUENCE_BYTES / 8], output[SEQUENCE_BYTES / 8];
} lv2_host;

/* Both sides give it only literals. */
static LV2_URID map(void *handle, const char *uri) {
    const char **uris = ((lv2_host *)handle)->uris;
    LV2_URID urid = 1;
    while (uris[urid] && strcmp(uris[urid], uri)) urid++;
    if (!uris[urid]) uris[urid] = uri;
    return urid;
}

static int take_line(void *handle, LV2_URID type, const char *layout, ...) {
    char line[LOG_BYTES];
    va_list arguments;
    va_start(arguments, layout);
    int length = vsnprintf(line, sizeof line, layout, arguments);
    va_end(arguments);
    if (type == map(handle, LV2_LOG__Warning)) host_take_line(handle, line);
    return length;
}

static bool instantiate(lv2_host *self) {
    const LV2_Feature *features[] = {&(LV2_Feature){LV2_URID__map, &self->map},
                                     &(LV2_Feature){LV2_LOG__log, &self->log}, NULL};
    LV2_Handle fresh = self->descriptor->instantiate(self->descriptor, self->common.rate_hz, "", features);
    if (!fresh) return false;
    if (self->handle) self->descriptor->cleanup(self->handle);
    self->handle = fresh, self->rate_hz = self->common.rate_hz, self->common.has_moved = true;
    void *ports[FIRST_CONTROL] = {self->input, self->output, NULL, NULL, &self->freewheel, &self->status};
    for (uint32_t port = 0; port < FIRST_CONTROL + AG_CONTROLS; port++)
        self->descriptor->connect_port(fresh, port,
                                       port < FIRST_CONTROL ? ports[port] : &self->controls[port - FIRST_CONTROL]);
    return true;
}

static bool open_plug_in(host *common, const void *entry) {
    lv2_host *self = (lv2_host *)common;
    self->descriptor = ((LV2_Descriptor_Function)entry)(0);
    self->map = (LV2_URID_Map){self, map}, self->log = (LV2_Log_Log){self, take_line, NULL};
    lv2_atom_forge_init(&self->forge, &self->map);
    for (uint32_t control = 0; control < AG_CONTROLS; control++)
        self->controls[control] = AG_CONTROL_FACTS[control].initial;
    return instantiate(self);
}

static void close_plug_in(host *common) { ((lv2_host *)common)->descriptor->cleanup(((lv2_host *)common)->handle); }

/* An instance has one rate for life, so a new rate takes a new one. */
static bool activate(host *common) {
    lv2_host *self = (lv2_host *)common;
    if (common->rate_hz != self->rate_hz &&
        !(host_save(common) && instantiate(self) && common->format->restore(common)))
        return false;
    self->descriptor->activate(self->handle);
    return true;
}

static void forge_number(lv2_host *self, const char *uri, double number) {
    lv2_atom_forge_key(&self->forge, map(self, uri));
    lv2_atom_forge_float(&self->forge, (float)number);
}

static void forge_position(lv2_host *self) {
    LV2_Atom_Forge_Frame object;
    lv2_atom_forge_frame_time(&self->forge, 0);
    lv2_atom_forge_object(&self->forge, &object, 0, map(self, LV2_TIME__Position));
    lv2_atom_forge_key(&self->forge, map(self, LV2_TIME__frame));
    lv2_atom_forge_long(&self->forge, (int64_t)self->common.position_frames);
    lv2_atom_forge_key(&self->forge, map(self, LV2_TIME__bar));
    lv2_atom_forge_long(&self->forge, (int64_t)host_beats(&self->common) / BEATS_PER_BAR);
    forge_number(self, LV2_TIME__barBeat, fmod(host_beats(&self->common), BEATS_PER_BAR));
    forge_number(self, LV2_TIME__beatsPerBar, BEATS_PER_BAR);
    forge_number(self, LV2_TIME__beatsPerMinute, self->common.tempo_bpm);
    forge_number(self, LV2_TIME__speed, self->common.is_rolling);
    lv2_atom_forge_pop(&self->forge, &object);
}

static void set(host *common, uint32_t control, double value) {
    if (control < AG_CONTROLS) ((lv2_host *)common)->controls[control] = (float)value;
}

static double get(host *common, uint32_t control) { return ((lv2_host *)common)->controls[control]; }

static void process(host *common, const host_block *block) {
    lv2_host *self = (lv2_host *)common;
    LV2_Atom_Forge_Frame sequence;
    lv2_atom_forge_set_buffer(&self->forge, (uint8_t *)self->input, sizeof self->input);
    lv2_atom_forge_sequence_head(&self->forge, &sequence, 0);
    if (common->has_moved) forge_position(self);
    for (const cue *each = block->cues; each < block->cues + block->cue_count; each++) {
        if (each->kind == VALUE) set(common, each->control, each->value);
        if (each->kind != MESSAGE) continue;
        lv2_atom_forge_frame_time(&self->forge, each->frame - block->first_frame);
        lv2_atom_forge_atom(&self->forge, ag_message_bytes(each->message[0]), map(self, LV2_MIDI__MidiEvent));
        lv2_atom_forge_write(&self->forge, each->message, ag_message_bytes(each->message[0]));
    }
    lv2_atom_forge_pop(&self->forge, &sequence);
    LV2_Atom_Sequence *output = (LV2_Atom_Sequence *)self->output;
    output->atom = (LV2_Atom){sizeof self->output - sizeof(LV2_Atom), self->forge.Chunk};
    self->freewheel = common->is_export;
    self->descriptor->connect_port(self->handle, LEFT, block->left);
    self->descriptor->connect_port(self->handle, RIGHT, block->right);
    self->descriptor->run(self->handle, block->frames);
    LV2_ATOM_SEQUENCE_FOREACH(output, event) {
        const uint8_t *bytes = (const uint8_t *)(event + 1);
        host_take_message(common, (uint32_t)event->time.frames, bytes[0], bytes[1],
                          event->body.size > 2 ? bytes[2] : 0);
    }
    common->status = self->status;
}

static LV2_State_Status store(void *handle, uint32_t key, const void *value, size_t bytes, uint32_t type,
                              uint32_t flags) {
    host *common = handle;
    memcpy(common->state, value, common->state_bytes = bytes);
    bool is_portable = type == map(handle, LV2_ATOM__Chunk) && flags == (LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE);
    return key && is_portable ? LV2_STATE_SUCCESS : LV2_STATE_ERR_BAD_FLAGS;
}

static const void *retrieve(void *handle, uint32_t key, size_t *bytes, uint32_t *type, uint32_t *flags) {
    host *common = handle;
    *bytes = common->state_bytes, *type = map(handle, LV2_ATOM__Chunk), *flags = LV2_STATE_IS_POD;
    return key ? common->state : NULL;
}

static const LV2_State_Interface *state_of(host *common) {
    return ((lv2_host *)common)->descriptor->extension_data(LV2_STATE__interface);
}

static bool save(host *common) { return !state_of(common)->save(((lv2_host *)common)->handle, store, common, 0, NULL); }
static bool restore(host *common) {
    return !state_of(common)->restore(((lv2_host *)common)->handle, retrieve, common, 0, NULL);
}

const format LV2_FORMAT = {sizeof(lv2_host), open_plug_in, close_plug_in, activate, process, save,
                           restore,          set,          get,           NULL,     NULL,    true};
