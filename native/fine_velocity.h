/* Tells a Disklavier's controller 16 from a knob's. [audio thread]
 *
 * In XP mode that piano follows each strike and each release with one such message, which holds further bits of the
 * velocity. A knob may move just after a note too, but not exactly once after every one. The piano also reports how a
 * key moves, even one that stays silent, by key pressure and controller 81, and may follow those in the same way. */
#ifndef AG_FINE_VELOCITY_H
#define AG_FINE_VELOCITY_H

#include <stdbool.h>
#include <stdint.h>

enum { AG_CC_FINE_VELOCITY = 16, AG_CC_KEY_VELOCITY = 81, AG_NO_KNOB_VALUE = -1 };

/* Of one sender on one channel. All zeros is one that has not been heard. */
typedef struct {
    int64_t last_note_frame, report_end_frame;
    uint8_t unanswered_notes;
    int8_t evidence; /* below 0 for a knob */
    bool is_withholding;
    uint8_t withheld_value;
} ag_fine_velocity;

/* For each strike or release, and for each message of the controller. They return where a knob now stands, or
 * AG_NO_KNOB_VALUE. A value that was in doubt comes with the note that settles it. */
int ag_fine_velocity_note(ag_fine_velocity *sender, int64_t frame, double rate_hz);
int ag_fine_velocity_control(ag_fine_velocity *sender, int64_t frame, double rate_hz, int value);

/* For each report of a key. An answer to it is no evidence, unless the sender is known for a knob. */
void ag_fine_velocity_report(ag_fine_velocity *sender, int64_t frame, double rate_hz);

bool ag_fine_velocity_is_certain(const ag_fine_velocity *sender);

#endif
