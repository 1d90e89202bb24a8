#include "sampler.h"

#include <stdatomic.h>

#include "frames.h"
#include "midi.h"
#include "piano_action.h"
#include "region_action.h"
#include "resonance.h"

static const double EASE_DB = 12, GAIN_GLIDE_S = 0.004;
/* What a keyboard sends that does not measure how fast a key comes up, if it does not send 0. */
enum { PLAIN_RELEASE_VELOCITY = 64 };
/* A loop is asked for again this often, well before the pager would hand it back. */
enum { LOOP_ASKING_FRAMES = 1 << 15 };

struct ag_sampler {
    ag_voices voices;
    const ag_corpus *_Atomic corpus;
    ag_resonance resonance;
    double volume, velocity_exponent;
    int64_t next_ease_end;
    uint32_t gliding_channels; /* a bit for each whose gain may be on its way */
    _Atomic uint32_t published_voice_count, oldest_serial;
};

static void reset(void *state) {
    ag_sampler *sampler = state;
    ag_voices *voices = &sampler->voices;
    sampler->published_voice_count = voices->count = 0;
    sampler->next_ease_end = AG_NEVER;
    voices->random_state = 0;
    voices->premix = (ag_premix){0};
    ag_resonance_reset(&sampler->resonance);
    for (ag_part *each = voices->parts; each < voices->parts + AG_CHANNELS; each++) {
        *each = (ag_part){.gain = ag_glide_at(sampler->volume, GAIN_GLIDE_S, voices->rate_hz)};
        ag_keyboard_reset(&each->keyboard);
    }
}

ag_sampler *ag_sampler_new(const ag_corpus *corpus, double rate_hz, ag_isa isa) {
    ag_sampler *sampler = ag_isa_available(isa) ? ag_alloc(sizeof *sampler) : NULL;
    if (!sampler) return NULL;
    if (!ag_sinc_bank_init(&sampler->voices.sincs) || !ag_resonance_init(&sampler->resonance, rate_hz)) {
        ag_sampler_free(sampler);
        return NULL;
    }
    sampler->voices.kernels = ag_kernels_for(isa);
    sampler->voices.rate_hz = rate_hz;
    sampler->volume = sampler->velocity_exponent = 1;
    sampler->voices.limit = AG_MAX_VOICES;
    sampler->corpus = corpus;
    reset(sampler);
    return sampler;
}

void ag_sampler_free(ag_sampler *sampler) {
    if (!sampler) return;
    ag_sinc_bank_destroy(&sampler->voices.sincs);
    ag_resonance_destroy(&sampler->resonance);
    ag_free(sampler);
}

static ag_gesture gesture_of(const ag_sampler *sampler, const ag_event *event, int key) {
    return (ag_gesture){sampler->corpus, event->frame, ag_channel(event), key, key + sampler->voices.transposition, 1};
}

static bool has_pitch(const ag_gesture *gesture) { return gesture->pitch >= 0 && gesture->pitch < AG_KEYS; }

static void strike(ag_sampler *sampler, const ag_event *note) {
    ag_gesture gesture = gesture_of(sampler, note, ag_data1(note));
    ag_part *played = &sampler->voices.parts[gesture.channel];
    double velocity = 127 * pow(ag_data2(note) / 127.0, sampler->velocity_exponent);
    if (!gesture.corpus->regions.has_soft_layers) velocity *= ag_keyboard_softening(&played->keyboard);
    ag_strike before = played->strikes[gesture.key];
    played->strikes[gesture.key] = (ag_strike){.frame = note->frame, .velocity = (float)velocity, .is_undamped = true};
    if (!has_pitch(&gesture)) return;
    if (gesture.corpus->regions.list) ag_strike_regions(&sampler->voices, &gesture, &before);
    else ag_strike_string(&sampler->voices, &gesture, &before);
}

