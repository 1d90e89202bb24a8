/* The sampler's channels and the voices that sound on them. [audio thread] */
#ifndef AG_VOICES_H
#define AG_VOICES_H

#include "glide.h"
#include "keyboard.h"
#include "premix.h"
#include "shape.h"

/* Voices that are being cut do not count towards the limit, so there are slots beyond it. */
enum { AG_VOICE_SLOTS = AG_MAX_VOICES + 256 };

/* The last strike of a key. */
typedef struct {
    int64_t frame;
    float velocity;
    uint32_t unit_number; /* of the unit that it played, or the first of them, counted from 1 */
    bool is_undamped;     /* its damper has not fallen since */
} ag_strike;

/* One MIDI channel. */
typedef struct {
    _Alignas(AG_CACHE_LINE) float left[AG_MAX_SLICE_FRAMES];
    float right[AG_MAX_SLICE_FRAMES];
    ag_keyboard keyboard;
    ag_glide gain;
    ag_strike strikes[AG_KEYS];
    uint32_t strike_counts[AG_KEYS], pedal_counts[AG_PEDALS][2]; /* for regions that take turns */
} ag_part;

typedef struct {
    ag_part parts[AG_CHANNELS];
    ag_sinc_bank sincs;
    const ag_kernels *kernels;
    double rate_hz, tuning_semitones;
    int transposition;
    uint32_t limit, count;
    uint64_t random_state;
    ag_premix premix;
    ag_voice all[AG_VOICE_SLOTS];
    ag_shape shapes[AG_VOICE_SLOTS]; /* apart, so that a piano's voices stay close together in the cache */
} ag_voices;

/* What a key has just done. */
typedef struct {
    const ag_corpus *corpus;
    int64_t frame;
    int channel, key;
    int pitch;   /* the key after transposition, which is still one of AG_KEYS */
    double gain; /* of a noise, from how fast the key came up */
} ag_gesture;

#define AG_EACH_VOICE(voice, voices)                                                                                   \
    for (ag_voice *voice = (voices)->all; voice < (voices)->all + (voices)->count; voice++)

static inline ag_shape *ag_shape_of(ag_voices *voices, const ag_voice *voice) {
    return &voices->shapes[voice - voices->all];
}

static inline bool ag_is_note(const ag_voice *voice) { return voice->unit->release_share == 0; }

static inline bool ag_is_on_key(const ag_voice *voice, int channel, int key) {
    return voice->channel == channel && voice->key == key && ag_is_note(voice) && !voice->is_cut;
}

/* With a gain of 0, and not yet among the voices. */
ag_voice ag_voice_for(const ag_gesture *gesture, const ag_unit *unit);

/* Whether this strike would play the same unit as one just before it. */
bool ag_is_repetition(const ag_voices *voices, const ag_gesture *gesture, const ag_strike *before, const ag_unit *unit);

/* `settings` are those of the voice's region, if it has one. */
void ag_voices_start(ag_voices *voices, const ag_voice *voice, const float *settings);

/* Each follows the voice's keyboard. */
void ag_voices_retune(ag_voices *voices, ag_voice *voice);
void ag_voices_redamp(ag_voices *voices, ag_voice *voice);

/* How fast a damper that only touches silences the voice. 0 if it does not. */
double ag_voices_easing_db_s(ag_voices *voices, const ag_voice *voice);

void ag_voices_cut(ag_voices *voices, ag_voice *voice);
/* Cuts the least audible. */
void ag_voices_cut_down_to(ag_voices *voices, uint32_t limit);

#endif
