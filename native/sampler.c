#include "sampler.h"

#include <stdatomic.h>
#include <string.h>

#include "frames.h"
#include "keyboard.h"
#include "midi.h"
#include "resonance.h"
#include "voice.h"

/* Voices that are being cut do not count towards the limit, so there are slots beyond it. */
enum { VOICE_SLOTS = AG_MAX_VOICES + 256, VOICES_PER_KEY = 3 };
static const double CUT_DB_PER_S = 1500;
/* A strike that is about as loud as what is left of a string takes it over. A softer one joins it. */
static const double OVERTAKING_SHARE = 0.7, OVERTAKEN_DB_PER_S = 200;
static const double EASE_DB = 12, GAIN_GLIDE_S = 0.004;

/* One MIDI channel. */
typedef struct {
    _Alignas(AG_CACHE_LINE) float left[AG_MAX_SLICE_FRAMES];
    float right[AG_MAX_SLICE_FRAMES];
    ag_keyboard keyboard;
    ag_glide gain;
    float velocities[AG_KEYS]; /* of each key's last strike */
    int64_t strike_frames[AG_KEYS];
} part;

struct ag_sampler {
    part parts[AG_CHANNELS];
    const ag_kernels *kernels;
    const ag_corpus *_Atomic corpus;
    ag_sinc_bank sincs;
    ag_resonance resonance;
    double rate_hz, volume, tuning_semitones, velocity_exponent;
    int transposition;
    int64_t next_ease_end;
    uint32_t voice_limit, voice_count;
    _Atomic uint32_t published_voice_count, oldest_serial;
    ag_voice voices[VOICE_SLOTS];
};

#define EACH_VOICE(voice, sampler)                                                                                     \
    for (ag_voice *voice = (sampler)->voices; voice < (sampler)->voices + (sampler)->voice_count; voice++)

static void reset(void *state) {
    ag_sampler *sampler = state;
    sampler->published_voice_count = sampler->voice_count = 0;
    sampler->next_ease_end = AG_NEVER;
    ag_resonance_reset(&sampler->resonance);
    for (part *each = sampler->parts; each < sampler->parts + AG_CHANNELS; each++) {
        ag_keyboard_reset(&each->keyboard);
        each->gain = ag_glide_at(sampler->volume, GAIN_GLIDE_S, sampler->rate_hz);
    }
}

ag_sampler *ag_sampler_new(const ag_corpus *corpus, double rate_hz, ag_isa isa) {
    ag_sampler *sampler = ag_isa_available(isa) ? ag_alloc(sizeof *sampler) : NULL;
    if (!sampler) return NULL;
    if (!ag_sinc_bank_init(&sampler->sincs) || !ag_resonance_init(&sampler->resonance, rate_hz)) {
        ag_sampler_free(sampler);
        return NULL;
    }
    sampler->kernels = ag_kernels_for(isa);
    sampler->rate_hz = rate_hz;
    sampler->volume = sampler->velocity_exponent = 1;
    sampler->voice_limit = AG_MAX_VOICES;
    sampler->corpus = corpus;
    reset(sampler);
    return sampler;
}

void ag_sampler_free(ag_sampler *sampler) {
    if (!sampler) return;
    ag_sinc_bank_destroy(&sampler->sincs);
    ag_resonance_destroy(&sampler->resonance);
    ag_free(sampler);
}

static bool is_note(const ag_voice *voice) { return voice->unit->release_share == 0; }

static bool is_on_key(const ag_voice *voice, int channel, int key) {
    return voice->channel == channel && voice->key == key && is_note(voice) && !voice->is_cut;
}

static void retune(ag_sampler *sampler, ag_voice *voice) {
    double semitones = sampler->tuning_semitones + ag_keyboard_semitones(&sampler->parts[voice->channel].keyboard);
    ag_voice_tune(voice, &sampler->sincs, is_note(voice) ? exp2(semitones / 12) : 1);
}

