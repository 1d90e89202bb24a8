#include "inlet.h"

#include <stdatomic.h>
#include <string.h>

#include "midi.h"
#include "platform.h"

enum { PROGRAMS = 128, HIGHEST_VALUE = 127 };
static const uint8_t CONTROLLERS[AG_PEDALS] = {AG_CC_SUSTAIN, AG_CC_SOSTENUTO, AG_CC_SOFT};

typedef uint64_t source_set;
_Static_assert(AG_SOURCES <= 64, "Each source is a bit.");

typedef struct {
    source_set holders;
    uint8_t owed_releases; /* of lost holders, which another instrument may count */
} key;

typedef struct {
    source_set feet;            /* those that have moved it */
    uint8_t values[AG_SOURCES]; /* where each has left it, as it is meant */
    uint8_t passed_value;
} pedal;

typedef struct {
    key keys[AG_KEYS];
    pedal pedals[AG_PEDALS];
} part;

struct ag_inlet {
    atomic_bool is_reserved[PROGRAMS];
    _Atomic uint16_t channels_down[AG_KEYS];
    bool should_invert, inverts;
    part parts[AG_CHANNELS];
};

static source_set only(int source) { return (source_set)1 << source; }

ag_inlet *ag_inlet_new(void) { return ag_alloc(sizeof(ag_inlet)); }
void ag_inlet_free(ag_inlet *inlet) { ag_free(inlet); }

uint32_t ag_inlet_keys_down(const ag_inlet *inlet, uint8_t keys[AG_KEYS]) {
    uint32_t count = 0;
    for (int number = 0; number < AG_KEYS; number++)
        if (inlet->channels_down[number]) keys[count++] = (uint8_t)number;
    return count;
}

static void publish_key(ag_inlet *inlet, int channel, int number) {
    unsigned others = inlet->channels_down[number] & ~(1u << channel);
    unsigned is_down = inlet->parts[channel].keys[number].holders != 0;
    atomic_store_explicit(&inlet->channels_down[number], (uint16_t)(others | is_down << channel), memory_order_relaxed);
}

static void publish_keys(ag_inlet *inlet, int channel) {
    for (int number = 0; number < AG_KEYS; number++) publish_key(inlet, channel, number);
}

void ag_inlet_reserve_program(ag_inlet *inlet, uint8_t program, bool is_reserved) {
    inlet->is_reserved[program % PROGRAMS] = is_reserved;
}

static void send(const ag_sink *next, int64_t frame, int status, int data1, int data2) {
    ag_event event = {.frame = frame, .status = (uint8_t)status, .data1 = (uint8_t)data1, .data2 = (uint8_t)data2};
    next->emit(next, &event);
}

static uint8_t deepest_value(const pedal *shared) {
    uint8_t deepest = 0;
    for (int source = 0; source < AG_SOURCES; source++)
        if (shared->feet & only(source) && shared->values[source] > deepest) deepest = shared->values[source];
    return deepest;
}

static void let_go(part *played, int channel, int source, int64_t now, const ag_sink *next) {
    for (int number = 0; number < AG_KEYS; number++) {
        key *held = &played->keys[number];
        if (!(held->holders & only(source))) continue;
        held->holders &= ~only(source), held->owed_releases += held->owed_releases < UINT8_MAX;
        for (; !held->holders && held->owed_releases; held->owed_releases--)
            send(next, now, AG_NOTE_OFF | channel, number, 0);
    }
    for (int which = 0; which < AG_PEDALS; which++) {
        pedal *shared = &played->pedals[which];
        if (!(shared->feet & only(source))) continue;
        shared->feet &= ~only(source);
        if (deepest_value(shared) >= shared->passed_value) continue;
        shared->passed_value = deepest_value(shared);
        send(next, now, AG_CONTROL | channel, CONTROLLERS[which], shared->passed_value);
    }
}

