#include "onset_levels.h"

#include <math.h>
#include <string.h>

#include "floats.h"
#include "platform.h"

enum { BANDS = AG_ONSET_BANDS, SPECTRA = AG_LONG_ATOM_LAYER };
/* Greedy picks go where the energy is. Without this tilt, the bass takes nearly all of them. */
static const float PRE_EMPHASIS = 0.95f;
static const float FALL_DB = 6.0f * AG_ONSET_STEP / 22050, DB_PER_LOG = 4.3429448f, SILENT_POWER = 1e-20f,
                   SILENT_DB = -200;

struct ag_onset_levels {
    ag_spectrogram *spectrogram;
    ag_pursuit *pursuit;
    uint32_t frame, hop, missing; /* how many samples the next frame still lacks */
    float last_sample, loud_db;
    float powers[AG_ONSET_LAYERS][BANDS], tilted[AG_LARGEST_FRAME];
    ag_atom atoms[AG_MOST_ONSET_ATOMS];
    float shares[][BANDS];
};

static bool fit_together(const ag_filter_bank *banks, ag_dictionary dictionary, uint32_t hop, uint32_t places) {
    for (int i = 0; i < SPECTRA; i++)
        if (banks[i].band_count != BANDS) return false;
    /* The scales are summed, so this holds where `places` is a power of two, and twice the largest or more. */
    return hop && AG_ONSET_STEP % hop == 0 && hop <= dictionary.frame && dictionary.scales < places &&
           !(places & (places - 1));
}

ag_onset_levels *ag_onset_levels_new(const ag_filter_bank *banks, ag_dictionary dictionary, uint32_t hop,
                                     const float *shares, uint32_t places, ag_isa isa) {
    size_t share_bytes = (size_t)places * BANDS * sizeof(float);
    ag_onset_levels *levels =
        fit_together(banks, dictionary, hop, places) ? ag_alloc(sizeof *levels + share_bytes) : NULL;
    if (!levels) return NULL;
    levels->frame = dictionary.frame, levels->hop = levels->missing = hop, levels->loud_db = AG_QUIETEST_LOUD_DB;
    memcpy(levels->shares, shares, share_bytes);
    levels->spectrogram = ag_spectrogram_new(banks, SPECTRA, AG_ONSET_STEP, isa);
    levels->pursuit = ag_pursuit_new(dictionary, isa);
    if (levels->spectrogram && levels->pursuit) return levels;
    ag_onset_levels_free(levels);
    return NULL;
}

void ag_onset_levels_free(ag_onset_levels *levels) {
    if (!levels) return;
    ag_spectrogram_free(levels->spectrogram), ag_pursuit_free(levels->pursuit);
    ag_free(levels);
}

static void add_atoms(ag_onset_levels *levels, uint32_t atom_count) {
    ag_pursuit_decompose(levels->pursuit, levels->tilted, 1, levels->hop, levels->atoms, atom_count, 0);
    for (const ag_atom *atom = levels->atoms; atom < levels->atoms + atom_count; atom++) {
        float *powers = levels->powers[atom->scale > AG_LONGEST_SHORT_ATOM ? AG_LONG_ATOM_LAYER : AG_SHORT_ATOM_LAYER];
        for (int band = 0; band < BANDS; band++)
            powers[band] += atom->energy * levels->shares[atom->scale + atom->bin][band];
    }
    memmove(levels->tilted, levels->tilted + levels->hop, (levels->frame - levels->hop) * sizeof(float));
    levels->missing = levels->hop;
}

static void finish_step(ag_onset_levels *levels, ag_onset_step *step) {
    for (int layer = 0; layer < AG_ONSET_LAYERS; layer++)
        for (int band = 0; band < BANDS; band++) {
            float power = levels->powers[layer][band];
            step->db[layer][band] = power > SILENT_POWER ? DB_PER_LOG * logf(power) : SILENT_DB;
        }
    float loud_db = ag_larger(levels->loud_db - FALL_DB, AG_QUIETEST_LOUD_DB);
    for (int band = 0; band < BANDS; band++) loud_db = ag_larger(loud_db, step->db[AG_MIDDLE_LAYER][band]);
    step->loud_db = levels->loud_db = loud_db;
    step->quick_power = ag_sum(levels->powers[AG_QUICK_LAYER], BANDS);
    step->middle_power = ag_sum(levels->powers[AG_MIDDLE_LAYER], BANDS);
    memset(levels->powers, 0, sizeof levels->powers);
}

size_t ag_onset_levels_push(ag_onset_levels *levels, const float *samples, size_t count, uint32_t atom_count,
                            ag_onset_step *steps) {
    uint64_t saved_flags = ag_flush_denormals();
    size_t written = 0;
    for (size_t taken; count; samples += taken, count -= taken) {
        taken = count < levels->missing ? count : levels->missing;
        float *tilted = levels->tilted + levels->frame - levels->missing;
        tilted[0] = samples[0] - PRE_EMPHASIS * levels->last_sample;
        for (size_t n = 1; n < taken; n++) tilted[n] = samples[n] - PRE_EMPHASIS * samples[n - 1];
        levels->last_sample = samples[taken - 1], levels->missing -= (uint32_t)taken;
        if (!levels->missing) add_atoms(levels, atom_count < AG_MOST_ONSET_ATOMS ? atom_count : AG_MOST_ONSET_ATOMS);
        if (ag_spectrogram_push(levels->spectrogram, samples, taken, (float *)levels->powers))
            finish_step(levels, steps + written++);
    }
    ag_restore_denormals(saved_flags);
    return written;
}
