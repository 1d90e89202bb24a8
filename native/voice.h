/* One unit as it sounds: where it is being read, at what pitch, and how fast it is being silenced. */
#ifndef AG_VOICE_H
#define AG_VOICE_H

#include "kernels/kernels.h"
#include "sampler.h"

typedef struct {
    ag_reading reading;
    const ag_unit *unit;
    double natural_step;      /* before bend and tuning */
    double gain;              /* from sample values to full scale */
    double log_decay;         /* for each frame */
    uint32_t last_peak_frame; /* later peaks say nothing of a voice that will come back to this frame */
    uint32_t peak_number;     /* of the peak that was last read, from 1, since a read costs a miss of the cache */
    int16_t peak;

    /* The sampler's notes on the voice. */
    const ag_corpus *corpus;
    const ag_region *region; /* NULL in a piano */
    int64_t start_frame;
    int64_t ease_end_frame; /* until then the damper touches although the key is down; 0 if it does not */
    /* The highest peak that it can still reach, with full scale as 1. Only a tremolo makes it rise. Each new note
     * compares those of all voices, so it lies beside what else that reads. */
    double level;
    uint32_t asked_frames; /* of the pager */
    float velocity;
    int pitch;
    uint8_t channel, key, sinc_band;
    bool is_premixed;  /* its next frames are in the premix */
    bool is_overtaken; /* by a new strike of its key, and fading behind it */
    bool is_let_go;    /* its key has come up */
    bool is_choked;    /* by another region */
    bool is_cut;       /* fading out within milliseconds, whatever keys and pedals do */
} ag_voice;

/* Reads at the natural step times `ratio`, as far as the filters allow. */
void ag_voice_tune(ag_voice *voice, const ag_sinc_bank *sincs, double ratio);
void ag_voice_damp(ag_voice *voice, double db_per_s, double rate_hz);

/* After a change to its gain or position. Moving on does it, and so does asking whether it is audible. */
void ag_voice_update_level(ag_voice *voice);
bool ag_voice_is_audible(ag_voice *voice);

/* The position at which the longest filter has left the unit, so that frames beyond it add only silence. */
static inline uint64_t ag_voice_end(const ag_voice *voice) {
    return ((uint64_t)voice->unit->frames + AG_SINC_MAX_TAPS / 2) << 32;
}

static inline bool ag_voice_ends_within(const ag_voice *voice, uint32_t frames) {
    return frames * voice->reading.step >= ag_voice_end(voice) - voice->reading.position;
}

/* Asks for what the next render will read. One that is not live does that itself, as it ends. */
void ag_voice_fetch(const ag_voice *voice, uint32_t frames);

/* Adds the next frames, times `sign`, to buffers that have room for them rounded up to whole groups of lanes. */
void ag_voice_mix(ag_voice *voice, const ag_kernels *kernels, double sign, float *left, float *right, uint32_t frames);

/* Returns false once the voice has ended. */
bool ag_voice_move_on(ag_voice *voice, uint32_t frames);

/* Mixes, and moves on. */
bool ag_voice_render(ag_voice *voice, const ag_kernels *kernels, float *left, float *right, uint32_t frames);

#endif