static void redamp(ag_sampler *sampler, ag_voice *voice) {
    const ag_keyboard *keyboard = &sampler->parts[voice->channel].keyboard;
    double db_per_s = voice->is_overtaken ? OVERTAKEN_DB_PER_S : 0;
    if (is_note(voice) && (!keyboard->is_down[voice->key] || voice->ease_end_frame))
        db_per_s += ag_keyboard_damper_pressure(keyboard, voice->key) * ag_damper_db_per_s(voice->pitch);
    ag_voice_damp(voice, voice->is_cut ? CUT_DB_PER_S : db_per_s, sampler->rate_hz);
}

static void cut(ag_sampler *sampler, ag_voice *voice) {
    voice->is_cut = true;
    redamp(sampler, voice);
}

/* The least audible of the voices that are, or are not, being cut; and how many of those there are. */
static ag_voice *least_audible(ag_sampler *sampler, bool is_cut, uint32_t *count) {
    ag_voice *found = NULL;
    double least = INFINITY;
    *count = 0;
    EACH_VOICE(voice, sampler) {
        if (voice->is_cut != is_cut) continue;
        double level = ag_voice_level(voice) * sampler->parts[voice->channel].gain.target;
        if (level < least) least = level, found = voice;
        ++*count;
    }
    return found;
}

static void cut_down_to(ag_sampler *sampler, uint32_t limit) {
    for (uint32_t playing = sampler->voice_count; playing > limit; playing--) {
        ag_voice *weakest = least_audible(sampler, false, &playing);
        if (playing <= limit) return;
        cut(sampler, weakest);
    }
}

static void start(ag_sampler *sampler, const ag_voice *voice) {
    uint32_t cut_count;
    ag_voice *slot = sampler->voice_count < VOICE_SLOTS ? &sampler->voices[sampler->voice_count++]
                                                        : least_audible(sampler, true, &cut_count);
    *slot = *voice;
    retune(sampler, slot);
    redamp(sampler, slot);
}

/* A voice for this key's last strike or for its release. Its unit is NULL if there is nothing to play. */
static ag_voice voice_for(const ag_sampler *sampler, int channel, int key, bool is_release) {
    ag_voice voice = {.channel = (uint8_t)channel, .key = (uint8_t)key, .pitch = key + sampler->transposition};
    if (voice.pitch < 0 || voice.pitch >= AG_KEYS) return voice;
    double velocity = sampler->parts[channel].velocities[key];
    const ag_corpus *corpus = voice.corpus = sampler->corpus;
    const ag_unit *unit = ag_select_unit(corpus->units, corpus->unit_count, is_release, voice.pitch, velocity);
    if (!unit) return voice;
    /* The gain comes from the unit's measured loudness, so that no step is heard between layers. */
    double touch = (velocity + 8) / (127 + 8), semitones = is_release ? 0 : voice.pitch - (double)unit->pitch;
    voice.gain = corpus->key_loudness[voice.pitch] * touch * touch / unit->loudness;
    if (is_release) voice.gain *= unit->release_share;
    voice.natural_step = exp2(semitones / 12) * unit->rate_hz / sampler->rate_hz;
    if (voice.natural_step <= AG_SINC_LARGEST_STEP) voice.unit = unit;
    return voice;
}

static void strike(ag_sampler *sampler, int channel, int key, int velocity, int64_t frame) {
    part *played = &sampler->parts[channel];
    played->strike_frames[key] = frame;
    double curved = 127 * pow(velocity / 127.0, sampler->velocity_exponent);
    played->velocities[key] = (float)(curved * ag_keyboard_softening(&played->keyboard));
    ag_voice struck = voice_for(sampler, channel, key, false), *weakest = NULL;
    if (!struck.unit) return;

    int on_key = 0;
    EACH_VOICE(voice, sampler) {
        if (!is_on_key(voice, channel, key)) continue;
        voice->is_overtaken |= ag_voice_level(&struck) >= OVERTAKING_SHARE * ag_voice_level(voice);
        redamp(sampler, voice);
        if (!on_key++ || ag_voice_level(voice) < ag_voice_level(weakest)) weakest = voice;
    }
    if (on_key >= VOICES_PER_KEY) cut(sampler, weakest);
    cut_down_to(sampler, sampler->voice_limit - 1);
    start(sampler, &struck);
}

