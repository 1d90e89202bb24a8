#include "voice.h"

#include <math.h>

_Static_assert(AG_SINC_MAX_TAPS + AG_LANES * AG_SINC_LARGEST_STEP <= AG_UNIT_GUARD_FRAMES, "reads stay in the guard");

static const double INAUDIBLE = 3e-6; /* -110 dB */

void ag_voice_tune(ag_voice *voice, const ag_sinc_bank *sincs, double ratio) {
    double step = fmin(AG_SINC_LARGEST_STEP, fmax(1e-4, voice->natural_step * ratio));
    voice->sinc_band = (uint8_t)ag_sinc_band(step);
    const ag_sinc *sinc = voice->reading.sinc = sincs->bands[voice->sinc_band];
    voice->reading.step = (uint64_t)(step * 0x1p32 + 0.5);
    voice->reading.left = voice->unit->left - (sinc->taps / 2 - 1);
    voice->reading.right = voice->unit->right - (sinc->taps / 2 - 1);
}

void ag_voice_damp(ag_voice *voice, double db_per_s, double rate_hz) {
    voice->log_decay = -db_per_s * log(10) / 20 / rate_hz;
    double decay = exp(voice->log_decay), power = 1;
    for (int i = 0; i <= AG_LANES; i++, power *= decay) voice->reading.decays[i] = (float)power;
}

void ag_voice_update_level(ag_voice *voice) {
    uint64_t frame = voice->reading.position >> 32, last = voice->last_peak_frame;
    uint32_t index = (uint32_t)((frame < last ? frame : last) / AG_PEAK_FRAMES);
    if (voice->peak_number != index + 1) voice->peak_number = index + 1, voice->peak = voice->unit->peaks_ahead[index];
    voice->level = voice->gain * voice->peak;
}

bool ag_voice_is_audible(ag_voice *voice) {
    ag_voice_update_level(voice);
    return voice->level > INAUDIBLE;
}

/* Hundreds of voices are more streams than the processor follows by itself. */
void ag_voice_fetch(const ag_voice *voice, uint32_t frames) {
    const ag_reading *reading = &voice->reading;
    uint64_t end = ((reading->position + frames * reading->step) >> 32) + AG_CACHE_LINE;
    if (end > voice->unit->frames) end = voice->unit->frames;
    for (uint64_t frame = reading->position >> 32; frame < end; frame += AG_CACHE_LINE / 2) {
        __builtin_prefetch(reading->left + frame, 0, 2);
        __builtin_prefetch(reading->right + frame, 0, 2);
    }
    if (end / AG_PEAK_FRAMES >= voice->peak_number)
        __builtin_prefetch(voice->unit->peaks_ahead + end / AG_PEAK_FRAMES, 0, 2);
}

void ag_voice_mix(ag_voice *voice, const ag_kernels *kernels, double sign, float *left, float *right, uint32_t frames) {
    ag_reading *reading = &voice->reading;
    uint64_t remaining = ag_voice_end(voice) - reading->position;
    if (frames * reading->step >= remaining) frames = (uint32_t)((remaining + reading->step - 1) / reading->step);
    reading->gain = (float)(sign * voice->gain / AG_SINC_ONE);
    kernels->mix_reading(reading, left, right, frames);
}

bool ag_voice_move_on(ag_voice *voice, uint32_t frames) {
    ag_reading *reading = &voice->reading;
    if (ag_voice_ends_within(voice, frames)) return false;
    reading->position += frames * reading->step;
    if (voice->log_decay != 0) voice->gain *= exp(voice->log_decay * frames);
    return ag_voice_is_audible(voice);
}

bool ag_voice_render(ag_voice *voice, const ag_kernels *kernels, float *left, float *right, uint32_t frames) {
    ag_voice_mix(voice, kernels, 1, left, right, frames);
    if (!ag_voice_move_on(voice, frames)) return false;
    if (!voice->corpus->pager) ag_voice_fetch(voice, frames);
    return true;
}
