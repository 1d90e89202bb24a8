/* What the live decoder and the recall of passages see of a note: where it lies among the notes before it.
 *
 * Velocities and lengths stay hidden, or the player's own expression would be counted twice. The shipped
 * decoder was trained on these features, so a change means training. [any thread; nothing allocates] */
#ifndef AG_NOTE_CONTEXT_H
#define AG_NOTE_CONTEXT_H

#include <stddef.h>

#include "event.h"

enum { AG_NOTE_FEATURES = 128, AG_IMPRINT_CELLS = 128, AG_CONTOURS = 225 };
enum { AG_MEMORIES = 8, AG_RECENT_NOTES = 24, AG_RECENT_CHORDS = 3 };
/* Notes this close are one chord. A line goes on with the next note that lies within so many semitones. */
enum { AG_TOGETHER_MS = 35, AG_LINE_SEMITONES = 7 };

/* Tells a place in the music from others. */
typedef struct {
    uint8_t cells[AG_IMPRINT_CELLS]; /* how lately each interval from the note was struck; of length 255 */
    uint8_t key;
    uint8_t contour; /* the last two steps of the note's line, below AG_CONTOURS */
} ag_imprint;

typedef struct {
    float age_s;
    int key, line_step;
} ag_recent_note;

typedef struct {
    float gap_s, age_s; /* since the chord before began, and since this one did */
    int size, lowest, highest, first, last;
} ag_recent_chord;

typedef struct {
    float struck[AG_KEYS][AG_MEMORIES];       /* counts that fade, each at its own pace */
    ag_recent_note notes[AG_RECENT_NOTES];    /* newest first */
    ag_recent_chord chords[AG_RECENT_CHORDS]; /* newest first */
} ag_note_context;

void ag_note_context_reset(ag_note_context *context);

/* Describes a note that comes `gap_s` after the last, and then remembers it. */
void ag_note_context_add(ag_note_context *context, float gap_s, int key, float *features, ag_imprint *imprint);

/* The same for a whole piece, whose starts are in order. `imprints` may be NULL. */
void ag_describe_notes(const double *starts_s, const uint8_t *keys, size_t count, float *features,
                       ag_imprint *imprints);

#endif
