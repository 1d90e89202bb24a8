#include "premix.h"

#include <string.h>

static void mix(ag_premix *premix, const ag_kernels *kernels, ag_voice *voice, double sign) {
    uint32_t used = AG_PREMIX_FRAMES - premix->frames_left;
    float *left = premix->left[voice->channel] + used, *right = premix->right[voice->channel] + used;
    ag_voice_mix(voice, kernels, sign, left, right, premix->frames_left);
}

static bool has_string(const ag_voice *voices, uint32_t count) {
    for (const ag_voice *voice = voices; voice < voices + count; voice++)
        if (!voice->region) return true;
    return false;
}

void ag_premix_expect(ag_premix *premix, const ag_kernels *kernels, ag_voice *voices, uint32_t count, uint32_t frames) {
    bool is_short = frames <= AG_LANES, is_in_a_run = is_short && premix->follows_short_slice;
    premix->follows_short_slice = is_short;
    if (!is_in_a_run || premix->frames_left || !has_string(voices, count)) return;
    memset(premix->left, 0, sizeof premix->left), memset(premix->right, 0, sizeof premix->right);
    premix->frames_left = AG_PREMIX_FRAMES;
    for (ag_voice *voice = voices; voice < voices + count; voice++)
        if ((voice->is_premixed = !voice->region)) mix(premix, kernels, voice, 1);
}

void ag_premix_withdraw(ag_premix *premix, const ag_kernels *kernels, ag_voice *voice) {
    if (voice->is_premixed) mix(premix, kernels, voice, -1);
    voice->is_premixed = false;
}

void ag_premix_read(const ag_premix *premix, int channel, float *left, float *right, uint32_t frames) {
    size_t used = AG_PREMIX_FRAMES - premix->frames_left, bytes = frames * sizeof(float);
    if (!premix->frames_left) memset(left, 0, bytes), memset(right, 0, bytes);
    else memcpy(left, premix->left[channel] + used, bytes), memcpy(right, premix->right[channel] + used, bytes);
}