/* A pedal that rests sends nothing, so what it last sent is read anew. */
static void follow_polarity(ag_inlet *inlet, int64_t now, const ag_sink *next) {
    if (inlet->inverts == inlet->should_invert) return;
    inlet->inverts = inlet->should_invert;
    for (int channel = 0; channel < AG_CHANNELS; channel++) {
        pedal *sustain = &inlet->parts[channel].pedals[AG_SUSTAIN_PEDAL];
        if (!(sustain->feet & ~only(AG_SOURCE_ENGINE))) continue;
        for (int source = AG_SOURCE_ENGINE + 1; source < AG_SOURCES; source++)
            sustain->values[source] = HIGHEST_VALUE - sustain->values[source];
        sustain->passed_value = deepest_value(sustain);
        send(next, now, AG_CONTROL | channel, AG_CC_SUSTAIN, sustain->passed_value);
    }
}

static void follow_controller(part *played, int source, int controller, uint8_t value) {
    if (ag_lifts_all_keys(controller)) memset(played->keys, 0, sizeof played->keys);
    if (controller == AG_CC_RESET) memset(played->pedals, 0, sizeof played->pedals);
    for (int which = 0; which < AG_PEDALS; which++) {
        if (controller != CONTROLLERS[which]) continue;
        pedal *moved = &played->pedals[which];
        moved->feet &= ~only(AG_SOURCE_UNKNOWN); /* It was most likely this foot, before its keyboard was known. */
        moved->feet |= only(source), moved->passed_value = moved->values[source] = value;
    }
}

static void on_event(void *state, const ag_event *event, const ag_sink *next) {
    ag_inlet *inlet = state;
    int source = event->source % AG_SOURCES;
    follow_polarity(inlet, event->frame, next);
    if (event->kind == AG_EVENT_LOST) {
        for (int channel = 0; channel < AG_CHANNELS; channel++) {
            let_go(&inlet->parts[channel], channel, source, event->frame, next);
            publish_keys(inlet, channel);
        }
        return;
    }
    part *played = &inlet->parts[ag_channel(event)];
    key *struck = &played->keys[ag_data1(event)];
    ag_event meant = *event;
    bool is_from_keyboard = source != AG_SOURCE_ENGINE;
    switch (ag_message(event)) {
    case AG_NOTE_ON: struck->holders |= only(source); break;
    case AG_NOTE_OFF:
        for (struck->holders = 0; struck->owed_releases; struck->owed_releases--) next->emit(next, event);
        break;
    case AG_CONTROL:
        if (is_from_keyboard && inlet->inverts && ag_data1(event) == AG_CC_SUSTAIN)
            meant.data2 = (uint8_t)(HIGHEST_VALUE - ag_data2(event));
        follow_controller(played, source, ag_data1(event), (uint8_t)ag_data2(&meant));
        if (ag_lifts_all_keys(ag_data1(event))) publish_keys(inlet, ag_channel(event));
        break;
    case AG_PROGRAM_CHANGE:
        if (is_from_keyboard && inlet->is_reserved[ag_data1(event)]) meant.kind = AG_EVENT_PRESET;
        break;
    }
    publish_key(inlet, ag_channel(event), ag_data1(event));
    next->emit(next, &meant);
}

static int64_t advance(void *state, int64_t frame, const ag_sink *next) {
    follow_polarity(state, frame, next);
    return AG_NEVER;
}

static void set(void *state, uint32_t parameter, float value) {
    if (parameter == AG_INLET_INVERT_PEDAL) ((ag_inlet *)state)->should_invert = value > 0;
}

static void reset(void *state) {
    ag_inlet *inlet = state;
    memset(inlet->parts, 0, sizeof inlet->parts);
    for (int number = 0; number < AG_KEYS; number++) inlet->channels_down[number] = 0;
}

ag_node ag_inlet_node(ag_inlet *inlet) {
    return (ag_node){.state = inlet, .on_event = on_event, .advance = advance, .set = set, .reset = reset};
}
