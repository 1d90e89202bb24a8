/* The analysis that the onset detector and the tempo tracker stand on. The networks get made-up weights. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../beat_filter.h"
#include "../beat_network.h"
#include "../downmix.h"
#include "../fft.h"
#include "../onset_judge.h"
#include "../platform.h"
#include "../resampler.h"
#include "check.h"

enum { LARGEST = 2560, STEPS = 23, HEAD = 5, BEAT_FLOATS = 443847, ONSET_FLOATS = 109010 };

static void the_transform_equals_its_definition(void) {
    const uint32_t sizes[] = {16, 80, 384, 1024, LARGEST};
    static float samples[LARGEST], real[LARGEST], imaginary[LARGEST];
    for (int n = 0; n < LARGEST; n++) samples[n] = noise();
    CHECK(!ag_fft_new(24, AG_ISA_REFERENCE) && !ag_fft_new(0, AG_ISA_REFERENCE));
    for (ag_isa isa = 0; isa < AG_ISA_COUNT; isa++)
        for (int s = 0; s < 5 && ag_isa_available(isa); s++) {
            ag_fft *fft = ag_fft_new(sizes[s], isa);
            ag_fft_transform(fft, samples, real, imaginary);
            for (uint32_t bin = 0; bin <= sizes[s] / 2; bin += 1 + sizes[s] / 100) {
                double cosines = 0, sines = 0, turn = 2 * AG_PI * bin / sizes[s];
                for (uint32_t n = 0; n < sizes[s]; n++)
                    cosines += samples[n] * cos(turn * n), sines -= samples[n] * sin(turn * n);
                CHECK(hypot(real[bin] - cosines, imaginary[bin] - sines) < 1e-3);
            }
            ag_fft_free(fft);
        }
}

static void a_resampled_tone_keeps_its_level_however_the_stream_is_divided(void) {
    const uint32_t rates_hz[] = {16000, 22050, 44100, 48000, 96000};
    static float tone[LARGEST], whole[2 * LARGEST], divided[2 * LARGEST];
    for (int r = 0; r < 5; r++) {
        for (int n = 0; n < LARGEST; n++) tone[n] = (float)sin(2 * AG_PI * 2205 * n / rates_hz[r]);
        tone[3] = NAN;
        ag_resampler *one = ag_resampler_new(rates_hz[r], 22050), *other = ag_resampler_new(rates_hz[r], 22050);
        size_t count = ag_resampler_push(one, tone, LARGEST, whole), written = 0;
        for (int n = 0; n < LARGEST; n += 5) written += ag_resampler_push(other, tone + n, 5, divided + written);
        CHECK(written == count && !memcmp(whole, divided, count * sizeof(float)));
        double energy = 0;
        for (int n = 100; n < 500; n++) energy += whole[n] * whole[n];
        CHECK(fabs(energy / 200 - 1) < 0.02 && isfinite(whole[3]));
        ag_resampler_free(one), ag_resampler_free(other);
    }
}

static void channels_that_oppose_each_other_do_not_cancel(void) {
    ag_downmix downmix = {0};
    static float stereo[2 * LARGEST], mono[LARGEST];
    for (int n = 0; n < LARGEST; n++) stereo[2 * n + 1] = -(stereo[2 * n] = noise());
    for (int round = 0; round < 20; round++) ag_downmix_push(&downmix, stereo, LARGEST, mono);
    for (int n = 0; n < LARGEST; n++) CHECK(fabsf(mono[n] - stereo[2 * n]) < 1e-6f);
}

static uint8_t *made_up_file(const char *letters, const uint32_t *numbers, size_t number_count, size_t float_count) {
    uint8_t *file = malloc(4 * (1 + number_count + float_count));
    memcpy(file, letters, 4);
    memcpy(file + 4, numbers, 4 * number_count);
    for (size_t n = 0; n < float_count; n++) memcpy(file + 4 * (1 + number_count + n), &(float){0.15f * noise()}, 4);
    return file;
}

static void the_beat_network_is_the_same_in_every_instruction_set_and_batch(void) {
    enum { LEVELS = AG_BEAT_BANDS + AG_BEAT_KEYS, OUTPUTS = AG_BEAT_HEADS * HEAD, BYTES = 4 * (6 + BEAT_FLOATS) };
    uint8_t *file = made_up_file("AGBN", (uint32_t[]){AG_BEAT_NETWORK_VERSION, HEAD, HEAD, HEAD, HEAD}, 5, BEAT_FLOATS);
    static float levels[STEPS * LEVELS], expected[STEPS * OUTPUTS], found[STEPS * OUTPUTS];
    for (int n = 0; n < STEPS * LEVELS; n++) levels[n] = 1 + noise();
    CHECK(!ag_beat_network_new(file, BYTES - 4, AG_ISA_REFERENCE) && !ag_beat_network_new(file, 3, AG_ISA_REFERENCE));
    ag_beat_network *reference = ag_beat_network_new(file, BYTES, AG_ISA_REFERENCE);
    ag_beat_network_push(reference, levels, STEPS, expected);
    CHECK(expected[0] != expected[OUTPUTS]);
    for (ag_isa isa = 0; isa < AG_ISA_COUNT; isa++) {
        if (!ag_isa_available(isa)) continue;
        ag_beat_network *network = ag_beat_network_new(file, BYTES, isa);
        for (int step = 0; step < STEPS; step++)
            ag_beat_network_push(network, levels + step * LEVELS, 1, found + step * OUTPUTS);
        for (int n = 0; n < STEPS * OUTPUTS; n++) CHECK(fabsf(found[n] - expected[n]) < 1e-3f);
        ag_beat_network_free(network);
    }
    ag_beat_network_free(reference), free(file);
}

static void the_onset_network_is_the_same_in_every_instruction_set(void) {
    enum { BYTES = 4 * (2 + ONSET_FLOATS) };
    uint8_t *file = made_up_file("AGON", (uint32_t[]){AG_ONSET_NETWORK_VERSION}, 1, ONSET_FLOATS);
    static ag_onset_step steps[STEPS];
    ag_onset_cues expected[STEPS], found[STEPS];
    for (int step = 0; step < STEPS; step++)
        for (int n = 0; n < AG_ONSET_LAYERS * AG_ONSET_BANDS; n++)
            steps[step].db[n / AG_ONSET_BANDS][n % AG_ONSET_BANDS] = 30 * noise() - 30;
    CHECK(!ag_onset_judge_new(file, BYTES - 4, AG_ISA_REFERENCE));
    for (ag_isa isa = 0; isa < AG_ISA_COUNT; isa++) {
        if (!ag_isa_available(isa)) continue;
        ag_onset_judge *judge = ag_onset_judge_new(file, BYTES, isa);
        ag_onset_judge_push(judge, steps, STEPS, found);
        if (isa == AG_ISA_REFERENCE) memcpy(expected, found, sizeof found);
        for (int step = 0; step < STEPS; step++) CHECK(fabsf(found[step].vote - expected[step].vote) < 1e-3f);
        ag_onset_judge_free(judge);
    }
    CHECK(expected[STEPS - 1].vote != expected[STEPS - 2].vote);
    free(file);
}

static void the_filter_finds_the_tempo_and_phase_of_even_beats_among_those_allowed(void) {
    enum { ROWS = 9, WIDTH = 2 + AG_PULSE_PHASES + ROWS, PERIOD = 25 };
    const ag_beat_model model = {0.02f, 0.01f, 1e-6f, 0.8f, 0, 0.03f, 0.09f, 0.5f, 0, 0, 1, 1};
    const double tempi_bpm[ROWS] = {60, 70, 80, 90, 100, 120, 135, 150, 170};
    const float allowed[ROWS] = {0, 0, 0, 1, 1, 1, 1, 1, 1};
    ag_beat_filter *filter = ag_beat_filter_new(&model, tempi_bpm, ROWS);
    ag_pulse pulse = {0};
    for (int step = 0; step <= 20 * PERIOD + 5; step++) {
        float heard[WIDTH] = {step % PERIOD ? 0.01f : 0.9f, 1};
        pulse = ag_beat_filter_push(filter, &(ag_beat_steps){heard, 1, WIDTH, 0, 1, 2, 2 + AG_PULSE_PHASES}, allowed);
    }
    CHECK(fabs(pulse.bpm - 120) < 2 && fabs(pulse.phase - 0.2) < 0.04 && pulse.belief > 0.6);
    ag_beat_filter_free(filter);
}

void listening_tests(void) {
    RUN(the_transform_equals_its_definition);
    RUN(a_resampled_tone_keeps_its_level_however_the_stream_is_divided);
    RUN(channels_that_oppose_each_other_do_not_cancel);
    RUN(the_beat_network_is_the_same_in_every_instruction_set_and_batch);
    RUN(the_onset_network_is_the_same_in_every_instruction_set);
    RUN(the_filter_finds_the_tempo_and_phase_of_even_beats_among_those_allowed);
}