static void release(ag_sampler *sampler, int channel, int key, int64_t frame) {
    EACH_VOICE(voice, sampler)
        if (is_on_key(voice, channel, key)) redamp(sampler, voice);
    /* A noise is never worth a note's voice. */
    if (sampler->voice_count >= sampler->voice_limit) return;
    ag_voice noise = voice_for(sampler, channel, key, true);
    if (!noise.unit) return;
    double held_s = fmax(0, (double)(frame - sampler->parts[channel].strike_frames[key])) / sampler->rate_hz;
    noise.gain *= pow(10, -noise.unit->release_decay_db_s * held_s / 20);
    start(sampler, &noise);
}

static void ease(ag_sampler *sampler, int channel, int key, int64_t frame) {
    EACH_VOICE(voice, sampler) {
        double db_per_s = ag_damper_db_per_s(voice->pitch);
        if (!is_on_key(voice, channel, key) || db_per_s == 0) continue;
        voice->ease_end_frame = frame + (int64_t)(EASE_DB / db_per_s * sampler->rate_hz);
        sampler->next_ease_end = ag_earlier(sampler->next_ease_end, voice->ease_end_frame);
        redamp(sampler, voice);
    }
}

static void follow_controllers(ag_sampler *sampler, int channel, const ag_keyboard *before, bool silences) {
    part *moved = &sampler->parts[channel];
    bool pitch_moved = ag_keyboard_semitones(before) != ag_keyboard_semitones(&moved->keyboard), is_heard = false;
    bool dampers_moved = !ag_keyboard_damps_alike(before, &moved->keyboard);
    EACH_VOICE(voice, sampler) {
        if (voice->channel != channel) continue;
        is_heard = true;
        if (pitch_moved) retune(sampler, voice);
        if (silences) cut(sampler, voice);
        else if (dampers_moved) redamp(sampler, voice);
    }
    moved->gain.target = sampler->volume * ag_keyboard_gain(&moved->keyboard);
    if (!is_heard) moved->gain.value = moved->gain.target;

    if (silences) ag_delays_hush(&sampler->resonance.delays);
    double least_pressure = 1;
    for (int i = 0; i < AG_CHANNELS; i++)
        least_pressure = fmin(least_pressure, ag_keyboard_sustain_pressure(&sampler->parts[i].keyboard));
    sampler->resonance.freedom.target = 1 - least_pressure;
}

static void on_event(void *state, const ag_event *event, const ag_sink *next) {
    ag_sampler *sampler = state;
    int message = ag_message(event), channel = ag_channel(event), number = ag_data1(event);
    ag_keyboard before = sampler->parts[channel].keyboard;
    ag_keyboard_handle(&sampler->parts[channel].keyboard, event);
    if (event->kind == AG_EVENT_EASE) ease(sampler, channel, number, event->frame);
    else if (message == AG_NOTE_ON) strike(sampler, channel, number, ag_data2(event), event->frame);
    else if (message == AG_NOTE_OFF && before.is_down[number]) release(sampler, channel, number, event->frame);
    else if (message == AG_CONTROL || message == AG_PITCH_BEND)
        follow_controllers(sampler, channel, &before, message == AG_CONTROL && number == AG_CC_ALL_SOUND_OFF);
    next->emit(next, event);
}

static int64_t advance(void *state, int64_t frame, const ag_sink *next) {
    (void)next;
    ag_sampler *sampler = state;
    if (frame < sampler->next_ease_end) return sampler->next_ease_end;
    sampler->next_ease_end = AG_NEVER;
    EACH_VOICE(voice, sampler) {
        if (voice->ease_end_frame > frame) {
            sampler->next_ease_end = ag_earlier(sampler->next_ease_end, voice->ease_end_frame);
        } else if (voice->ease_end_frame) {
            voice->ease_end_frame = 0;
            redamp(sampler, voice);
        }
    }
    return sampler->next_ease_end;
}

