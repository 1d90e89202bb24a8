/* All that the styler needs of a style.
 *
 * It is stored as one little-endian block: an ag_live_style_header, and then its number of ag_passage_note. */
#ifndef AG_LIVE_STYLE_H
#define AG_LIVE_STYLE_H

#include "passages.h"

enum { AG_LIVE_STYLE_VERSION = 1 };
/* What habits are read from: the decoder's guess, its hidden layer, the note's features, and a 1. */
enum { AG_HABIT_INPUTS = AG_TRAITS + AG_HIDDEN_SIZE + AG_NOTE_FEATURES + 1 };

/* As in plugins/style/touch.py. */
typedef struct {
    float velocity_mean, velocity_spread, legato, lag_s_per_velocity, pedal_share, pedal_length_s;
} ag_touch;

typedef struct {
    uint8_t magic[4]; /* "AGLS" */
    uint32_t version, decoder_checksum, passage_notes;
    ag_touch touch;
    float code[AG_CODE_SIZE];
    float readout[AG_HABIT_INPUTS][AG_TRAITS]; /* how the reference departs from the decoder's guess */
} ag_live_style_header;

typedef struct {
    ag_live_style_header header;
    ag_passages *passages;
} ag_live_style;

typedef enum { AG_STYLE_FITS, AG_STYLE_DAMAGED, AG_STYLE_OTHER_VERSION, AG_STYLE_OTHER_DECODER } ag_style_verdict;

/* Any bytes are safe to check, and need not be aligned. */
ag_style_verdict ag_live_style_check(const uint8_t *block, size_t bytes, const ag_decoder *decoder);

/* Copies the block. NULL if it does not fit the decoder, or memory is short. */
ag_live_style *ag_live_style_new(const uint8_t *block, size_t bytes, const ag_decoder *decoder);
void ag_live_style_free(ag_live_style *style);

/* How the reference would play a note: the decoder's guess, corrected by habits and like passages. [any thread] */
void ag_live_style_traits(const ag_live_style *style, const ag_decoded *decoded, const float *features,
                          const ag_imprint *imprint, float *traits);

#endif
