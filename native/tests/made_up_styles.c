#include "made_up_styles.h"

#include <stdlib.h>
#include <string.h>

#include "check.h"

const uint8_t *made_up_decoder_file(void) {
    static float *file;
    if (file) return (uint8_t *)file;
    file = malloc(ag_decoder_file_bytes());
    for (size_t i = 0; i < ag_decoder_file_bytes() / sizeof(float); i++) file[i] = 0.15f * noise();
    memcpy(file, "AGLD", 4), memcpy(file + 1, &(uint32_t){AG_DECODER_VERSION}, 4);
    return (uint8_t *)file;
}

const ag_decoder *made_up_decoder(void) {
    static const ag_decoder *decoder;
    if (!decoder) decoder = ag_decoder_new(made_up_decoder_file(), ag_decoder_file_bytes(), ag_isa_fastest());
    return decoder;
}

const made_up_block *made_up_style_block(int which) {
    static const ag_touch touches[] = {{40, 10, 1.6f, 0.01f, 0.9f, 2}, {100, 10, 0.4f, 0.01f, 0.9f, 0.5f}};
    static made_up_block blocks[MADE_UP_STYLES];
    made_up_block *block = &blocks[which];
    if (block->header.version) return block;
    block->header = (ag_live_style_header){.magic = {'A', 'G', 'L', 'S'},
                                           .version = AG_LIVE_STYLE_VERSION,
                                           .decoder_checksum = ag_decoder_checksum(made_up_decoder()),
                                           .passage_notes = MADE_UP_PASSAGE_NOTES,
                                           .touch = touches[which]};
    block->header.readout[AG_HABIT_INPUTS - 1][AG_PEDALLED] = 1;
    ag_note_context context;
    ag_note_context_reset(&context);
    for (int i = 0; i < MADE_UP_PASSAGE_NOTES; i++) {
        float features[AG_NOTE_FEATURES];
        /* Mostly one key, so that its shelf overflows. */
        ag_note_context_add(&context, 0.2f, i % 4 ? 60 : 30 + i % 55, features, &block->notes[i].imprint);
        block->notes[i].surprises[AG_ACCENT] = 0.2f * noise();
    }
    return block;
}

const ag_live_style *const *made_up_styles(void) {
    static const ag_live_style *styles[MADE_UP_STYLES];
    for (int i = 0; i < MADE_UP_STYLES; i++)
        if (!styles[i])
            styles[i] =
                ag_live_style_new((const uint8_t *)made_up_style_block(i), sizeof(made_up_block), made_up_decoder());
    return styles;
}