static void read_ahead(const ag_sampler *sampler, ag_voice *voice) {
    uint32_t frame = (uint32_t)(voice->reading.position >> 32);
    double frames_per_s = (double)voice->reading.step * 0x1p-32 * sampler->rate_hz;
    voice->asked_frames = ag_pager_ask(voice->corpus->pager, voice->unit, voice->asked_frames, frame, frames_per_s);
}

static void render(void *state, float *restrict left, float *restrict right, uint32_t frames) {
    ag_sampler *sampler = state;
    bool is_heard[AG_CHANNELS] = {false};
    ag_voice *kept = sampler->voices;
    uint32_t oldest_serial = sampler->corpus->serial;
    EACH_VOICE(voice, sampler) {
        part *bus = &sampler->parts[voice->channel];
        if (!is_heard[voice->channel]) {
            memset(bus->left, 0, frames * sizeof(float));
            memset(bus->right, 0, frames * sizeof(float));
            is_heard[voice->channel] = true;
        }
        if (!ag_voice_render(voice, sampler->kernels, bus->left, bus->right, frames)) continue;
        if (voice->corpus->pager) read_ahead(sampler, voice);
        if (voice->corpus->serial < oldest_serial) oldest_serial = voice->corpus->serial;
        if (kept != voice) *kept = *voice;
        kept++;
    }
    sampler->published_voice_count = sampler->voice_count = (uint32_t)(kept - sampler->voices);
    atomic_store_explicit(&sampler->oldest_serial, oldest_serial, memory_order_release);

    for (int channel = 0; channel < AG_CHANNELS; channel++) {
        part *bus = &sampler->parts[channel];
        if (!is_heard[channel] && bus->gain.value == bus->gain.target) continue;
        float gains[AG_MAX_SLICE_FRAMES];
        ag_glide_fill(&bus->gain, gains, frames);
        for (uint32_t i = 0; i < frames * is_heard[channel]; i++) {
            left[i] += gains[i] * bus->left[i];
            right[i] += gains[i] * bus->right[i];
        }
    }
    ag_resonance_render(&sampler->resonance, left, right, frames);
}

static void set(void *state, uint32_t parameter, float value) {
    ag_sampler *sampler = state;
    switch (parameter) {
    case AG_SAMPLER_VOICES:
        sampler->voice_limit = (uint32_t)fminf(AG_MAX_VOICES, fmaxf(1, value));
        cut_down_to(sampler, sampler->voice_limit);
        break;
    case AG_SAMPLER_VOLUME_DB:
        sampler->volume = pow(10, value / 20);
        for (part *each = sampler->parts; each < sampler->parts + AG_CHANNELS; each++)
            each->gain.target = sampler->volume * ag_keyboard_gain(&each->keyboard);
        break;
    case AG_SAMPLER_TUNING_HZ:
        sampler->tuning_semitones = 12 * log2(value / 440.0);
        ag_resonance_tune(&sampler->resonance, sampler->tuning_semitones);
        EACH_VOICE(voice, sampler) retune(sampler, voice);
        break;
    case AG_SAMPLER_VELOCITY_CURVE: sampler->velocity_exponent = exp2(-value); break;
    case AG_SAMPLER_TRANSPOSE: sampler->transposition = (int)lroundf(value); break;
    case AG_SAMPLER_RESONANCE: sampler->resonance.amount.target = value; break;
    }
}

static bool is_sounding(const void *state) {
    const ag_sampler *sampler = state;
    return sampler->voice_count > 0 || ag_delays_are_sounding(&sampler->resonance.delays);
}

ag_node ag_sampler_node(ag_sampler *sampler) {
    return (ag_node){.state = sampler,
                     .on_event = on_event,
                     .advance = advance,
                     .render = render,
                     .set = set,
                     .is_sounding = is_sounding,
                     .reset = reset};
}

void ag_sampler_choose(ag_sampler *sampler, const ag_corpus *corpus) { sampler->corpus = corpus; }

uint32_t ag_sampler_oldest_serial(const ag_sampler *sampler) { return sampler->oldest_serial; }

uint32_t ag_sampler_voices(const ag_sampler *sampler) { return sampler->published_voice_count; }
