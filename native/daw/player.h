/* The chain of `agogic play` under a host's blocks: styler, MIDI output, piano, room and limiter.
 *
 * A block is begun, given its events in order of time, and ended. Each event acts where rendering has got to.
 * [audio thread, but for making and freeing] */
#ifndef AG_PLAYER_H
#define AG_PLAYER_H

#include "menus.h"
#include "transport.h"

typedef struct {
    float *left, *right; /* either may be NULL */
    uint32_t frames;
    bool is_export; /* so that there is no deadline */
    /* Takes a styled message, and returns whether there was room for it. */
    bool (*send)(void *context, uint32_t offset, const uint8_t message[3]);
    void *context;
} ag_block;

void ag_silence(const ag_block *block);

typedef struct ag_player ag_player;

/* The stock must outlive it. NULL if memory is short. */
ag_player *ag_player_new(double rate_hz, const ag_stock *stock);
void ag_player_free(ag_player *player);

/* An export begins as a render does: in silence, with nothing remembered. So does a block that must restart. */
void ag_player_begin(ag_player *player, const ag_block *block, bool must_restart);
void ag_player_render_until(ag_player *player, uint32_t offset);

/* A stop or a jump lifts all keys and pedals. From a start or a jump, the style hears the music afresh.
 *
 * A host may begin a loop again in the middle of a block, and tell of the jump only with the next. So after a jump
 * back, what was pressed since the last block began stays down, and the style goes on from there. */
void ag_player_follow(ag_player *player, ag_transport transport);
void ag_player_play(ag_player *player, const uint8_t *message, size_t bytes);
void ag_player_set(ag_player *player, uint32_t control, float value);

/* From the next note on. NULL is silence, or no style. Once a frame has been rendered and no voice is left, earlier
 * ones are not used again. */
void ag_player_choose_piano(ag_player *player, const ag_corpus *piano);
void ag_player_choose_style(ag_player *player, const ag_style_choice *style);
bool ag_player_has_voices(const ag_player *player);

/* Whether the notes come from the host's timeline rather than only from a keyboard. */
bool ag_player_is_on_timeline(const ag_player *player);

#endif
