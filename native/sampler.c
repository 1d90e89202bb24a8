#include "sampler.h"

#include <math.h>
#include <stdatomic.h>
#include <string.h>

#include "kernels/kernels.h"
#include "midi.h"

enum { FADING_VOICES = 64, PEDAL_DOWN = 64 };
static const double DAMPER_DB_PER_S = 170, RESTRIKE_DB_PER_S = 300, CUT_DB_PER_S = 8000;
static const double INAUDIBLE = 1e-5, ONE_FRAME = 4294967296.0;

typedef struct {
    ag_reading reading;
    const ag_unit *unit;
    double gain, fade;
    double forced_db_per_s; /* once set, the voice fades whatever keys and pedal do */
    uint8_t channel, key;
    bool key_is_down, is_eased;
} voice;

struct ag_sampler {
    _Alignas(AG_CACHE_LINE) float left[AG_MAX_SLICE_FRAMES];
    float right[AG_MAX_SLICE_FRAMES];
    const ag_kernels *kernels;
    double rate_hz, volume;
    ag_sinc *sincs[AG_SINC_BANDS];
    float key_loudness[AG_KEYS];
    uint32_t selection[AG_KEYS][128];
    bool pedal_is_down[AG_CHANNELS];
    uint32_t voice_limit, voice_count;
    _Atomic uint32_t published_voice_count;
    voice voices[AG_MAX_VOICES + FADING_VOICES];
    ag_unit units[];
};

static double step_for(const ag_sampler *sampler, const ag_unit *unit, int key) {
    return exp2((key - (double)unit->pitch) / 12) * unit->rate_hz / sampler->rate_hz;
}

ag_sampler *ag_sampler_new(const ag_unit *units, uint32_t unit_count, const float key_loudness[AG_KEYS],
                           double rate_hz, ag_isa isa) {
    if (unit_count == 0 || !ag_isa_available(isa)) return NULL;
    ag_sampler *sampler = ag_alloc(sizeof *sampler + unit_count * sizeof *units);
    if (!sampler) return NULL;
    sampler->kernels = ag_kernels_for(isa);
    sampler->rate_hz = rate_hz;
    sampler->volume = 1;
    sampler->voice_limit = AG_MAX_VOICES;
    memcpy(sampler->units, units, unit_count * sizeof *units);
    memcpy(sampler->key_loudness, key_loudness, sizeof sampler->key_loudness);
    for (int key = 0; key < AG_KEYS; key++)
        for (int velocity = 1; velocity < 128; velocity++) {
            uint32_t index = sampler->selection[key][velocity] = ag_select_unit(units, unit_count, key, velocity);
            int band = ag_sinc_band(step_for(sampler, &units[index], key));
            if (band >= 0 && !sampler->sincs[band] && !(sampler->sincs[band] = ag_sinc_new(band))) {
                ag_sampler_free(sampler);
                return NULL;
            }
        }
    return sampler;
}

void ag_sampler_free(ag_sampler *sampler) {
    if (!sampler) return;
    for (int band = 0; band < AG_SINC_BANDS; band++) ag_free(sampler->sincs[band]);
    ag_free(sampler);
}

static double loudness_now(const voice *v) { return v->gain * v->fade * v->unit->loudness / (1 + (double)(v->reading.position >> 32) / v->unit->rate_hz); }

static voice *make_room(ag_sampler *sampler) {
    voice *quietest = NULL, *faintest_cut = NULL;
    uint32_t playing = 0;
    for (voice *v = sampler->voices; v < sampler->voices + sampler->voice_count; v++) {
        voice **rival = v->forced_db_per_s == CUT_DB_PER_S ? &faintest_cut : &quietest;
        playing += rival == &quietest;
        if (!*rival || loudness_now(v) < loudness_now(*rival)) *rival = v;
    }
    if (playing >= sampler->voice_limit) quietest->forced_db_per_s = CUT_DB_PER_S;
    if (sampler->voice_count == AG_MAX_VOICES + FADING_VOICES) return faintest_cut;
    return &sampler->voices[sampler->voice_count++];
}

