/* A decoder with random weights, and styles for it. They are made on first use, and last as long as the tests. */
#ifndef AG_MADE_UP_STYLES_H
#define AG_MADE_UP_STYLES_H

#include "../live_style.h"

enum { SOFT_AND_JOINED, LOUD_AND_SHORT, MADE_UP_STYLES, MADE_UP_PASSAGE_NOTES = 300 };

typedef struct {
    ag_live_style_header header;
    ag_passage_note notes[MADE_UP_PASSAGE_NOTES];
} made_up_block;

const uint8_t *made_up_decoder_file(void);

/* On the fastest instruction set. */
const ag_decoder *made_up_decoder(void);

const made_up_block *made_up_style_block(int which);
const ag_live_style *const *made_up_styles(void);

#endif
