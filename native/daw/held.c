#include "held.h"

#include <string.h>

static const uint8_t PEDALS[AG_PEDALS] = {AG_CC_SUSTAIN, AG_CC_SOSTENUTO, AG_CC_SOFT};

static void set_to_zero(ag_chain *chain, uint8_t channel, uint8_t controller) {
    ag_chain_deliver(chain, &(ag_event){.status = AG_CONTROL | channel, .data1 = controller});
}

static void forget_keys(ag_held *held) {
    memset(held->strikes, 0, sizeof held->strikes);
    memset(held->early_releases, 0, sizeof held->early_releases);
}

static void hold_back_a_release(ag_held *held, uint8_t key) {
    held->strikes[key]--, held->early_releases[key] += held->early_releases[key] < UINT8_MAX;
}

static void release(ag_held *held, ag_chain *chain, const ag_event *note) {
    for (int i = 0; i <= held->early_releases[note->data1]; i++) ag_chain_deliver(chain, note);
    held->strikes[note->data1] = held->early_releases[note->data1] = 0;
}

static void notice_controller(ag_held *held, const ag_event *event, uint64_t block) {
    if (ag_lifts_all_keys(event->data1)) forget_keys(held);
    for (int pedal = 0; pedal < AG_PEDALS; pedal++) {
        if (event->data1 != PEDALS[pedal]) continue;
        held->pedal_blocks[pedal] = event->data2 ? block : 0;
        if (event->data2) held->last_press_block = block;
    }
}

void ag_held_play(ag_held *held, ag_chain *chain, const ag_event *event, uint64_t block, bool overlaps) {
    uint8_t key = event->data1;
    held->is_used |= event->data2 > 0;
    switch (ag_message(event)) {
    case AG_NOTE_OFF:
        if (overlaps && held->strikes[key] > 1) hold_back_a_release(held, key);
        else release(held, chain, event);
        return;
    case AG_NOTE_ON:
        held->strikes[key] += held->strikes[key] < UINT8_MAX;
        held->key_blocks[key] = held->last_press_block = block;
        break;
    case AG_CONTROL: notice_controller(held, event, block);
    }
    ag_chain_deliver(chain, event);
}

void ag_held_lift_all(ag_held *held, ag_chain *chain, uint8_t channel) {
    if (!held->is_used) return;
    for (int pedal = 0; pedal < AG_PEDALS; pedal++) set_to_zero(chain, channel, PEDALS[pedal]);
    set_to_zero(chain, channel, AG_CC_ALL_NOTES_OFF);
    *held = (ag_held){0};
}

void ag_held_lift_before(ag_held *held, ag_chain *chain, uint8_t channel, uint64_t block) {
    for (uint8_t key = 0; key < AG_KEYS; key++) {
        /* A key that stays has one more note-off to come, however often it was struck before. */
        while (held->strikes[key] > 1) hold_back_a_release(held, key);
        if (held->strikes[key] && held->key_blocks[key] < block)
            release(held, chain, &(ag_event){.status = AG_NOTE_OFF | channel, .data1 = key});
    }
    for (int pedal = 0; pedal < AG_PEDALS; pedal++) {
        if (!held->pedal_blocks[pedal] || held->pedal_blocks[pedal] >= block) continue;
        set_to_zero(chain, channel, PEDALS[pedal]);
        held->pedal_blocks[pedal] = 0;
    }
}
