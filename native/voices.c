#include "voices.h"

static const double CUT_DB_PER_S = 1500, OVERTAKEN_DB_PER_S = 200;
/* A damper that only grazes is slower than this, however short a region's release is. */
static const double FASTEST_GRAZING_DB_PER_S = 300;
static const double REPETITION_S = 0.35;

ag_voice ag_voice_for(const ag_gesture *gesture, const ag_unit *unit) {
    return (ag_voice){.unit = unit,
                      .last_peak_frame = unit->frames - 1,
                      .corpus = gesture->corpus,
                      .start_frame = gesture->frame,
                      .pitch = gesture->pitch,
                      .channel = (uint8_t)gesture->channel,
                      .key = (uint8_t)gesture->key};
}

bool ag_is_repetition(const ag_voices *voices, const ag_gesture *gesture, const ag_strike *before,
                      const ag_unit *unit) {
    return before->unit_number == unit - gesture->corpus->units + 1 &&
           (double)(gesture->frame - before->frame) < REPETITION_S * voices->rate_hz;
}

void ag_voices_retune(ag_voices *voices, ag_voice *voice) {
    double ratio =
        exp2((voices->tuning_semitones + ag_keyboard_semitones(&voices->parts[voice->channel].keyboard)) / 12);
    ag_premix_withdraw(&voices->premix, voices->kernels, voice);
    if (voice->region)
        ag_shape_tune(ag_shape_of(voices, voice), voice, voice->region->trigger < AG_ON_SUSTAIN ? ratio : 1);
    else ag_voice_tune(voice, &voices->sincs, ag_is_note(voice) ? ratio : 1);
}

static bool has_damper(const ag_voice *voice) { return ag_is_note(voice) && !(voice->region->flags & AG_IS_ONE_SHOT); }

static double grazing_db_s(const ag_shape *shape) { return fmin(shape->release_db_s, FASTEST_GRAZING_DB_PER_S); }

double ag_voices_easing_db_s(ag_voices *voices, const ag_voice *voice) {
    if (!voice->region) return ag_damper_db_per_s(voice->pitch);
    const ag_shape *shape = ag_shape_of(voices, voice);
    return has_damper(voice) && !ag_shape_sustains(shape, voice) ? grazing_db_s(shape) : 0;
}

/* As in the players that instruments are made for, a release is final, and a new strike does not lift the damper. */
static void redamp_region(ag_shape *shape, ag_voice *voice, const ag_keyboard *keyboard) {
    if (voice->is_cut) ag_shape_release(shape, voice, CUT_DB_PER_S);
    if (!has_damper(voice)) return;
    voice->is_let_go |= !keyboard->is_down[voice->key];
    double pressure = voice->region->flags & AG_IGNORES_SUSTAIN ? 1 : ag_keyboard_switch_pressure(keyboard);
    if (keyboard->is_in_sostenuto[voice->key] || !(voice->is_let_go || voice->ease_end_frame)) pressure = 0;
    if (voice->is_let_go && pressure == 1) ag_shape_release(shape, voice, shape->release_db_s);
    else ag_shape_damp(shape, voice, pressure * grazing_db_s(shape));
}

static void redamp_string(ag_voice *voice, const ag_keyboard *keyboard, double rate_hz) {
    double db_per_s = voice->is_overtaken ? OVERTAKEN_DB_PER_S : 0;
    if (ag_is_note(voice) && (!keyboard->is_down[voice->key] || voice->ease_end_frame))
        db_per_s += ag_keyboard_damper_pressure(keyboard, voice->key) * ag_damper_db_per_s(voice->pitch);
    ag_voice_damp(voice, voice->is_cut ? CUT_DB_PER_S : db_per_s, rate_hz);
}

void ag_voices_redamp(ag_voices *voices, ag_voice *voice) {
    const ag_keyboard *keyboard = &voices->parts[voice->channel].keyboard;
    ag_premix_withdraw(&voices->premix, voices->kernels, voice);
    if (voice->region) redamp_region(ag_shape_of(voices, voice), voice, keyboard);
    else redamp_string(voice, keyboard, voices->rate_hz);
}

void ag_voices_cut(ag_voices *voices, ag_voice *voice) {
    voice->is_cut = true;
    ag_voices_redamp(voices, voice);
}

/* The least audible of the voices that are, or are not, being cut; and how many of those there are. */
static ag_voice *least_audible(ag_voices *voices, bool is_cut, uint32_t *count) {
    ag_voice *found = NULL;
    double least = INFINITY;
    uint32_t seen = 0;
    AG_EACH_VOICE(voice, voices) {
        if (voice->is_cut != is_cut) continue;
        double level = voice->level * voices->parts[voice->channel].gain.target;
        if (level < least) least = level, found = voice;
        seen++;
    }
    *count = seen;
    return found;
}

void ag_voices_cut_down_to(ag_voices *voices, uint32_t limit) {
    for (uint32_t playing = voices->count; playing > limit; playing--) {
        ag_voice *weakest = least_audible(voices, false, &playing);
        if (playing <= limit) return;
        ag_voices_cut(voices, weakest);
    }
}

void ag_voices_start(ag_voices *voices, const ag_voice *voice, const float *settings) {
    uint32_t cut_count;
    bool is_full = voices->count == AG_VOICE_SLOTS;
    ag_voice *slot = is_full ? least_audible(voices, true, &cut_count) : &voices->all[voices->count++];
    if (is_full) ag_premix_withdraw(&voices->premix, voices->kernels, slot);
    *slot = *voice;
    if (slot->region) ag_shape_start(ag_shape_of(voices, slot), slot, settings, &voices->sincs, voices->rate_hz);
    ag_voice_update_level(slot);
    ag_voices_retune(voices, slot);
    ag_voices_redamp(voices, slot);
}
