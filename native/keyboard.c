#include "keyboard.h"

#include <math.h>
#include <string.h>

#include "midi.h"

enum { BEND_RANGE, FINE_TUNING, COARSE_TUNING, NO_PARAMETER = 0x3FFF, CENTRE = 0x2000 };
enum { DEFAULT_VOLUME = 100, WIDEST_BEND_SEMITONES = 24 };
/* Many pedals rest a little above 0. Between the first and the last of these the dampers graze the strings. */
enum { PEDAL_RESTS_BELOW = 24, DAMPERS_FALL_BELOW = 44, DAMPERS_CLEAR_AT = 84 };
enum { LOWEST_PITCH = 21, HIGHEST_DAMPED_PITCH = 89 };
static const double BASS_DAMPER_DB_PER_S = 90, TREBLE_DAMPER_DB_PER_S = 300, HALF_PEDAL_CURVE = 2.5;
static const double SOFT_PEDAL_VELOCITY_LOSS = 0.22;

/* What "reset all controllers" covers: not the volume, the tuning or the keys. */
static void reset_controllers(ag_keyboard *keyboard) {
    memset(keyboard->is_in_sostenuto, 0, sizeof keyboard->is_in_sostenuto);
    keyboard->sustain = keyboard->sostenuto = keyboard->soft = 0;
    keyboard->expression = 127;
    keyboard->bend = 0;
    keyboard->chosen_parameter = NO_PARAMETER;
}

void ag_keyboard_reset(ag_keyboard *keyboard) {
    *keyboard = (ag_keyboard){.volume = DEFAULT_VOLUME, .registered_parameters = {2 << 7, CENTRE, CENTRE}};
    reset_controllers(keyboard);
}

static void move_sostenuto(ag_keyboard *keyboard, uint8_t value) {
    bool is_down = value >= AG_SWITCH_ON;
    if (is_down != (keyboard->sostenuto >= AG_SWITCH_ON))
        for (int key = 0; key < AG_KEYS; key++) keyboard->is_in_sostenuto[key] = is_down && keyboard->is_down[key];
    keyboard->sostenuto = value;
}

static void control(ag_keyboard *keyboard, int controller, uint8_t value) {
    int *chosen = &keyboard->chosen_parameter;
    int *entered = *chosen <= COARSE_TUNING ? &keyboard->registered_parameters[*chosen] : &(int){0};
    switch (controller) {
    case AG_CC_VOLUME: keyboard->volume = value; break;
    case AG_CC_EXPRESSION: keyboard->expression = value; break;
    case AG_CC_SUSTAIN: keyboard->sustain = value; break;
    case AG_CC_SOSTENUTO: move_sostenuto(keyboard, value); break;
    case AG_CC_SOFT: keyboard->soft = value; break;
    case AG_CC_RPN_HIGH: *chosen = value << 7 | (*chosen & 0x7F); break;
    case AG_CC_RPN_LOW: *chosen = (*chosen & ~0x7F) | value; break;
    case AG_CC_NRPN_HIGH:
    case AG_CC_NRPN_LOW: *chosen = NO_PARAMETER; break;
    case AG_CC_DATA_HIGH: *entered = value << 7; break;
    case AG_CC_DATA_LOW: *entered = (*entered & ~0x7F) | value; break;
    case AG_CC_RESET: reset_controllers(keyboard); break;
    }
    if (ag_lifts_all_keys(controller)) memset(keyboard->is_down, 0, sizeof keyboard->is_down);
}

void ag_keyboard_handle(ag_keyboard *keyboard, const ag_event *event) {
    switch (ag_message(event)) {
    case AG_NOTE_ON: keyboard->is_down[ag_data1(event)] = true; break;
    case AG_NOTE_OFF: keyboard->is_down[ag_data1(event)] = false; break;
    case AG_CONTROL: control(keyboard, ag_data1(event), (uint8_t)ag_data2(event)); break;
    case AG_PITCH_BEND: keyboard->bend = (ag_data2(event) << 7 | ag_data1(event)) - CENTRE; break;
    }
}

static double travel(int value, int end) {
    return fmin(1, fmax(0, (double)(value - PEDAL_RESTS_BELOW) / (end - PEDAL_RESTS_BELOW)));
}

double ag_keyboard_sustain_pressure(const ag_keyboard *keyboard) {
    return pow(1 - travel(keyboard->sustain, DAMPERS_CLEAR_AT), HALF_PEDAL_CURVE);
}

double ag_keyboard_damper_pressure(const ag_keyboard *keyboard, int key) {
    return keyboard->is_in_sostenuto[key] ? 0 : ag_keyboard_sustain_pressure(keyboard);
}

double ag_keyboard_switch_pressure(const ag_keyboard *keyboard) {
    return pow(1 - travel(keyboard->sustain, AG_SWITCH_ON), HALF_PEDAL_CURVE);
}

bool ag_keyboard_holds(const ag_keyboard *keyboard, int key) {
    return keyboard->is_down[key] || keyboard->is_in_sostenuto[key] || keyboard->sustain >= DAMPERS_FALL_BELOW;
}

int ag_keyboard_pedal(const ag_keyboard *keyboard, int pedal) {
    return pedal == AG_SUSTAIN_PEDAL ? keyboard->sustain
           : pedal == AG_SOFT_PEDAL  ? keyboard->soft
                                     : keyboard->sostenuto;
}

bool ag_keyboard_damps_alike(const ag_keyboard *a, const ag_keyboard *b) {
    return travel(a->sustain, DAMPERS_CLEAR_AT) == travel(b->sustain, DAMPERS_CLEAR_AT) &&
           !memcmp(a->is_down, b->is_down, sizeof a->is_down) &&
           !memcmp(a->is_in_sostenuto, b->is_in_sostenuto, sizeof a->is_in_sostenuto);
}

double ag_damper_db_per_s(int pitch) {
    if (pitch > HIGHEST_DAMPED_PITCH) return 0;
    double height = fmax(0, (double)(pitch - LOWEST_PITCH) / (HIGHEST_DAMPED_PITCH - LOWEST_PITCH));
    return BASS_DAMPER_DB_PER_S + height * (TREBLE_DAMPER_DB_PER_S - BASS_DAMPER_DB_PER_S);
}

double ag_keyboard_softening(const ag_keyboard *keyboard) {
    return 1 - SOFT_PEDAL_VELOCITY_LOSS * travel(keyboard->soft, 127);
}

double ag_keyboard_semitones(const ag_keyboard *keyboard) {
    const int *set = keyboard->registered_parameters;
    double range = fmin(WIDEST_BEND_SEMITONES, (set[BEND_RANGE] >> 7) + (set[BEND_RANGE] & 0x7F) / 100.0);
    return (range * keyboard->bend + set[FINE_TUNING] - CENTRE) / CENTRE + (set[COARSE_TUNING] >> 7) - (CENTRE >> 7);
}

double ag_keyboard_gain(const ag_keyboard *keyboard) {
    double level = (double)keyboard->volume / DEFAULT_VOLUME * keyboard->expression / 127;
    return level * level; /* General MIDI's 40 log10 law */
}
