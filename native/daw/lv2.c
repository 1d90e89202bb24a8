/* The instrument as an LV2 plug-in. app/daw/lv2.py describes its ports to the host. */
#include <lv2/atom-util.h>
#include <lv2/log.h>
#include <lv2/midi.h>
#include <lv2/state.h>
#include <lv2/time.h>
#include <math.h>
#include <stdlib.h>

#include "../midi.h"
#include "instrument.h"

enum { MIDI_IN, MIDI_OUT, LEFT, RIGHT, FREEWHEEL, STATUS, FIRST_CONTROL, PORTS = FIRST_CONTROL + AG_CONTROLS };
enum {
    MIDI_EVENT,
    SEQUENCE,
    OBJECT,
    BLANK,
    CHUNK,
    INT,
    LONG,
    FLOAT,
    DOUBLE,
    POSITION,
    FRAME,
    SPEED,
    BAR,
    BAR_BEAT,
    BEATS_PER_BAR,
    TEMPO,
    WARNING,
    STATE
};
static const char *const URIS[] = {[MIDI_EVENT] = LV2_MIDI__MidiEvent,
                                   [SEQUENCE] = LV2_ATOM__Sequence,
                                   [OBJECT] = LV2_ATOM__Object,
                                   [BLANK] = LV2_ATOM__Blank,
                                   [CHUNK] = LV2_ATOM__Chunk,
                                   [INT] = LV2_ATOM__Int,
                                   [LONG] = LV2_ATOM__Long,
                                   [FLOAT] = LV2_ATOM__Float,
                                   [DOUBLE] = LV2_ATOM__Double,
                                   [POSITION] = LV2_TIME__Position,
                                   [FRAME] = LV2_TIME__frame,
                                   [SPEED] = LV2_TIME__speed,
                                   [BAR] = LV2_TIME__bar,
                                   [BAR_BEAT] = LV2_TIME__barBeat,
                                   [BEATS_PER_BAR] = LV2_TIME__beatsPerBar,
                                   [TEMPO] = LV2_TIME__beatsPerMinute,
                                   [WARNING] = LV2_LOG__Warning,
                                   [STATE] = AG_LV2_URI "#state"};

typedef struct {
    ag_instrument *instrument;
    const LV2_Log_Log *log;
    LV2_URID urids[sizeof URIS / sizeof *URIS];
    void *ports[PORTS];
    double rate_hz;
    bool is_active, is_just_restored;
    uint32_t output_room_bytes;
    /* Hosts tell of the transport only when it changes. The position is that at the start of the block. */
    ag_transport transport;
    double speed;
} plug_in;

static void warn(void *context, const char *line) {
    const plug_in *self = context;
    self->log->printf(self->log->handle, self->urids[WARNING], "%s\n", line);
}

static const void *find_feature(const LV2_Feature *const *features, const char *uri) {
    for (; features && *features; features++)
        if (!strcmp((*features)->URI, uri)) return (*features)->data;
    return NULL;
}

static LV2_Handle instantiate(const LV2_Descriptor *descriptor, double rate_hz, const char *bundle,
                              const LV2_Feature *const *features) {
    (void)descriptor, (void)bundle;
    const LV2_URID_Map *map = find_feature(features, LV2_URID__map);
    plug_in *self = map && ag_runs_at(rate_hz) ? calloc(1, sizeof *self) : NULL;
    if (!self) return NULL;
    for (size_t i = 0; i < sizeof URIS / sizeof *URIS; i++) self->urids[i] = map->map(map->handle, URIS[i]);
    self->log = find_feature(features, LV2_LOG__log), self->rate_hz = rate_hz, self->transport = AG_UNTOLD_TRANSPORT;
    self->instrument = ag_instrument_new(AG_NUMBERED_BY_NAME, (ag_log){self->log ? warn : NULL, self});
    if (!self->instrument) return free(self), NULL;
    return self;
}

static void cleanup(LV2_Handle handle) {
    ag_instrument_free(((plug_in *)handle)->instrument);
    free(handle);
}

static void connect_port(LV2_Handle handle, uint32_t port, void *data) {
    if (port < PORTS) ((plug_in *)handle)->ports[port] = data;
}

static void activate(LV2_Handle handle) {
    plug_in *self = handle;
    self->is_active = ag_instrument_activate(self->instrument, self->rate_hz);
}

static bool send_message(void *context, uint32_t offset, const uint8_t message[3]) {
    const plug_in *self = context;
    LV2_Atom_Sequence *output = self->ports[MIDI_OUT];
    const uint32_t padded_bytes = lv2_atom_pad_size(sizeof(LV2_Atom_Event) + 3);
    if (!output || output->atom.size + padded_bytes > self->output_room_bytes) return false;
    LV2_Atom_Event *event = (LV2_Atom_Event *)lv2_atom_sequence_end(&output->body, output->atom.size);
    *event = (LV2_Atom_Event){.time.frames = offset, .body = {ag_message_bytes(message[0]), self->urids[MIDI_EVENT]}};
    memcpy(event + 1, message, 3);
    output->atom.size += padded_bytes;
    return true;
}

/* The host hands it over with its room as its size. */
static void empty_output(plug_in *self) {
    LV2_Atom_Sequence *output = self->ports[MIDI_OUT];
    if (!output) return;
    self->output_room_bytes = output->atom.size;
    *output = (LV2_Atom_Sequence){.atom = {sizeof output->body, self->urids[SEQUENCE]}};
}

