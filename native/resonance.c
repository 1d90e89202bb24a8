#include "resonance.h"

#include <stddef.h>
#include <string.h>

enum { LOWEST_KEY = 33, WIDEST_TUNING_SEMITONES = 2 };
static const double FREE_DB_PER_S = 14, DAMPED_DB_PER_S = 200, GLIDE_S = 0.012, FADE_S = 0.01;
/* Each pass mixes in this much of the frames this far to either side, so that overtones die sooner. */
static const double DULLING_S = 1 / 24000.0;
static const float DULLING_SHARE = 0.06f, FULL_COUPLING = 0.012f;

static double period_frames(double key, double rate_hz) { return rate_hz / (440 * exp2((key - 69) / 12)); }

static void tune_strings(ag_resonance *resonance) {
    resonance->semitones = resonance->wanted_semitones;
    for (int i = 0; i < AG_RESONANT_STRINGS; i++) {
        double period = period_frames(LOWEST_KEY + i + resonance->semitones, resonance->rate_hz);
        resonance->strings[i].delay_frames = (uint32_t)period;
        resonance->strings[i].fraction = (float)(period - floor(period));
        resonance->strings[i].free_gain = (float)pow(10, -FREE_DB_PER_S / 20 * period / resonance->rate_hz);
        resonance->strings[i].damped_gain = (float)pow(10, -DAMPED_DB_PER_S / 20 * period / resonance->rate_hz);
    }
}

bool ag_resonance_init(ag_resonance *resonance, double rate_hz) {
    resonance->rate_hz = rate_hz;
    resonance->freedom = resonance->amount = ag_glide_at(0, GLIDE_S, rate_hz);
    uint32_t dulling = resonance->dulling_frames = (uint32_t)fmin(AG_DELAYS_REACH / 2 - 1, round(DULLING_S * rate_hz));
    resonance->fade_frames = (uint32_t)(FADE_S * rate_hz);
    resonance->wanted_semitones = resonance->frames_to_fade = 0;
    tune_strings(resonance);
    double shortest = period_frames(LOWEST_KEY + AG_RESONANT_STRINGS + WIDEST_TUNING_SEMITONES, rate_hz);
    double longest = period_frames(LOWEST_KEY - WIDEST_TUNING_SEMITONES, rate_hz);
    return ag_delays_init(&resonance->delays, AG_RESONANT_STRINGS, (uint32_t)shortest - dulling,
                          (uint32_t)longest + dulling + 2, rate_hz);
}

void ag_resonance_destroy(ag_resonance *resonance) { ag_delays_destroy(&resonance->delays); }

void ag_resonance_reset(ag_resonance *resonance) {
    ag_delays_reset(&resonance->delays);
    resonance->freedom.value = resonance->freedom.target = 0;
    resonance->amount.value = resonance->amount.target;
    resonance->frames_to_fade = 0;
    tune_strings(resonance);
}

void ag_resonance_tune(ag_resonance *resonance, double semitones) {
    resonance->wanted_semitones = fmin(WIDEST_TUNING_SEMITONES, fmax(-WIDEST_TUNING_SEMITONES, semitones));
}

/* A delay that jumped would click. */
static void begin_fade(ag_resonance *resonance) {
    memcpy(resonance->earlier_strings, resonance->strings, sizeof resonance->strings);
    tune_strings(resonance);
    resonance->frames_to_fade = resonance->fade_frames;
}

/* What comes back along one line. */
static void read_string(const ag_resonance *resonance, uint32_t line, const ag_string *string, const float *open,
                        const float *freedom, float *restrict returned, uint32_t frames) {
    size_t side = resonance->dulling_frames;
    const float *past = ag_delays_read(&resonance->delays, line, string->delay_frames + (uint32_t)side + 1);
    float fraction = string->fraction, damped = string->damped_gain;
    float freed = string->free_gain - damped, dulled[AG_MAX_SLICE_FRAMES + 1];
    for (size_t i = 0; i <= frames; i++)
        dulled[i] = (1 - 2 * DULLING_SHARE) * past[i + side] + DULLING_SHARE * (past[i] + past[i + 2 * side]);
    for (size_t i = 0; i < frames; i++)
        returned[i] =
            open[i] * (damped + freed * freedom[i]) * (dulled[i + 1] + fraction * (dulled[i] - dulled[i + 1]));
}

static void render_chunk(ag_resonance *resonance, float *left, float *right, const float *open, uint32_t frames) {
    float freedom[AG_MAX_SLICE_FRAMES], drive[AG_MAX_SLICE_FRAMES], stored[AG_MAX_SLICE_FRAMES];
    float rung[2][AG_MAX_SLICE_FRAMES] = {{0}};
    ag_glide_fill(&resonance->freedom, freedom, frames);
    ag_glide_fill(&resonance->amount, drive, frames);
    for (uint32_t i = 0; i < frames; i++) drive[i] *= FULL_COUPLING * freedom[i] * (left[i] + right[i]);

    for (uint32_t s = 0; s < AG_RESONANT_STRINGS; s++) {
        float returned[AG_MAX_SLICE_FRAMES], earlier[AG_MAX_SLICE_FRAMES];
        read_string(resonance, s, &resonance->strings[s], open, freedom, returned, frames);
        if (resonance->frames_to_fade) {
            read_string(resonance, s, &resonance->earlier_strings[s], open, freedom, earlier, frames);
            for (uint32_t i = 0; i < frames; i++)
                returned[i] +=
                    (earlier[i] - returned[i]) * (float)(resonance->frames_to_fade - i) / (float)resonance->fade_frames;
        }
        for (size_t i = 0; i < frames; i++) rung[s % 2][i] += returned[i], stored[i] = returned[i] + drive[i];
        ag_delays_write(&resonance->delays, s, stored, frames);
    }
    for (uint32_t i = 0; i < frames; i++) {
        left[i] += 0.7f * rung[0][i] + 0.3f * rung[1][i];
        right[i] += 0.3f * rung[0][i] + 0.7f * rung[1][i];
        stored[i] = fabsf(rung[0][i]) + fabsf(rung[1][i]) + fabsf(drive[i]);
    }
    ag_delays_end(&resonance->delays, stored, frames);
}

void ag_resonance_render(ag_resonance *resonance, float *left, float *right, uint32_t frames) {
    for (uint32_t done = 0, chunk; done < frames; done += chunk) {
        float open[AG_MAX_SLICE_FRAMES];
        if (!resonance->frames_to_fade && resonance->semitones != resonance->wanted_semitones) begin_fade(resonance);
        bool fade_ends = resonance->frames_to_fade && resonance->frames_to_fade < frames - done;
        chunk = ag_delays_begin(&resonance->delays, fade_ends ? resonance->frames_to_fade : frames - done, open);
        bool is_driven = !ag_glide_rests_at(&resonance->freedom, 0) && !ag_glide_rests_at(&resonance->amount, 0);
        is_driven = is_driven && !ag_delays_may_rest(&resonance->delays, left + done, right + done, chunk);
        if (is_driven || ag_delays_are_sounding(&resonance->delays)) {
            render_chunk(resonance, left + done, right + done, open, chunk);
        } else {
            ag_glide_fill(&resonance->freedom, open, chunk);
            ag_glide_fill(&resonance->amount, open, chunk);
        }
        if (resonance->frames_to_fade) resonance->frames_to_fade -= chunk;
    }
}
