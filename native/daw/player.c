#include "player.h"

#include <string.h>

#include "../chain.h"
#include "../limiter.h"
#include "../midi.h"
#include "../platform.h"
#include "../room.h"
#include "held.h"

enum { STYLER, OUTLET, SAMPLER, ROOM, LIMITER, NODES };
static const uint16_t NODE_OF[] = {[AG_STYLE_NODE] = STYLER, [AG_PIANO_NODE] = SAMPLER, [AG_ROOM_NODE] = ROOM};
static const ag_corpus NO_PIANO = {0};
static const ag_style_choice NO_STYLE = {0};

struct ag_player {
    ag_styler *styler;
    ag_sampler *sampler;
    ag_room *room;
    ag_limiter *limiter;
    ag_chain *chain;
    double rate_hz;

    ag_block block;
    uint64_t block_number; /* Empty blocks are not counted. */
    uint32_t done_frames;
    bool is_fresh, must_reset;
    float values[AG_CONTROLS];
    const ag_style_choice *style;
    ag_transport transport;
    double frames_since_transport;
    ag_held held[AG_CHANNELS];
    uint8_t sent_strikes[AG_CHANNELS][AG_KEYS]; /* that the MIDI output has not ended */
};

void ag_silence(const ag_block *block) {
    if (block->left) memset(block->left, 0, block->frames * sizeof(float));
    if (block->right) memset(block->right, 0, block->frames * sizeof(float));
}

static bool send(ag_player *player, uint32_t offset, const uint8_t message[3]) {
    const ag_block *block = &player->block;
    return block->send(block->context, offset < block->frames || !offset ? offset : block->frames - 1, message);
}

/* The chain is run a slice at a time, and its count of frames moves on only after each. */
static void send_styled(void *state, const ag_event *event, const ag_sink *next) {
    ag_player *player = state;
    uint32_t offset = player->done_frames + (uint32_t)(event->frame - ag_chain_frame(player->chain));
    uint8_t *sent = &player->sent_strikes[ag_channel(event)][ag_data1(event)];
    if (ag_message(event) && send(player, offset, (uint8_t[]){event->status, event->data1, event->data2})) {
        if (ag_message(event) == AG_NOTE_ON) *sent += *sent < UINT8_MAX;
        if (ag_message(event) == AG_NOTE_OFF) *sent -= *sent > 0;
    }
    next->emit(next, event);
}

ag_player *ag_player_new(double rate_hz, const ag_stock *stock) {
    ag_player *player = ag_alloc(sizeof *player);
    if (!player) return NULL;
    player->styler = ag_styler_new(rate_hz, stock->decoder, stock->built_in_styles, AG_BUILT_IN_STYLE_COUNT);
    player->sampler = ag_sampler_new(&NO_PIANO, rate_hz, ag_isa_fastest());
    player->room = ag_room_new(rate_hz);
    player->limiter = ag_limiter_new(rate_hz);
    if (player->styler && player->sampler && player->room && player->limiter) {
        ag_node nodes[NODES] = {[STYLER] = ag_styler_node(player->styler),
                                [OUTLET] = {.state = player, .on_event = send_styled},
                                [SAMPLER] = ag_sampler_node(player->sampler),
                                [ROOM] = ag_room_node(player->room),
                                [LIMITER] = ag_limiter_node(player->limiter)};
        player->chain = ag_chain_new_unqueued(nodes, NODES);
    }
    if (!player->chain) return ag_player_free(player), NULL;
    player->rate_hz = rate_hz, player->style = &NO_STYLE, player->transport = AG_UNTOLD_TRANSPORT;
    player->block_number = 1;
    for (uint32_t control = 0; control < AG_CONTROLS; control++)
        player->values[control] = AG_CONTROL_FACTS[control].initial;
    return player;
}

void ag_player_free(ag_player *player) {
    if (!player) return;
    ag_chain_free(player->chain), ag_limiter_free(player->limiter), ag_room_free(player->room);
    ag_sampler_free(player->sampler), ag_styler_free(player->styler), ag_free(player);
}

/* Values that come before the first sound hold from the start, without gliding there. */
static void stop_being_fresh(ag_player *player) {
    if (player->must_reset) ag_chain_reset(player->chain);
    player->is_fresh = player->must_reset = false;
}

static void apply(ag_player *player, uint32_t control) {
    const ag_control_facts *facts = &AG_CONTROL_FACTS[control];
    if (facts->owner == AG_MENU) return;
    float value = player->values[control];
    /* As in a render, a track's controller must not bring in a style that nobody asked for. */
    if (control == AG_STYLE_CC && (!player->style->style || value == player->values[AG_STRENGTH_CC])) value = 0;
    ag_event event = {
        .kind = AG_EVENT_PARAMETER, .node = NODE_OF[facts->owner], .parameter = facts->parameter, .value = value};
    ag_chain_deliver(player->chain, &event);
    player->must_reset |= player->is_fresh;
}

