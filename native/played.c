#include "played.h"

#include <math.h>
#include <string.h>

#include "midi.h"

enum { ANY_KEY = -1 };

static uint32_t note_count(const ag_played *played) { return played->firsts[played->chord_count]; }
static double start_of(const ag_played *played, uint32_t chord) { return played->notes[played->firsts[chord]].start_s; }

double ag_played_closes_s(const ag_played *played) {
    return played->is_chord_open ? start_of(played, played->chord_count - 1) + AG_CHORD_MS / 1000.0 : INFINITY;
}

static void lift(ag_played *played, double time_s, int channel, int key) {
    for (uint32_t i = 0; i < note_count(played); i++) {
        ag_chord_note *note = &played->notes[i];
        if (isinf(note->end_s) && played->channels[i] == channel && (key == ANY_KEY || note->key == key))
            note->end_s = time_s;
    }
}

static void strike(ag_played *played, double time_s, const ag_event *event) {
    uint32_t index = note_count(played);
    if (!played->is_chord_open) played->is_chord_open = true, played->chord_count++;
    else if (index - played->firsts[played->chord_count - 1] == AG_LARGEST_CHORD) return;
    played->notes[index] = (ag_chord_note){time_s, INFINITY, ag_data1(event), ag_data2(event)};
    played->channels[index] = (uint8_t)ag_channel(event);
    played->firsts[played->chord_count] = index + 1;
}

/* Old moves go in pairs, so that the first is always a fall. */
static void move_pedal(ag_played *played, double time_s) {
    if (played->pedal_count == AG_KEPT_PEDAL_MOVES)
        memmove(played->pedals_s, played->pedals_s + 2, (played->pedal_count -= 2) * sizeof *played->pedals_s);
    played->pedals_s[played->pedal_count++] = time_s;
}

void ag_played_add(ag_played *played, double time_s, const ag_event *event) {
    int message = ag_message(event), number = ag_data1(event);
    if (message == AG_NOTE_ON || message == AG_NOTE_OFF) lift(played, time_s, ag_channel(event), number);
    if (message == AG_NOTE_ON) strike(played, time_s, event);
    if (message != AG_CONTROL) return;
    if (ag_lifts_all_keys(number)) lift(played, time_s, ag_channel(event), ANY_KEY);
    if (number == AG_CC_SUSTAIN && (ag_data2(event) >= AG_SWITCH_ON) != played->pedal_count % 2)
        move_pedal(played, time_s);
}

/* Joins the two oldest, without the notes that have ended too long ago to count. */
static void forget_oldest_chord(ag_played *played) {
    double ended_by_s = start_of(played, played->chord_count - 2);
    uint32_t kept = 0, oldest_count = played->firsts[2];
    for (uint32_t i = 0; i < note_count(played); i++) {
        if (i < oldest_count && (played->notes[i].end_s <= ended_by_s || kept == AG_MOST_LONG_HELD)) continue;
        played->notes[kept] = played->notes[i], played->channels[kept++] = played->channels[i];
    }
    uint32_t dropped = note_count(played) - kept;
    for (uint32_t chord = 1; chord < played->chord_count; chord++)
        played->firsts[chord] = played->firsts[chord + 1] - dropped;
    played->chord_count--;
}

void ag_played_take_chord(ag_played *played, ag_chord *chord) {
    played->is_chord_open = false;
    if (played->chord_count > AG_KEPT_CHORDS) forget_oldest_chord(played);
    uint32_t newest = played->chord_count - 1;
    double sum_s = 0;
    for (uint32_t i = played->firsts[newest]; i < note_count(played); i++) sum_s += played->notes[i].start_s;
    chord->began_s = start_of(played, newest), chord->mean_s = sum_s / (note_count(played) - played->firsts[newest]);
    const ag_chords all = {played->notes, played->firsts, played->chord_count, played->pedals_s, played->pedal_count};
    ag_chord_features(&all, newest, chord->features);
}
