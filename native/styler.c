#include "styler.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "auto_pedal.h"
#include "dynamics.h"
#include "fine_velocity.h"
#include "frames.h"
#include "key_schedule.h"
#include "midi.h"
#include "platform.h"
#include "same_frame.h"

enum { LAST_PIANO_PROGRAM = 5, LAST_KEYBOARD_PROGRAM = 7 };
/* For this long, a pedal that has risen is expected to fall again. */
static const double PEDAL_CHANGE_S = 0.4;
static const ag_touch AVERAGE_TOUCH = {64, 15, 1, 0, 0.7f, 1};
static const float AVERAGE_CODE[AG_CODE_SIZE] = {0};

typedef struct {
    ag_key_schedule schedule;
    int program;
    bool has_played, pedal_is_down, pedal_is_ours;
    int64_t pedalling_end_frame;
    ag_fine_velocity fine_velocities[AG_SOURCES];
} part;

struct ag_styler {
    _Atomic(const ag_style_choice *) offered;
    _Atomic uint64_t published_status;
    _Atomic uint32_t incidents;
    atomic_bool must_forget;
    int used_channels; /* those from here on have had no event, and a block need not fetch them */

    double rate_hz;
    const ag_decoder *decoder;
    const ag_live_style *styles[1 + AG_MOST_PRESETS]; /* the choice, and then the presets */
    uint32_t style_count;
    const ag_style_choice *taken;
    ag_styler_status status;

    float strength, max_delay_s;
    int strength_controller, style_controller;
    bool has_auto_pedal, has_real_pedal;

    ag_same_frame waiting;
    int64_t last_note_frame;
    ag_note_context context;
    ag_decoder_state decoder_state;
    ag_dynamics dynamics;
    ag_holds holds;
    ag_auto_pedal pedal;
    part parts[AG_CHANNELS];
};

_Static_assert(sizeof(ag_styler_status) == sizeof(uint64_t), "The status is published as one word.");

static void publish_status(ag_styler *styler) {
    uint64_t word;
    memcpy(&word, &styler->status, sizeof word);
    atomic_store(&styler->published_status, word);
}

ag_styler_status ag_styler_read_status(const ag_styler *styler) {
    uint64_t word = atomic_load(&styler->published_status);
    ag_styler_status status;
    memcpy(&status, &word, sizeof status);
    return status;
}

uint32_t ag_styler_incidents(const ag_styler *styler) { return styler->incidents; }

static void switch_style(ag_styler *styler, uint32_t preset) {
    styler->status.preset = (uint8_t)preset;
    ag_dynamics_forget_style(&styler->dynamics);
    ag_holds_forget_style(&styler->holds);
    publish_status(styler);
}

static bool is_piano(const part *played) { return played->program <= LAST_PIANO_PROGRAM; }
static bool is_keyboard(const part *played) { return played->program <= LAST_KEYBOARD_PROGRAM; }

/* One that moved earlier is forgotten, unless it is down. */
static void look_for_a_real_pedal(ag_styler *styler) {
    styler->has_real_pedal = false;
    for (const part *each = styler->parts; each < styler->parts + AG_CHANNELS; each++)
        styler->has_real_pedal |= is_piano(each) && each->pedal_is_down && !each->pedal_is_ours;
}

static void forget(ag_styler *styler) {
    ag_note_context_reset(&styler->context);
    styler->decoder_state = (ag_decoder_state){{0}, {0}};
    ag_dynamics_reset(&styler->dynamics);
    ag_holds_reset(&styler->holds, styler->rate_hz);
    ag_auto_pedal_reset(&styler->pedal, styler->rate_hz);
    look_for_a_real_pedal(styler);
    for (part *each = styler->parts; each < styler->parts + AG_CHANNELS; each++) {
        each->has_played = false, each->pedalling_end_frame = 0;
        memset(each->fine_velocities, 0, sizeof each->fine_velocities);
    }
}

/* What other threads have asked for. */
static void take_requests(ag_styler *styler) {
    const ag_style_choice *offered = atomic_load(&styler->offered);
    if (offered != styler->taken) {
        styler->taken = offered, styler->styles[0] = offered->style, styler->status.serial = offered->serial;
        switch_style(styler, 0);
    }
    if (atomic_load(&styler->must_forget) && atomic_exchange(&styler->must_forget, false)) forget(styler);
}