static void strike(ag_sampler *sampler, int channel, int key, int velocity) {
    const ag_unit *unit = &sampler->units[sampler->selection[key][velocity]];
    double step = step_for(sampler, unit, key);
    int band = ag_sinc_band(step);
    if (band < 0) return;
    const ag_sinc *sinc = sampler->sincs[band];
    double touch = (velocity + 8) / 135.0;
    *make_room(sampler) = (voice){
        .reading = {.left = unit->left - (sinc->taps / 2 - 1),
                    .right = unit->right - (sinc->taps / 2 - 1),
                    .sinc = sinc,
                    .step = (uint64_t)llround(step * ONE_FRAME)},
        .unit = unit,
        .gain = sampler->key_loudness[key] * touch * touch / unit->loudness / AG_SINC_ONE,
        .fade = 1,
        .channel = (uint8_t)channel,
        .key = (uint8_t)key,
        .key_is_down = true};
}

static void on_event(void *state, const ag_event *event, const ag_sink *next) {
    ag_sampler *sampler = state;
    int message = ag_message(event), channel = ag_channel(event), number = ag_data1(event);
    for (voice *v = sampler->voices; v < sampler->voices + sampler->voice_count; v++) {
        if (v->channel != channel) continue;
        if (message == AG_CONTROL) {
            if (ag_lifts_all_keys(number)) v->key_is_down = false;
            if (number == AG_CC_ALL_SOUND_OFF) v->forced_db_per_s = CUT_DB_PER_S;
        } else if (v->key == number) {
            if (message == AG_NOTE_ON) v->forced_db_per_s = fmax(v->forced_db_per_s, RESTRIKE_DB_PER_S);
            if (message == AG_NOTE_OFF) v->key_is_down = false;
            if (event->kind == AG_EVENT_EASE) v->is_eased = true;
        }
    }
    if (message == AG_NOTE_ON) strike(sampler, channel, number, ag_data2(event));
    if (message == AG_CONTROL && (number == AG_CC_SUSTAIN || number == AG_CC_RESET))
        sampler->pedal_is_down[channel] = number == AG_CC_SUSTAIN && ag_data2(event) >= PEDAL_DOWN;
    next->emit(next, event);
}

static bool render_voice(ag_sampler *sampler, voice *v, uint32_t frames) {
    uint64_t end = (uint64_t)v->unit->frames << 32;
    uint64_t frames_left = (end - v->reading.position + v->reading.step - 1) / v->reading.step;
    double db_per_s = v->forced_db_per_s;
    if (db_per_s == 0 && !v->key_is_down && !sampler->pedal_is_down[v->channel]) db_per_s = DAMPER_DB_PER_S;
    double log_decay = -db_per_s * log(10) / 20 / sampler->rate_hz;
    v->reading.gain = (float)(v->gain * v->fade * sampler->volume);
    v->reading.decay = (float)exp(log_decay);
    sampler->kernels->mix_reading(&v->reading, sampler->left, sampler->right, frames_left < frames ? (uint32_t)frames_left : frames);
    v->reading.position += frames * v->reading.step;
    v->fade *= exp(log_decay * frames);
    return frames_left > frames && v->fade > INAUDIBLE;
}

static void render(void *state, float *left, float *right, uint32_t frames) {
    ag_sampler *sampler = state;
    memset(sampler->left, 0, sizeof sampler->left);
    memset(sampler->right, 0, sizeof sampler->right);
    uint32_t kept = 0;
    for (uint32_t i = 0; i < sampler->voice_count; i++)
        if (render_voice(sampler, &sampler->voices[i], frames)) sampler->voices[kept++] = sampler->voices[i];
    sampler->published_voice_count = sampler->voice_count = kept;
    for (uint32_t i = 0; i < frames; i++) {
        left[i] += sampler->left[i];
        right[i] += sampler->right[i];
    }
}

static void set(void *state, uint32_t parameter, float value) {
    ag_sampler *sampler = state;
    if (parameter == AG_SAMPLER_VOICES) sampler->voice_limit = (uint32_t)fminf(AG_MAX_VOICES, fmaxf(1, value));
    if (parameter == AG_SAMPLER_VOLUME_DB) sampler->volume = pow(10, value / 20);
}

static bool is_sounding(const void *state) { return ((const ag_sampler *)state)->voice_count > 0; }

static void reset(void *state) {
    ag_sampler *sampler = state;
    sampler->published_voice_count = sampler->voice_count = 0;
    memset(sampler->pedal_is_down, 0, sizeof sampler->pedal_is_down);
}

ag_node ag_sampler_node(ag_sampler *sampler) {
    return (ag_node){
        .state = sampler, .on_event = on_event, .render = render, .set = set, .is_sounding = is_sounding, .reset = reset};
}

uint32_t ag_sampler_voices(const ag_sampler *sampler) { return sampler->published_voice_count; }
