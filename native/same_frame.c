#include "same_frame.h"

#include "midi.h"

/* A release ranks by its channel and key. */
enum { PEDAL_RANK = AG_CHANNELS * AG_KEYS, LAST_RANK, NO_RANK };

static int key_of(const ag_event *note) { return ag_channel(note) * AG_KEYS + ag_data1(note); }

static int rank_of(const ag_event *event) {
    switch (ag_message(event)) {
    case AG_NOTE_OFF: return key_of(event);
    case AG_CONTROL:
        if (ag_data1(event) == AG_CC_SOSTENUTO || ag_data1(event) >= AG_CC_ALL_SOUND_OFF) return NO_RANK;
        return ag_data1(event) == AG_CC_SUSTAIN ? PEDAL_RANK : LAST_RANK;
    case AG_NOTE_ON:
    case AG_KEY_PRESSURE:
    case AG_CHANNEL_PRESSURE:
    case AG_PITCH_BEND: return LAST_RANK;
    default: return NO_RANK;
    }
}

bool ag_same_frame_add(ag_same_frame *ordered, const ag_event *event) {
    int rank = rank_of(event);
    if (rank == NO_RANK || ordered->count == AG_MOST_ON_ONE_FRAME) return false;
    ag_event *end = ordered->events + ordered->count, *place = end;
    for (; place > ordered->events && rank_of(place - 1) > rank; place--)
        if (ag_message(place - 1) == AG_NOTE_ON && key_of(place - 1) == rank) return false;
    for (; end > place; end--) *end = end[-1];
    *place = *event, ordered->count++;
    return true;
}