static void reset(void *state) {
    ag_styler *styler = state;
    for (part *each = styler->parts; each < styler->parts + AG_CHANNELS; each++) {
        ag_key_schedule_reset(&each->schedule, styler->rate_hz);
        each->program = 0, each->pedal_is_down = each->pedal_is_ours = false;
    }
    styler->waiting.count = 0, styler->incidents = 0;
    styler->used_channels = 0;
    forget(styler);
    switch_style(styler, 0);
}

ag_styler *ag_styler_new(double rate_hz, const ag_decoder *decoder, const ag_live_style *const *presets,
                         uint32_t preset_count) {
    ag_styler *styler = preset_count <= AG_MOST_PRESETS ? ag_alloc(sizeof *styler) : NULL;
    if (!styler) return NULL;
    styler->rate_hz = rate_hz, styler->decoder = decoder, styler->style_count = 1 + preset_count;
    for (uint32_t i = 0; i < preset_count; i++) styler->styles[1 + i] = presets[i];
    reset(styler);
    return styler;
}

void ag_styler_free(ag_styler *styler) { ag_free(styler); }
void ag_styler_choose(ag_styler *styler, const ag_style_choice *choice) { atomic_store(&styler->offered, choice); }
void ag_styler_forget(ag_styler *styler) { atomic_store(&styler->must_forget, true); }

static void follow_pedal(ag_styler *styler, part *played, int64_t now, bool is_down, const ag_sink *next) {
    if (is_down == played->pedal_is_down) return;
    played->pedal_is_down = is_down;
    played->pedalling_end_frame = is_down ? 0 : now + llround(PEDAL_CHANGE_S * styler->rate_hz);
    /* A pedal must act on the keys that the player holds, not on those that the style is still holding. */
    ag_key_schedule_settle(&played->schedule, now, next);
}

static bool is_pedalling(const ag_styler *styler) { return styler->has_auto_pedal && !styler->has_real_pedal; }

/* Makes each channel agree with the automatic pedal. */
static void send_pedal(ag_styler *styler, int64_t now, const ag_sink *next) {
    if (!is_pedalling(styler)) ag_auto_pedal_lift(&styler->pedal, now);
    for (int channel = 0; channel < styler->used_channels; channel++) {
        part *each = &styler->parts[channel];
        bool is_down = styler->pedal.is_down && each->has_played && is_piano(each);
        if (is_down == each->pedal_is_ours) continue;
        each->pedal_is_ours = is_down;
        follow_pedal(styler, each, now, is_down, next);
        next->emit(next, &(ag_event){.frame = now,
                                     .tag = AG_ADDED_TAG,
                                     .status = (uint8_t)(AG_CONTROL | channel),
                                     .data1 = AG_CC_SUSTAIN,
                                     .data2 = is_down ? 127 : 0});
    }
}

static void pedal_after_release(ag_styler *styler, int64_t now, int keys_leaving, const ag_sink *next) {
    int keys_down = -keys_leaving;
    for (const part *each = styler->parts; each < styler->parts + AG_CHANNELS; each++)
        keys_down += is_piano(each) ? each->schedule.keys_down : 0;
    if (keys_down) return;
    ag_auto_pedal_let_go(&styler->pedal, now);
    send_pedal(styler, now, next);
}

static void guess_traits(ag_styler *styler, const ag_live_style *style, const ag_event *note, float *traits) {
    float features[AG_NOTE_FEATURES];
    float gap_s = (float)((double)(note->frame - styler->last_note_frame) / styler->rate_hz);
    ag_imprint imprint;
    ag_decoded decoded;
    styler->last_note_frame = note->frame;
    ag_note_context_add(&styler->context, gap_s, ag_data1(note), features, &imprint);
    ag_decoder_step(styler->decoder, &styler->decoder_state, features, style ? style->header.code : AVERAGE_CODE,
                    &decoded);
    if (style) ag_live_style_traits(style, &decoded, features, &imprint, traits);
    else memcpy(traits, decoded.guess, sizeof decoded.guess);
}

