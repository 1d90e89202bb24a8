/* The tempo tracker for notes. A steady beat is announced ahead; in rubato, a beat waits for its chord.
 *
 * It is made and used on a worker, one thread at a time, and allocates only when it is made. */
#ifndef AG_NOTE_TRACKER_H
#define AG_NOTE_TRACKER_H

#include "chord_network.h"
#include "event.h"
#include "recount.h"

typedef enum { AG_FOUND_CHORD, AG_FOUND_BEAT, AG_LOST_BEAT, AG_PIECE_ENDED } ag_finding_kind;

typedef struct {
    ag_finding_kind kind;
    double time_s, confidence; /* the second is for a beat and for its loss */
    double bpm;                /* this and the rest are for a beat */
    int position;
    ag_metre metre;
} ag_finding;

/* What one event, or the time after the last, can add. */
enum { AG_MOST_FINDINGS_A_STEP = 4 };

typedef struct ag_note_tracker ag_note_tracker;

/* The network and the tables must outlive it. NULL when memory is short. */
ag_note_tracker *ag_note_tracker_new(ag_chord_network *network, const ag_recounts *recounts, ag_metre metre,
                                     double rate_hz);
void ag_note_tracker_free(ag_note_tracker *tracker);

/* These hold from the next call on. A steady beat is wanted `latency_s` sooner. */
void ag_note_tracker_set(ag_note_tracker *tracker, double low_bpm, double high_bpm, double tapped_bpm,
                         double latency_s);

/* Takes all events up to `now_s`, and returns how many findings it wrote. They need room for `count` + 1 steps. */
uint32_t ag_note_tracker_hear(ag_note_tracker *tracker, const ag_event *events, uint32_t count, double now_s,
                              ag_finding *findings);

/* Without a new note, it finds nothing until after this time, which may be infinite. */
double ag_note_tracker_due_s(const ag_note_tracker *tracker);

#endif
