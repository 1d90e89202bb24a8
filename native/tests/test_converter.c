#include <math.h>
#include <string.h>

#include "../converter.h"
#include "../platform.h"
#include "check.h"

enum { FRAMES = 6000 };
static const uint32_t RATES_HZ[][2] = {{48000, 44100}, {44100, 48000}, {48000, 96000}, {192000, 16000}, {8000, 384000}};
static float input[FRAMES], left[FRAMES], right[FRAMES];

typedef struct {
    double cycles_per_frame;
    int64_t frame;
} tone;

static void sound(void *state, float *to_left, float *to_right, uint32_t frames) {
    tone *self = state;
    for (uint32_t i = 0; i < frames; i++, self->frame++) {
        to_left[i] = (float)sin(2 * AG_PI * self->cycles_per_frame * (double)self->frame);
        to_right[i] = -to_left[i];
    }
}

/* The chain makes a tone, or with none passes `input` on. Returns its frames. */
static int64_t convert(const uint32_t rates_hz[2], double tone_hz, uint32_t block_frames) {
    tone state = {tone_hz / rates_hz[0], 0};
    ag_chain *chain = ag_chain_new_unqueued(&(ag_node){.state = &state, .render = tone_hz ? sound : NULL}, 1);
    ag_converter *converter = ag_converter_new(chain, rates_hz[0]);
    ag_converter_set_device_rate(converter, rates_hz[1]);
    for (uint32_t at = 0; at < FRAMES; at += block_frames)
        ag_converter_process(converter, tone_hz ? NULL : input + at, left + at, right + at, block_frames);
    int64_t frames = ag_chain_frame(chain);
    ag_converter_free(converter), ag_chain_free(chain);
    return frames;
}

/* Between the end of the left channel and a sine that is this many of the converter's delays late. */
static double largest_error(const uint32_t rates_hz[2], double hz, double level, int delays) {
    double delay_s = delays * AG_CONVERTER_DELAY_FRAMES / fmin(rates_hz[0], rates_hz[1]), largest = 0;
    for (int i = FRAMES - 500; i < FRAMES; i++)
        largest = fmax(largest, fabs(left[i] - level * sin(2 * AG_PI * hz * ((double)i / rates_hz[1] - delay_s))));
    return largest;
}

static void a_tone_keeps_its_pitch_and_level_and_the_chain_its_time(void) {
    for (size_t i = 0; i < sizeof RATES_HZ / sizeof *RATES_HZ; i++) {
        const uint32_t *rates_hz = RATES_HZ[i];
        const double tones_hz[] = {440, 0.4 * fmin(rates_hz[0], rates_hz[1])};
        for (int j = 0; j < 2; j++) {
            CHECK(convert(rates_hz, tones_hz[j], 1000) == (int64_t)FRAMES * rates_hz[0] / rates_hz[1]);
            CHECK(largest_error(rates_hz, tones_hz[j], 1, 1) < 1e-4 && right[FRAMES - 1] == -left[FRAMES - 1]);
        }
    }
}

static void what_the_device_cannot_carry_does_not_fold_back(void) {
    convert(RATES_HZ[0], 22500, 1000);
    CHECK(largest_error(RATES_HZ[0], 0, 0, 0) < 1e-4);
}

static void an_input_keeps_its_pitch_at_any_block_size(void) {
    static float in_one_block[FRAMES];
    for (size_t i = 0; i < 4; i++) {
        for (int frame = 0; frame < FRAMES; frame++)
            input[frame] = (float)sin(2 * AG_PI * 440 * frame / RATES_HZ[i][1]);
        convert(RATES_HZ[i], 0, FRAMES);
        CHECK(largest_error(RATES_HZ[i], 440, 1, 2) < 1e-4);
        memcpy(in_one_block, left, sizeof left);
        convert(RATES_HZ[i], 0, 3);
        CHECK(memcmp(in_one_block, left, sizeof left) == 0);
    }
}

void converter_tests(void) {
    RUN(a_tone_keeps_its_pitch_and_level_and_the_chain_its_time);
    RUN(what_the_device_cannot_carry_does_not_fold_back);
    RUN(an_input_keeps_its_pitch_at_any_block_size);
}