/* Without a style it still listens, so that one which is chosen in mid-phrase knows the player. */
static void press(ag_styler *styler, part *played, const ag_event *note, const ag_sink *next) {
    const ag_live_style *style = styler->styles[styler->status.preset];
    const ag_touch *touch = style ? &style->header.touch : &AVERAGE_TOUCH;
    float traits[AG_TRAITS], strength = style ? styler->strength : 0, velocity = (float)ag_data2(note), delay_s = 0;
    int key = ag_data1(note);
    guess_traits(styler, style, note, traits);

    ag_stroke stroke = ag_dynamics_stroke(&styler->dynamics, touch, velocity, traits[AG_ACCENT]);
    ag_dynamics_learn(&styler->dynamics, velocity, traits[AG_ACCENT]);
    ag_event styled = *note;
    styled.data2 = (uint8_t)lroundf(fminf(127, fmaxf(1, velocity + strength * (stroke.velocity - velocity))));

    ag_length length = {.stretch = 1};
    if (is_keyboard(played)) {
        uint32_t *number = &played->schedule.keys[key].hold_number;
        length = ag_holds_press(&styler->holds, note->frame, key, traits[AG_JOINING], touch->legato, number);
        length.stretch = powf(length.stretch, strength);
        delay_s = fminf(strength * stroke.lag_s, styler->max_delay_s);
    }
    played->has_played = true;
    if (is_pedalling(styler) && !is_piano(played)) styler->incidents |= AG_PROGRAM_NOT_PEDALLED;
    if (is_pedalling(styler) && is_piano(played)) {
        /* A reference without any pedal says nothing about it. */
        ag_auto_pedal_press(&styler->pedal, note->frame, key, traits, touch->pedal_share > 0 ? touch : &AVERAGE_TOUCH);
        send_pedal(styler, note->frame, next);
    }
    ag_key_schedule_press(&played->schedule, &styled, delay_s, length, next);
}

static void release(ag_styler *styler, part *played, const ag_event *note, const ag_sink *next) {
    const ag_key *key = &played->schedule.keys[ag_data1(note)];
    if (key->is_down && is_piano(played)) pedal_after_release(styler, note->frame, 1, next);
    /* A change of pedal needs its moment of damping, or the old harmony would blur into the new. */
    bool can_grow = note->frame >= played->pedalling_end_frame;
    if (key->is_down && is_keyboard(played))
        ag_holds_release(&styler->holds, key->hold_number, ag_data1(note), key->pressed_frame, note->frame, can_grow);
    ag_key_schedule_release(&played->schedule, note, can_grow, next);
}

static void turn_knob(ag_styler *styler, int controller, int value) {
    if (value == AG_NO_KNOB_VALUE) return;
    uint32_t preset = (uint32_t)value * styler->style_count / 128;
    if (controller == styler->style_controller && preset != styler->status.preset) {
        switch_style(styler, preset);
        styler->incidents |= AG_KNOB_CHOSE_STYLE;
    }
    if (controller != styler->strength_controller) return;
    if (styler->styles[styler->status.preset]) styler->incidents |= AG_KNOB_SET_STRENGTH;
    styler->strength = (float)value / 127;
    styler->status.strength_moves++, styler->status.strength_value = (uint8_t)value;
    publish_status(styler);
}

static ag_fine_velocity *sender_of(part *played, const ag_event *event) {
    return &played->fine_velocities[event->source % AG_SOURCES];
}

static void follow_knobs(ag_styler *styler, part *played, const ag_event *event) {
    int controller = ag_data1(event), value = ag_data2(event);
    bool is_assigned =
        controller && (controller == styler->strength_controller || controller == styler->style_controller);
    if (!is_assigned) return;
    if (controller == AG_CC_FINE_VELOCITY) {
        value = ag_fine_velocity_control(sender_of(played, event), event->frame, styler->rate_hz, value);
        if (ag_fine_velocity_is_certain(sender_of(played, event))) styler->incidents |= AG_FINE_VELOCITY_IGNORED;
    }
    turn_knob(styler, controller, value);
}

