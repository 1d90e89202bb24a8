/* What the onset detector hears of a stream: three spectra, and the energy of the pursuit's long and short atoms. */
#ifndef AG_ONSET_LEVELS_H
#define AG_ONSET_LEVELS_H

#include "onset_network.h"
#include "pursuit.h"
#include "spectrogram.h"

enum { AG_QUICK_LAYER, AG_MIDDLE_LAYER, AG_SLOW_LAYER, AG_LONG_ATOM_LAYER, AG_SHORT_ATOM_LAYER, AG_ONSET_LAYERS };
enum { AG_ONSET_STEP = 256, AG_LONGEST_SHORT_ATOM = 128, AG_MOST_ONSET_ATOMS = 500 };
/* Anything quieter is not turned up further, so that the last bits of a recording stay noise. */
enum { AG_QUIETEST_LOUD_DB = -85 };

typedef struct {
    float db[AG_ONSET_LAYERS][AG_ONSET_BANDS];
    float loud_db;                   /* the loudest recent band of the middle spectrum; it falls by 6 dB a second */
    float quick_power, middle_power; /* of all bands */
} ag_onset_step;

typedef struct ag_onset_levels ag_onset_levels;

/* It copies the banks of the three spectra, and `shares`, which is [an atom's scale plus its bin][band] for `places`.
 * The pursuit's hop divides a step, and is at most its frame. NULL when any of these is not valid, memory is short or
 * the instruction set is not available. */
ag_onset_levels *ag_onset_levels_new(const ag_filter_bank *banks, ag_dictionary dictionary, uint32_t hop,
                                     const float *shares, uint32_t places, ag_isa isa);
void ag_onset_levels_free(ag_onset_levels *levels);

/* Takes finite samples at 22.05 kHz. Step n ends (n + 1) steps into the stream, which follows silence. Returns how many
 * steps it wrote: at most count / AG_ONSET_STEP + 1. [one thread at a time] */
size_t ag_onset_levels_push(ag_onset_levels *levels, const float *samples, size_t count, uint32_t atom_count,
                            ag_onset_step *steps);

#endif