static double number_in(const plug_in *self, const LV2_Atom *atom) {
    if (atom->type == self->urids[INT]) return ((const LV2_Atom_Int *)atom)->body;
    if (atom->type == self->urids[LONG]) return (double)((const LV2_Atom_Long *)atom)->body;
    if (atom->type == self->urids[FLOAT]) return ((const LV2_Atom_Float *)atom)->body;
    return atom->type == self->urids[DOUBLE] ? ((const LV2_Atom_Double *)atom)->body : NAN;
}

static ag_transport rolled_on(const plug_in *self, ag_transport from, double frames) {
    from.position_frames += self->speed * frames;
    from.position_beats += self->speed * frames / self->rate_hz * from.tempo_bpm / 60;
    return from;
}

static void read_position(plug_in *self, uint32_t offset, const LV2_Atom_Object *position) {
    ag_transport now = rolled_on(self, self->transport, offset);
    double bar = NAN, bar_beat = NAN, beats_per_bar = NAN;
    LV2_ATOM_OBJECT_FOREACH(position, property) {
        double number = number_in(self, &property->value);
        if (property->key == self->urids[FRAME]) now.position_frames = number;
        if (property->key == self->urids[SPEED]) self->speed = number;
        if (property->key == self->urids[BAR]) bar = number;
        if (property->key == self->urids[BAR_BEAT]) bar_beat = number;
        if (property->key == self->urids[BEATS_PER_BAR]) beats_per_bar = number;
        if (property->key == self->urids[TEMPO]) now.tempo_bpm = number;
    }
    now.is_rolling = fabs(self->speed) > 0, now.position_beats = bar * beats_per_bar + bar_beat;
    self->transport = rolled_on(self, now, -(double)offset);
    ag_instrument_follow(self->instrument, offset, now);
}

static void read_events(plug_in *self, const LV2_Atom_Sequence *input) {
    LV2_ATOM_SEQUENCE_FOREACH(input, event) {
        uint32_t offset = event->time.frames > 0 ? (uint32_t)event->time.frames : 0;
        const LV2_Atom_Object *object = (const LV2_Atom_Object *)&event->body;
        bool is_object = event->body.type == self->urids[OBJECT] || event->body.type == self->urids[BLANK];
        if (event->body.type == self->urids[MIDI_EVENT])
            ag_instrument_play(self->instrument, offset, (const uint8_t *)(event + 1), event->body.size);
        else if (is_object && object->body.otype == self->urids[POSITION]) read_position(self, offset, object);
    }
}

/* The host keeps the ports' values apart from the state, and they have the last word. */
static void read_controls(plug_in *self) {
    for (uint32_t control = 0; control < AG_CONTROLS; control++) {
        const float *port = self->ports[FIRST_CONTROL + control];
        if (port)
            ag_instrument_keep(self->instrument, control, *port, self->is_just_restored ? AG_RECALLED : AG_FLUSHED);
    }
    self->is_just_restored = false;
}

static void run(LV2_Handle handle, uint32_t frames) {
    plug_in *self = handle;
    const float *freewheel = self->ports[FREEWHEEL];
    ag_block block = {self->ports[LEFT], self->ports[RIGHT], frames, freewheel && *freewheel > 0, send_message, self};
    empty_output(self);
    if (!self->is_active) {
        ag_silence(&block);
        return;
    }
    read_controls(self);
    ag_instrument_begin(self->instrument, &block);
    ag_instrument_follow(self->instrument, 0, self->transport);
    if (self->ports[MIDI_IN]) read_events(self, self->ports[MIDI_IN]);
    ag_status status = ag_instrument_end(self->instrument);
    if (self->ports[STATUS]) *(float *)self->ports[STATUS] = (float)status;
    self->transport = rolled_on(self, self->transport, frames);
}

static LV2_State_Status save(LV2_Handle handle, LV2_State_Store_Function store, LV2_State_Handle host, uint32_t flags,
                             const LV2_Feature *const *features) {
    (void)flags, (void)features;
    const plug_in *self = handle;
    ag_bytes state = ag_instrument_save(self->instrument);
    if (!state.data) return LV2_STATE_ERR_UNKNOWN;
    LV2_State_Status status = store(host, self->urids[STATE], state.data, state.size, self->urids[CHUNK],
                                    LV2_STATE_IS_POD | LV2_STATE_IS_PORTABLE);
    free(state.data);
    return status;
}

static LV2_State_Status restore(LV2_Handle handle, LV2_State_Retrieve_Function retrieve, LV2_State_Handle host,
                                uint32_t flags, const LV2_Feature *const *features) {
    (void)features;
    plug_in *self = handle;
    ag_bytes state = {0};
    uint32_t type;
    state.data = (uint8_t *)retrieve(host, self->urids[STATE], &state.size, &type, &flags);
    if (!state.data) return LV2_STATE_SUCCESS; /* A preset may hold only the ports' values. */
    self->is_just_restored = true;
    return ag_instrument_restore(self->instrument, state) ? LV2_STATE_SUCCESS : LV2_STATE_ERR_UNKNOWN;
}

static const void *extension_data(const char *uri) {
    static const LV2_State_Interface state = {save, restore};
    return strcmp(uri, LV2_STATE__interface) ? NULL : &state;
}

LV2_SYMBOL_EXPORT const LV2_Descriptor *lv2_descriptor(uint32_t index) {
    static const LV2_Descriptor descriptor = {.URI = AG_LV2_URI,
                                              .instantiate = instantiate,
                                              .connect_port = connect_port,
                                              .activate = activate,
                                              .run = run,
                                              .cleanup = cleanup,
                                              .extension_data = extension_data};
    return index ? NULL : &descriptor;
}
