/* Live articulation: guesses how long a key will be held, and finds the stretch that gives a reference's legato.
 *
 * To find it, each finished note is played again as the styler would at each of a few stretches, and the mean
 * legato of each is kept. [audio thread] */
#ifndef AG_HOLDS_H
#define AG_HOLDS_H

#include <stdbool.h>

#include "note_context.h"

enum { AG_STRETCHES = 15, AG_REHEARSED_AT_ONCE = 64 };

/* What to do with a note's length, at full strength. */
typedef struct {
    float stretch;         /* styled duration over played duration */
    float expected_hold_s; /* how long the key will be down; 0 if there is no telling */
    float longest_extension_s;
} ag_length;

/* When to damp a note in part, from its start, and how much longer its key may then stay down if it was meant to be
 * short. Both are 0 for a note that is left alone. */
typedef struct {
    float after_s, release_within_s;
} ag_ease;

typedef struct {
    int64_t frame;
    int key;
    float expected_s, doubt;
    float hold_s, wait_s; /* negative until known; the wait is for the next note of its line */
    bool can_grow;
} ag_held_note;

typedef struct {
    double rate_hz;
    float nearness[2 * AG_KEYS], stretches[AG_STRETCHES];
    float figures[3][AG_KEYS]; /* for each key, fading sums over the notes near it: of 1, log hold, and its square */
    int64_t last_frame;
    ag_held_note notes[AG_REHEARSED_AT_ONCE];
    uint32_t pressed;
    float legatos[AG_STRETCHES], rehearsed_notes, joining_mean, styled_notes;
} ag_holds;

void ag_holds_reset(ag_holds *holds, double rate_hz);

/* For a change of style. What is known of the player stays. */
void ag_holds_forget_style(ag_holds *holds);

/* `joining` is the note's trait, and `legato` the reference's. Sets the number that ag_holds_release() needs. */
ag_length ag_holds_press(ag_holds *holds, int64_t frame, int key, float joining, float legato, uint32_t *number);
void ag_holds_release(ag_holds *holds, uint32_t number, int key, int64_t pressed_frame, int64_t frame, bool can_grow);

ag_ease ag_length_ease(const ag_length *length);
float ag_length_extension_s(const ag_length *length, float hold_s);

#endif