static void control(ag_styler *styler, part *played, const ag_event *event, const ag_sink *next) {
    int controller = ag_data1(event), value = controller == AG_CC_RESET ? 0 : ag_data2(event);
    follow_knobs(styler, played, event);
    if (controller == AG_CC_SUSTAIN || controller == AG_CC_RESET) {
        /* A 0 is no sign of a foot: files begin with one, and a panic sends one. */
        styler->has_real_pedal |= value > 0 && is_piano(played);
        if (styler->has_auto_pedal && styler->has_real_pedal) styler->incidents |= AG_REAL_PEDAL_TOOK_OVER;
        if (played->pedal_is_ours) ag_auto_pedal_lift(&styler->pedal, event->frame);
        played->pedal_is_ours &= controller == AG_CC_RESET;
        follow_pedal(styler, played, event->frame, value >= AG_SWITCH_ON, next);
    } else if (controller == AG_CC_SOSTENUTO) {
        ag_key_schedule_settle(&played->schedule, event->frame, next);
    } else if (ag_lifts_all_keys(controller)) {
        ag_key_schedule_lift_all(&played->schedule, event, next);
        if (played->has_played && is_piano(played)) ag_auto_pedal_lift(&styler->pedal, event->frame);
    }
    send_pedal(styler, event->frame, next);
    next->emit(next, event);
}

static void change_program(ag_styler *styler, part *played, const ag_event *event, const ag_sink *next) {
    bool was_piano = is_piano(played);
    played->program = ag_data1(event);
    if (was_piano && !is_piano(played) && played->schedule.keys_down)
        pedal_after_release(styler, event->frame, 0, next);
    send_pedal(styler, event->frame, next);
    next->emit(next, event);
}

static void handle(ag_styler *styler, const ag_event *event, const ag_sink *next) {
    part *played = &styler->parts[ag_channel(event)];
    int message = ag_message(event);
    if (ag_channel(event) >= styler->used_channels) styler->used_channels = ag_channel(event) + 1;
    if (message == AG_NOTE_ON || message == AG_NOTE_OFF)
        turn_knob(styler, AG_CC_FINE_VELOCITY,
                  ag_fine_velocity_note(sender_of(played, event), event->frame, styler->rate_hz));
    if (message == AG_KEY_PRESSURE || (message == AG_CONTROL && ag_data1(event) == AG_CC_KEY_VELOCITY))
        ag_fine_velocity_report(sender_of(played, event), event->frame, styler->rate_hz);
    switch (message) {
    case AG_NOTE_ON: press(styler, played, event, next); break;
    case AG_NOTE_OFF: release(styler, played, event, next); break;
    case AG_CONTROL: control(styler, played, event, next); break;
    case AG_PROGRAM_CHANGE: change_program(styler, played, event, next); break;
    default:
        if (event->kind == AG_EVENT_PRESET) played->program = 0;
        else next->emit(next, event);
    }
}

static void end_events(void *state, const ag_sink *next) {
    ag_styler *styler = state;
    for (uint32_t i = 0; i < styler->waiting.count; i++) handle(styler, &styler->waiting.events[i], next);
    styler->waiting.count = 0;
}

/* With nothing to add it keeps the order too, and so sounds like a chain without a styler. */
static void on_event(void *state, const ag_event *event, const ag_sink *next) {
    ag_styler *styler = state;
    take_requests(styler);
    bool is_shaping = styler->styles[styler->status.preset] || styler->has_auto_pedal;
    if (is_shaping && ag_same_frame_add(&styler->waiting, event)) return;
    end_events(styler, next);
    if (!is_shaping || !ag_same_frame_add(&styler->waiting, event)) handle(styler, event, next);
}

static int64_t advance(void *state, int64_t frame, const ag_sink *next) {
    ag_styler *styler = state;
    take_requests(styler);
    int64_t next_due = ag_auto_pedal_advance(&styler->pedal, frame);
    send_pedal(styler, frame, next);
    for (part *each = styler->parts; each < styler->parts + styler->used_channels; each++)
        next_due = ag_earlier(next_due, ag_key_schedule_advance(&each->schedule, frame, next));
    return next_due;
}

static void set(void *state, uint32_t parameter, float value) {
    ag_styler *styler = state;
    if (parameter == AG_STYLER_STRENGTH) styler->strength = value;
    if (parameter == AG_STYLER_MAX_DELAY_S) styler->max_delay_s = value;
    if (parameter == AG_STYLER_STRENGTH_CC) styler->strength_controller = (int)value;
    if (parameter == AG_STYLER_STYLE_CC) styler->style_controller = (int)value;
    if (parameter == AG_STYLER_AUTO_PEDAL) styler->has_auto_pedal = value > 0, look_for_a_real_pedal(styler);
}

ag_node ag_styler_node(ag_styler *styler) {
    return (ag_node){.state = styler,
                     .on_event = on_event,
                     .end_events = end_events,
                     .advance = advance,
                     .set = set,
                     .reset = reset};
}
