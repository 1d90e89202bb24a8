#include "live_style.h"

#include "platform.h"
#include "stored.h"

static bool is_playable(const ag_touch *touch) {
    return ag_are_tame(touch, sizeof *touch / sizeof(float)) && touch->velocity_mean >= 0 &&
           touch->velocity_spread >= 0 && touch->legato >= 0.01f && touch->lag_s_per_velocity >= 0 &&
           touch->pedal_share >= 0 && touch->pedal_share <= 1 && touch->pedal_length_s >= 0.01f;
}

ag_style_verdict ag_live_style_check(const uint8_t *block, size_t bytes, const ag_decoder *decoder) {
    ag_live_style_header header;
    if (bytes < 8 || memcmp(block, "AGLS", 4)) return AG_STYLE_DAMAGED;
    if (ag_stored_count(block + 4) != AG_LIVE_STYLE_VERSION) return AG_STYLE_OTHER_VERSION;
    if (bytes < sizeof header) return AG_STYLE_DAMAGED;
    memcpy(&header, block, sizeof header);
    bool is_whole = header.passage_notes <= AG_MOST_PASSAGE_NOTES &&
                    bytes == sizeof header + header.passage_notes * sizeof(ag_passage_note) &&
                    is_playable(&header.touch) && ag_are_tame(header.code, AG_CODE_SIZE) &&
                    ag_are_tame(header.readout, AG_HABIT_INPUTS * AG_TRAITS) &&
                    ag_passages_are_valid(block + sizeof header, header.passage_notes);
    if (!is_whole) return AG_STYLE_DAMAGED;
    return header.decoder_checksum == ag_decoder_checksum(decoder) ? AG_STYLE_FITS : AG_STYLE_OTHER_DECODER;
}

ag_live_style *ag_live_style_new(const uint8_t *block, size_t bytes, const ag_decoder *decoder) {
    ag_live_style *style = ag_live_style_check(block, bytes, decoder) == AG_STYLE_FITS ? ag_alloc(sizeof *style) : NULL;
    if (!style) return NULL;
    memcpy(&style->header, block, sizeof style->header);
    style->passages = ag_passages_new(block + sizeof style->header, style->header.passage_notes);
    if (style->passages) return style;
    ag_free(style);
    return NULL;
}

void ag_live_style_free(ag_live_style *style) {
    if (style) ag_passages_free(style->passages);
    ag_free(style);
}

void ag_live_style_traits(const ag_live_style *style, const ag_decoded *decoded, const float *features,
                          const ag_imprint *imprint, float *traits) {
    float inputs[AG_HABIT_INPUTS], sums[AG_TRAITS];
    memcpy(inputs, decoded, sizeof *decoded);
    memcpy(inputs + AG_TRAITS + AG_HIDDEN_SIZE, features, AG_NOTE_FEATURES * sizeof(float));
    inputs[AG_HABIT_INPUTS - 1] = 1;
    memcpy(sums, decoded->guess, sizeof sums);
    for (int i = 0; i < AG_HABIT_INPUTS; i++)
        for (int trait = 0; trait < AG_TRAITS; trait++) sums[trait] += inputs[i] * style->header.readout[i][trait];
    memcpy(traits, sums, sizeof sums);
    ag_passages_recall(style->passages, imprint, traits);
}
