/* The instrument as a VST3 plug-in: one object that is component, processor and controller at once.
 *
 * A host holds a pointer to one of its faces, which begins with that interface's table of functions. */
#ifndef AG_VST3_H
#define AG_VST3_H

/* The headers name these two as only C++ may. */
typedef struct v3_event_handler v3_event_handler;
typedef struct v3_timer_handler v3_timer_handler;

#include <travesty/audio_processor.h>
#include <travesty/component.h>
#include <travesty/edit_controller.h>

#include "instrument.h"

/* VST3 has no controller messages. The host turns each into a change of a hidden parameter, by channel and number. */
enum { AG_VST3_PRESSURE = 128, AG_VST3_BEND, AG_VST3_PROGRAM, AG_VST3_NUMBERS };
enum { AG_VST3_FIRST_MESSAGE = 2000, AG_VST3_MESSAGES = AG_CHANNELS * AG_VST3_NUMBERS };
enum { AG_VST3_PARAMETERS = AG_CONTROLS + 1 + AG_VST3_MESSAGES };
/* Their value at rest, which no message has. Some hosts send every parameter's value unasked, and a 0 would then mute
 * the piano, or take the style away. */
#define AG_VST3_NO_MESSAGE 0.001

typedef struct ag_vst3 ag_vst3;

typedef struct {
    const void *functions;
    ag_vst3 *owner;
} ag_vst3_face;

/* The next change of one parameter within a block. */
typedef struct {
    struct v3_param_value_queue **queue;
    v3_param_id id;
    int32_t next_point, points, offset;
    double value;
} ag_vst3_change;

struct ag_vst3 {
    ag_vst3_face component, processor, needs, controller, mapping;
    _Atomic uint32_t references;
    ag_instrument *instrument;
    struct v3_process_setup setup;
    atomic_bool is_active;
    ag_status told_status;
    ag_vst3_change changes[AG_VST3_PARAMETERS];
};

static inline ag_vst3 *ag_vst3_of(void *face) { return ((ag_vst3_face *)face)->owner; }
static inline bool ag_vst3_is_message(v3_param_id id) { return id - AG_VST3_FIRST_MESSAGE < AG_VST3_MESSAGES; }

/* What every interface begins with. */
v3_result V3_API ag_vst3_query(void *face, const v3_tuid iid, void **found);
uint32_t V3_API ag_vst3_ref(void *face);
uint32_t V3_API ag_vst3_unref(void *face);
#define AG_VST3_UNKNOWN .query_interface = ag_vst3_query, .ref = ag_vst3_ref, .unref = ag_vst3_unref
v3_result V3_API ag_vst3_initialize(void *face, struct v3_funknown **host);
v3_result V3_API ag_vst3_terminate(void *face);

/* With one reference. NULL if memory is short. */
ag_vst3 *ag_vst3_new(void);

/* Between a control's own range and 0 to 1. Other parameters stay as they are. */
double ag_vst3_plain(v3_param_id id, double share);
double ag_vst3_share(v3_param_id id, double plain);

extern const struct v3_audio_processor AG_VST3_PROCESSOR;
extern const struct v3_process_context_requirements AG_VST3_NEEDS;
extern const struct v3_edit_controller AG_VST3_CONTROLLER;
extern const struct v3_midi_mapping AG_VST3_MAPPING;

#endif
