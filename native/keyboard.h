/* The keys, pedals and controllers of one MIDI channel, and what they mean for a string. */
#ifndef AG_KEYBOARD_H
#define AG_KEYBOARD_H

#include <stdbool.h>

#include "event.h"

typedef struct {
    bool is_down[AG_KEYS], is_in_sostenuto[AG_KEYS];
    uint8_t sustain, sostenuto, soft, volume, expression;
    int bend;                     /* -8192 to 8191 */
    int chosen_parameter;         /* the registered parameter that data entry sets */
    int registered_parameters[3]; /* bend range, fine tuning and coarse tuning, in 14 bits */
} ag_keyboard;

void ag_keyboard_reset(ag_keyboard *keyboard);
void ag_keyboard_handle(ag_keyboard *keyboard, const ag_event *event);

/* How hard the pedals let a damper press, from 0 (lifted) to 1, whatever the key does. */
double ag_keyboard_sustain_pressure(const ag_keyboard *keyboard);
double ag_keyboard_damper_pressure(const ag_keyboard *keyboard, int key);

/* The same, for instruments whose makers count on the sustain pedal being fully down from half way. */
double ag_keyboard_switch_pressure(const ag_keyboard *keyboard);

/* Whether the key or a pedal keeps its damper from falling. */
bool ag_keyboard_holds(const ag_keyboard *keyboard, int key);

/* The position of one of AG_PEDALS. */
int ag_keyboard_pedal(const ag_keyboard *keyboard, int pedal);

/* Whether every damper presses equally hard on both. */
bool ag_keyboard_damps_alike(const ag_keyboard *a, const ag_keyboard *b);

/* How fast a damper at full pressure silences the strings of this pitch. 0 where they have none. */
double ag_damper_db_per_s(int pitch);

/* What the soft pedal multiplies a note's velocity by. */
double ag_keyboard_softening(const ag_keyboard *keyboard);
double ag_keyboard_semitones(const ag_keyboard *keyboard);
double ag_keyboard_gain(const ag_keyboard *keyboard);

#endif
