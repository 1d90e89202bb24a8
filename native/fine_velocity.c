#include "fine_velocity.h"

/* Room for a large chord on a MIDI cable, and for a bridge that moves messages to the edge of a block. */
static const double LATEST_ANSWER_S = 0.05;
/* Evidence counts answered notes. What lies above certainty forgives a few lost messages. */
enum { KNOB = -4, CERTAIN = 4, MOST_EVIDENCE = 12 };

bool ag_fine_velocity_is_certain(const ag_fine_velocity *sender) { return sender->evidence >= CERTAIN; }

static void doubt(ag_fine_velocity *sender) {
    sender->evidence = (int8_t)(ag_fine_velocity_is_certain(sender) ? sender->evidence - 1 : KNOB);
}

static void give_up_waiting(ag_fine_velocity *sender, int64_t frame, double rate_hz) {
    if ((double)(frame - sender->last_note_frame) <= LATEST_ANSWER_S * rate_hz) return;
    for (; sender->unanswered_notes; sender->unanswered_notes--) doubt(sender);
}

int ag_fine_velocity_note(ag_fine_velocity *sender, int64_t frame, double rate_hz) {
    give_up_waiting(sender, frame, rate_hz);
    sender->last_note_frame = frame;
    sender->unanswered_notes += sender->unanswered_notes < UINT8_MAX;
    if (!sender->is_withholding || sender->evidence >= 0) return AG_NO_KNOB_VALUE;
    sender->is_withholding = false;
    return sender->withheld_value;
}

void ag_fine_velocity_report(ag_fine_velocity *sender, int64_t frame, double rate_hz) {
    sender->report_end_frame = frame + (int64_t)(LATEST_ANSWER_S * rate_hz);
}

int ag_fine_velocity_control(ag_fine_velocity *sender, int64_t frame, double rate_hz, int value) {
    give_up_waiting(sender, frame, rate_hz);
    sender->is_withholding = false;
    bool is_knob = sender->evidence < 0;
    if (sender->unanswered_notes) sender->unanswered_notes--, sender->evidence += sender->evidence < MOST_EVIDENCE;
    else if (is_knob || frame >= sender->report_end_frame) return doubt(sender), value;
    if (is_knob) return value;
    sender->is_withholding = !ag_fine_velocity_is_certain(sender), sender->withheld_value = (uint8_t)value;
    return AG_NO_KNOB_VALUE;
}