static void lift_channel(ag_player *player, uint8_t channel) {
    uint8_t *sent = player->sent_strikes[channel];
    ag_held_lift_all(&player->held[channel], player->chain, channel);
    /* Another instrument may count the strikes of a key. */
    for (uint8_t key = 0; key < AG_KEYS; key++)
        while (sent[key] && send(player, player->done_frames, (uint8_t[]){AG_NOTE_OFF | channel, key, 0})) sent[key]--;
}

static void lift_all(ag_player *player) {
    for (uint8_t channel = 0; channel < AG_CHANNELS; channel++) lift_channel(player, channel);
}

/* True if anything may belong to the next pass of a loop. */
static bool lift_the_last_pass(ag_player *player) {
    uint64_t last_block = player->block_number - 1;
    bool has_begun_anew = false;
    for (uint8_t channel = 0; channel < AG_CHANNELS; channel++) {
        ag_held *held = &player->held[channel];
        if (!held->last_press_block || held->last_press_block < last_block) lift_channel(player, channel);
        else ag_held_lift_before(held, player->chain, channel, last_block), has_begun_anew = true;
    }
    return has_begun_anew;
}

void ag_player_begin(ag_player *player, const ag_block *block, bool must_restart) {
    must_restart |= block->is_export && !player->block.is_export;
    player->block = *block, player->done_frames = 0, player->block_number += block->frames > 0;
    if (!must_restart) return;
    lift_all(player);
    player->is_fresh = true;
    for (uint32_t control = 0; control < AG_CONTROLS; control++) apply(player, control);
}

void ag_player_render_until(ag_player *player, uint32_t offset) {
    const ag_block *block = &player->block;
    for (offset = offset < block->frames ? offset : block->frames; player->done_frames < offset;) {
        uint32_t at = player->done_frames,
                 frames = offset - at < AG_MAX_SLICE_FRAMES ? offset - at : AG_MAX_SLICE_FRAMES;
        float stereo[2 * AG_MAX_SLICE_FRAMES];
        stop_being_fresh(player);
        ag_chain_process(player->chain, NULL, 0, stereo, frames);
        for (uint32_t i = 0; block->right && i < frames; i++) block->right[at + i] = stereo[2 * i + 1];
        for (uint32_t i = 0; block->left && i < frames; i++) block->left[at + i] = stereo[2 * i];
        player->done_frames += frames, player->frames_since_transport += frames;
    }
}

void ag_player_follow(ag_player *player, ag_transport transport) {
    ag_move move = ag_move_between(player->transport, transport, player->frames_since_transport, player->rate_hz);
    player->transport = transport, player->frames_since_transport = 0;
    switch (move) {
    case AG_WENT_ON: break;
    case AG_STARTED: ag_styler_forget(player->styler); break;
    case AG_STOPPED: lift_all(player); break;
    case AG_JUMPED_AHEAD: lift_all(player), ag_styler_forget(player->styler); break;
    case AG_JUMPED_BACK:
        if (!lift_the_last_pass(player)) ag_styler_forget(player->styler);
    }
}

bool ag_player_is_on_timeline(const ag_player *player) {
    return player->transport.is_rolling || player->block.is_export;
}

void ag_player_play(ag_player *player, const uint8_t *message, size_t bytes) {
    if (!bytes || message[0] < AG_NOTE_OFF || message[0] >= AG_SYSTEM || bytes < ag_message_bytes(message[0])) return;
    ag_event event = {.status = message[0], .data1 = message[1] & 0x7F};
    if (ag_message_bytes(message[0]) > 2) event.data2 = message[2] & 0x7F;
    stop_being_fresh(player);
    ag_held_play(&player->held[ag_channel(&event)], player->chain, &event, player->block_number,
                 ag_player_is_on_timeline(player));
}

void ag_player_set(ag_player *player, uint32_t control, float value) {
    if (value == player->values[control]) return;
    player->values[control] = value;
    apply(player, control);
    if (control == AG_STRENGTH_CC) apply(player, AG_STYLE_CC);
}

void ag_player_choose_piano(ag_player *player, const ag_corpus *piano) {
    ag_sampler_choose(player->sampler, piano ? piano : &NO_PIANO);
}

void ag_player_choose_style(ag_player *player, const ag_style_choice *style) {
    if (!style) style = &NO_STYLE;
    if (style == player->style) return;
    ag_styler_choose(player->styler, player->style = style);
    apply(player, AG_STYLE_CC);
}

bool ag_player_has_voices(const ag_player *player) { return ag_sampler_voices(player->sampler) > 0; }