/* Makes the damper's noise, if it has just fallen. */
static void drop_damper(ag_voices *voices, const ag_gesture *gesture, bool is_quiet) {
    ag_part *played = &voices->parts[gesture->channel];
    if (!played->strikes[gesture->key].is_undamped || ag_keyboard_holds(&played->keyboard, gesture->key)) return;
    played->strikes[gesture->key].is_undamped = false;
    if (is_quiet || !has_pitch(gesture)) return;
    if (gesture->corpus->regions.list) ag_release_regions(voices, gesture, AG_ON_DAMPER);
    else ag_damp_string(voices, gesture);
}

static void release(ag_sampler *sampler, const ag_event *note) {
    ag_voices *voices = &sampler->voices;
    ag_gesture gesture = gesture_of(sampler, note, ag_data1(note));
    if (ag_data2(note)) gesture.gain = (ag_data2(note) + 8.0) / (PLAIN_RELEASE_VELOCITY + 8);
    AG_EACH_VOICE(voice, voices)
        if (ag_is_on_key(voice, gesture.channel, gesture.key)) ag_voices_redamp(voices, voice);
    if (gesture.corpus->regions.list && has_pitch(&gesture)) ag_release_regions(voices, &gesture, AG_ON_KEY_UP);
    drop_damper(voices, &gesture, false);
}

static void ease(ag_sampler *sampler, int channel, int key, int64_t frame) {
    ag_voices *voices = &sampler->voices;
    AG_EACH_VOICE(voice, voices) {
        double db_per_s = ag_is_on_key(voice, channel, key) ? ag_voices_easing_db_s(voices, voice) : 0;
        if (db_per_s == 0) continue;
        voice->ease_end_frame = frame + (int64_t)(EASE_DB / db_per_s * voices->rate_hz);
        sampler->next_ease_end = ag_earlier(sampler->next_ease_end, voice->ease_end_frame);
        ag_voices_redamp(voices, voice);
    }
}

/* A message that lifts all keys is meant to bring silence, so it makes no noise. */
static void make_noises(ag_sampler *sampler, const ag_event *event, const ag_keyboard *before) {
    ag_voices *voices = &sampler->voices;
    ag_part *moved = &voices->parts[ag_channel(event)];
    bool is_quiet = ag_lifts_all_keys(ag_data1(event)), silences = ag_data1(event) == AG_CC_ALL_SOUND_OFF;
    for (int key = 0; key < AG_KEYS; key++) {
        if (!(moved->strikes[key].is_undamped &= !silences)) continue;
        ag_gesture gesture = gesture_of(sampler, event, key);
        drop_damper(voices, &gesture, is_quiet);
    }
    ag_gesture foot = {sampler->corpus, event->frame, ag_channel(event), AG_PEDAL_NOISE_KEY, AG_PEDAL_NOISE_KEY, 1};
    for (int pedal = 0; pedal < AG_PEDALS && foot.corpus->regions.has_pedal_noises; pedal++)
        if (ag_keyboard_pedal(before, pedal) != ag_keyboard_pedal(&moved->keyboard, pedal))
            ag_pedal_regions(voices, &foot, pedal, ag_keyboard_pedal(before, pedal));
}

static void follow_controllers(ag_sampler *sampler, int channel, const ag_keyboard *before, bool silences) {
    ag_voices *voices = &sampler->voices;
    ag_part *moved = &voices->parts[channel];
    bool pitch_moved = ag_keyboard_semitones(before) != ag_keyboard_semitones(&moved->keyboard), is_heard = false;
    bool dampers_moved = !ag_keyboard_damps_alike(before, &moved->keyboard);
    AG_EACH_VOICE(voice, voices) {
        if (voice->channel != channel) continue;
        is_heard = true;
        if (pitch_moved) ag_voices_retune(voices, voice);
        if (silences) ag_voices_cut(voices, voice);
        else if (dampers_moved) ag_voices_redamp(voices, voice);
    }
    moved->gain.target = sampler->volume * ag_keyboard_gain(&moved->keyboard);
    if (is_heard) sampler->gliding_channels |= 1u << channel;
    else moved->gain.value = moved->gain.target;

    if (silences) ag_delays_hush(&sampler->resonance.delays);
    double least_pressure = 1;
    for (int i = 0; i < AG_CHANNELS; i++)
        least_pressure = fmin(least_pressure, ag_keyboard_sustain_pressure(&voices->parts[i].keyboard));
    sampler->resonance.freedom.target = 1 - least_pressure;
}

