#include "key_schedule.h"

#include <math.h>

#include "frames.h"
#include "midi.h"

void ag_key_schedule_reset(ag_key_schedule *schedule, double rate_hz) {
    schedule->rate_hz = rate_hz, schedule->next_due = AG_NEVER, schedule->keys_down = 0;
    for (int key = 0; key < AG_KEYS; key++)
        schedule->keys[key] = (ag_key){.strike.frame = AG_NEVER, .ease.frame = AG_NEVER, .release.frame = AG_NEVER};
}

static int64_t to_frames(const ag_key_schedule *schedule, double time_s) { return llround(time_s * schedule->rate_hz); }

/* Sends, at `now`, what the key had planned up to `horizon`. */
static void send_due(ag_key_schedule *schedule, ag_key *key, int64_t now, int64_t horizon, const ag_sink *next) {
    ag_event *in_order[] = {&key->strike, &key->ease, &key->release};
    for (int i = 0; i < 3; i++) {
        if (in_order[i]->frame > horizon) {
            schedule->next_due = ag_earlier(schedule->next_due, in_order[i]->frame);
            continue;
        }
        ag_event event = *in_order[i];
        in_order[i]->frame = AG_NEVER;
        event.frame = now;
        next->emit(next, &event);
        for (; in_order[i] == &key->release && key->extra_releases; key->extra_releases--) next->emit(next, &event);
    }
}

static void settle(ag_key_schedule *schedule, ag_key *key, int64_t now, const ag_sink *next) {
    key->ease.frame = AG_NEVER;
    send_due(schedule, key, now, AG_NEVER - 1, next);
}

void ag_key_schedule_press(ag_key_schedule *schedule, const ag_event *note, float delay_s, ag_length length,
                           const ag_sink *next) {
    ag_key *key = &schedule->keys[ag_data1(note)];
    settle(schedule, key, note->frame, next);
    schedule->keys_down += !key->is_down;
    key->is_down = true;
    key->pressed_frame = note->frame;
    key->delay_frames = to_frames(schedule, delay_s);
    key->length = length;
    key->strike = *note;
    key->strike.frame += key->delay_frames;
    ag_ease ease = ag_length_ease(&length);
    if (ease.after_s > 0) {
        key->ease = key->strike;
        key->ease.kind = AG_EVENT_EASE;
        key->ease.frame += to_frames(schedule, ease.after_s);
        key->ease.value = ease.release_within_s;
    }
    send_due(schedule, key, note->frame, note->frame, next);
}

void ag_key_schedule_release(ag_key_schedule *schedule, const ag_event *note, bool can_grow, const ag_sink *next) {
    ag_key *key = &schedule->keys[ag_data1(note)];
    if (!key->is_down) {
        if (key->release.frame == AG_NEVER) next->emit(next, note);
        else key->extra_releases++;
        return;
    }
    float held_s = (float)((double)(note->frame - key->pressed_frame) / schedule->rate_hz);
    schedule->keys_down--;
    key->is_down = false;
    key->ease.frame = AG_NEVER;
    key->release = *note;
    key->release.tag = key->strike.tag;
    key->release.frame += key->delay_frames;
    if (can_grow) key->release.frame += to_frames(schedule, ag_length_extension_s(&key->length, held_s));
    send_due(schedule, key, note->frame, note->frame, next);
}

void ag_key_schedule_settle(ag_key_schedule *schedule, int64_t now, const ag_sink *next) {
    if (schedule->next_due == AG_NEVER) return;
    for (int key = 0; key < AG_KEYS; key++) settle(schedule, &schedule->keys[key], now, next);
    schedule->next_due = AG_NEVER;
}

void ag_key_schedule_lift_all(ag_key_schedule *schedule, const ag_event *cause, const ag_sink *next) {
    ag_key_schedule_settle(schedule, cause->frame, next);
    for (int key = 0; key < AG_KEYS; key++) {
        if (!schedule->keys[key].is_down) continue;
        ag_event release = *cause;
        release.status = (uint8_t)(AG_NOTE_OFF | ag_channel(cause)), release.data1 = (uint8_t)key, release.data2 = 0;
        schedule->keys[key].is_down = false;
        next->emit(next, &release);
    }
    schedule->keys_down = 0;
}

int64_t ag_key_schedule_advance(ag_key_schedule *schedule, int64_t frame, const ag_sink *next) {
    if (frame < schedule->next_due) return schedule->next_due;
    schedule->next_due = AG_NEVER;
    for (int key = 0; key < AG_KEYS; key++) send_due(schedule, &schedule->keys[key], frame, frame, next);
    return schedule->next_due;
}
