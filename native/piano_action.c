#include "piano_action.h"

enum { VOICES_PER_KEY = 3 };
/* A strike that is about as loud as what is left of a string takes it over. A softer one joins it. */
static const double OVERTAKING_SHARE = 0.7;

/* The gain comes from the unit's measured loudness, so that no step is heard between layers. */
static ag_voice voice_for(const ag_voices *voices, const ag_gesture *gesture, const ag_unit *unit, double velocity) {
    ag_voice voice = ag_voice_for(gesture, unit);
    double force = (velocity + 8) / (127 + 8),
           semitones = ag_is_note(&voice) ? gesture->pitch - (double)unit->pitch : 0;
    voice.gain = gesture->corpus->key_loudness[gesture->pitch] * force * force / unit->loudness;
    voice.natural_step = exp2(semitones / 12) * unit->rate_hz / voices->rate_hz;
    return voice;
}

static const ag_unit *unit_for(const ag_gesture *gesture, bool is_release, double velocity) {
    const ag_corpus *corpus = gesture->corpus;
    return ag_select_nearby_unit(corpus->units, corpus->unit_count, &corpus->nearby, is_release, gesture->pitch,
                                 velocity);
}

void ag_strike_string(ag_voices *voices, const ag_gesture *gesture, const ag_strike *before) {
    const ag_corpus *corpus = gesture->corpus;
    ag_strike *strike = &voices->parts[gesture->channel].strikes[gesture->key];
    const ag_unit *unit = unit_for(gesture, false, strike->velocity);
    if (!unit) return;
    if (ag_is_repetition(voices, gesture, before, unit))
        unit = ag_reselect_unit(corpus->units, corpus->unit_count, unit, gesture->pitch, strike->velocity);
    strike->unit_number = (uint32_t)(unit - corpus->units + 1);
    ag_voice struck = voice_for(voices, gesture, unit, strike->velocity), *weakest = NULL;
    if (struck.natural_step > AG_SINC_LARGEST_STEP) return;

    ag_voice_update_level(&struck);
    int on_key = 0;
    AG_EACH_VOICE(voice, voices) {
        if (!ag_is_on_key(voice, gesture->channel, gesture->key)) continue;
        voice->is_overtaken |= struck.level >= OVERTAKING_SHARE * voice->level;
        ag_voices_redamp(voices, voice);
        if (!on_key++ || voice->level < weakest->level) weakest = voice;
    }
    if (on_key >= VOICES_PER_KEY) ag_voices_cut(voices, weakest);
    ag_voices_cut_down_to(voices, voices->limit - 1);
    ag_voices_start(voices, &struck, NULL);
}

void ag_damp_string(ag_voices *voices, const ag_gesture *gesture) {
    /* A noise is never worth a note's voice. */
    if (voices->count >= voices->limit) return;
    const ag_strike *strike = &voices->parts[gesture->channel].strikes[gesture->key];
    const ag_unit *unit = unit_for(gesture, true, strike->velocity);
    if (!unit) return;
    ag_voice noise = voice_for(voices, gesture, unit, strike->velocity);
    double held_s = fmax(0, (double)(gesture->frame - strike->frame)) / voices->rate_hz;
    noise.gain *= unit->release_share * gesture->gain * pow(10, -unit->release_decay_db_s * held_s / 20);
    if (noise.natural_step <= AG_SINC_LARGEST_STEP) ag_voices_start(voices, &noise, NULL);
}
