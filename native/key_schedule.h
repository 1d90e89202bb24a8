/* Holds the strikes and releases of keys back until their frames. [audio thread]
 *
 * A note is made longer by delaying its release. To make it shorter, the styler has to guess when the
 * player will let go. A note-off ahead of that would ruin the long note at the end of a run, so an
 * AG_EVENT_EASE is sent instead, which damps the string only in part.
 *
 * Releases and eases carry the tag of their note-on. */
#ifndef AG_KEY_SCHEDULE_H
#define AG_KEY_SCHEDULE_H

#include "holds.h"
#include "node.h"

typedef struct {
    ag_event strike, ease, release; /* their frames are AG_NEVER when there is none */
    int64_t pressed_frame, delay_frames;
    ag_length length;
    uint32_t hold_number;    /* from ag_holds_press() */
    uint32_t extra_releases; /* of overlapping notes, which another instrument may count */
    bool is_down;            /* under the player's finger */
} ag_key;

/* Of one channel. */
typedef struct {
    double rate_hz;
    int64_t next_due;
    int keys_down;
    ag_key keys[AG_KEYS];
} ag_key_schedule;

void ag_key_schedule_reset(ag_key_schedule *schedule, double rate_hz);

void ag_key_schedule_press(ag_key_schedule *schedule, const ag_event *note, float delay_s, ag_length length,
                           const ag_sink *next);
void ag_key_schedule_release(ag_key_schedule *schedule, const ag_event *note, bool can_grow, const ag_sink *next);

/* Makes each string agree with its key at once: ringing if it is down, released if it is up. */
void ag_key_schedule_settle(ag_key_schedule *schedule, int64_t now, const ag_sink *next);

/* Sends a note-off for each key that is down, since many instruments and editors heed nothing else. */
void ag_key_schedule_lift_all(ag_key_schedule *schedule, const ag_event *cause, const ag_sink *next);

/* As ag_node.advance(). */
int64_t ag_key_schedule_advance(ag_key_schedule *schedule, int64_t frame, const ag_sink *next);

#endif
