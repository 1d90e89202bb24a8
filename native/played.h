/* The notes and pedal moves of the last moments, gathered into chords as they come. */
#ifndef AG_PLAYED_H
#define AG_PLAYED_H

#include <stdbool.h>

#include "chord_features.h"
#include "event.h"

/* The first of the kept chords stands for all older notes that are still down. */
enum { AG_KEPT_CHORDS = AG_PAST_CHORDS + 3, AG_LARGEST_CHORD = 64, AG_MOST_LONG_HELD = 256, AG_KEPT_PEDAL_MOVES = 32 };
enum { AG_MOST_KEPT_NOTES = AG_MOST_LONG_HELD + (AG_KEPT_CHORDS + 1) * AG_LARGEST_CHORD };

/* It begins as zeros. */
typedef struct {
    bool is_chord_open;
    uint32_t chord_count, pedal_count, firsts[AG_KEPT_CHORDS + 2];
    double pedals_s[AG_KEPT_PEDAL_MOVES];
    uint8_t channels[AG_MOST_KEPT_NOTES];
    ag_chord_note notes[AG_MOST_KEPT_NOTES];
} ag_played;

typedef struct {
    double began_s, mean_s;
    float features[AG_CHORD_FEATURES];
} ag_chord;

/* When the newest chord is complete. Infinite once it has been taken. */
double ag_played_closes_s(const ag_played *played);

/* Take the chord first, if it has closed by then. */
void ag_played_add(ag_played *played, double time_s, const ag_event *event);
void ag_played_take_chord(ag_played *played, ag_chord *chord);

#endif