static void on_event(void *state, const ag_event *event, const ag_sink *next) {
    ag_sampler *sampler = state;
    int message = ag_message(event), channel = ag_channel(event), number = ag_data1(event);
    ag_keyboard before = sampler->voices.parts[channel].keyboard;
    ag_keyboard_handle(&sampler->voices.parts[channel].keyboard, event);
    if (event->kind == AG_EVENT_EASE) ease(sampler, channel, number, event->frame);
    else if (message == AG_NOTE_ON) strike(sampler, event);
    else if (message == AG_NOTE_OFF && before.is_down[number]) release(sampler, event);
    else if (message == AG_CONTROL || message == AG_PITCH_BEND)
        follow_controllers(sampler, channel, &before, message == AG_CONTROL && number == AG_CC_ALL_SOUND_OFF);
    if (message == AG_CONTROL) make_noises(sampler, event, &before);
    next->emit(next, event);
}

static int64_t advance(void *state, int64_t frame, const ag_sink *next) {
    (void)next;
    ag_sampler *sampler = state;
    if (frame < sampler->next_ease_end) return sampler->next_ease_end;
    sampler->next_ease_end = AG_NEVER;
    AG_EACH_VOICE(voice, &sampler->voices) {
        if (voice->ease_end_frame > frame) {
            sampler->next_ease_end = ag_earlier(sampler->next_ease_end, voice->ease_end_frame);
        } else if (voice->ease_end_frame) {
            voice->ease_end_frame = 0;
            ag_voices_redamp(&sampler->voices, voice);
        }
    }
    return sampler->next_ease_end;
}

static void read_ahead(ag_voices *voices, ag_voice *voice, uint32_t rendered_frames) {
    ag_pager *pager = voice->corpus->pager;
    const ag_region *region = voice->region;
    uint32_t frame = (uint32_t)(voice->reading.position >> 32);
    double frames_per_s = (double)voice->reading.step * 0x1p-32 * voices->rate_hz;
    if (region && region->loop_frames &&
        (uint64_t)(ag_shape_of(voices, voice)->age - 1) % LOOP_ASKING_FRAMES < rendered_frames)
        ag_pager_ask_loop(pager, voice->unit, region->loop_start, region->loop_end, frames_per_s);
    voice->asked_frames = ag_pager_ask(pager, voice->unit, voice->asked_frames, frame, frames_per_s);
}

/* A live thread has slept since its last block, and finds the caches empty. Fetching all at once then costs less than
 * waiting for each line in turn. */
static void fetch_for_live_voices(ag_voices *voices, uint32_t frames) {
    uint32_t frames_read[AG_SINC_BANDS] = {0};
    AG_EACH_VOICE(voice, voices) {
        if (!voice->corpus->pager) continue;
        ag_voice_fetch(voice, frames);
        frames_read[voice->sinc_band] += frames;
    }
    for (int band = 0; band < AG_SINC_BANDS; band++)
        if (frames_read[band]) ag_sinc_fetch(voices->sincs.bands[band], frames_read[band]);
}

/* Returns false once it has ended. */
static bool render_voice(ag_voices *voices, ag_voice *voice, uint32_t frames) {
    ag_part *bus = &voices->parts[voice->channel];
    if (voice->region)
        return ag_shape_render(ag_shape_of(voices, voice), voice, voices->kernels, bus->left, bus->right, frames);
    if (!voice->is_premixed) return ag_voice_render(voice, voices->kernels, bus->left, bus->right, frames);
    voice->is_premixed = frames < voices->premix.frames_left;
    return ag_voice_move_on(voice, frames);
}

/* The frames lie either all in the premix, or all outside it. */
static void render_voices(ag_sampler *sampler, float *restrict left, float *restrict right, uint32_t frames) {
    ag_voices *voices = &sampler->voices;
    bool is_heard[AG_CHANNELS] = {false};
    ag_voice *kept = voices->all;
    uint32_t oldest_serial = sampler->corpus->serial;
    if (!voices->premix.frames_left) fetch_for_live_voices(voices, frames);
    AG_EACH_VOICE(voice, voices) {
        ag_part *bus = &voices->parts[voice->channel];
        if (!is_heard[voice->channel]) ag_premix_read(&voices->premix, voice->channel, bus->left, bus->right, frames);
        is_heard[voice->channel] = true;
        if (!render_voice(voices, voice, frames)) continue;
        if (!voice->is_premixed && voice->corpus->pager) read_ahead(voices, voice, frames);
        if (voice->corpus->serial < oldest_serial) oldest_serial = voice->corpus->serial;
        if (kept != voice) *kept = *voice;
        if (kept != voice && voice->region) *ag_shape_of(voices, kept) = *ag_shape_of(voices, voice);
        kept++;
    }
    sampler->published_voice_count = voices->count = (uint32_t)(kept - voices->all);
    atomic_store_explicit(&sampler->oldest_serial, oldest_serial, memory_order_release);

    for (int channel = 0; channel < AG_CHANNELS; channel++) {
        ag_part *bus = &voices->parts[channel];
        if (!is_heard[channel] && !(sampler->gliding_channels >> channel & 1)) continue;
        float gains[AG_MAX_SLICE_FRAMES];
        ag_glide_fill(&bus->gain, gains, frames);
        if (bus->gain.value == bus->gain.target) sampler->gliding_channels &= ~(1u << channel);
        for (uint32_t i = 0; i < frames * is_heard[channel]; i++) {
            left[i] += gains[i] * bus->left[i];
            right[i] += gains[i] * bus->right[i];
        }
    }
}

static void render(void *state, float *left, float *right, uint32_t frames) {
    ag_sampler *sampler = state;
    ag_voices *voices = &sampler->voices;
    ag_premix_expect(&voices->premix, voices->kernels, voices->all, voices->count, frames);
    uint32_t premixed = (uint32_t)ag_earlier(frames, voices->premix.frames_left);
    if (premixed) render_voices(sampler, left, right, premixed);
    voices->premix.frames_left -= premixed;
    if (premixed < frames) render_voices(sampler, left + premixed, right + premixed, frames - premixed);
    ag_resonance_render(&sampler->resonance, left, right, frames);
}

static void set(void *state, uint32_t parameter, float value) {
    ag_sampler *sampler = state;
    ag_voices *voices = &sampler->voices;
    switch (parameter) {
    case AG_SAMPLER_VOICES:
        voices->limit = (uint32_t)fminf(AG_MAX_VOICES, fmaxf(1, value));
        ag_voices_cut_down_to(voices, voices->limit);
        break;
    case AG_SAMPLER_VOLUME_DB:
        sampler->volume = pow(10, value / 20);
        for (ag_part *each = voices->parts; each < voices->parts + AG_CHANNELS; each++)
            each->gain.target = sampler->volume * ag_keyboard_gain(&each->keyboard);
        sampler->gliding_channels = (1u << AG_CHANNELS) - 1;
        break;
    case AG_SAMPLER_TUNING_HZ:
        voices->tuning_semitones = 12 * log2(value / 440.0);
        ag_resonance_tune(&sampler->resonance, voices->tuning_semitones);
        AG_EACH_VOICE(voice, voices) ag_voices_retune(voices, voice);
        break;
    case AG_SAMPLER_VELOCITY_CURVE: sampler->velocity_exponent = exp2(-value); break;
    case AG_SAMPLER_TRANSPOSE: voices->transposition = (int)lroundf(value); break;
    case AG_SAMPLER_RESONANCE: sampler->resonance.amount.target = value; break;
    }
}

static bool is_sounding(const void *state) {
    const ag_sampler *sampler = state;
    return sampler->voices.count > 0 || ag_delays_are_sounding(&sampler->resonance.delays);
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
