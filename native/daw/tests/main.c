#include <clap/entry.h>
#include <lv2/lv2.h>
#include <math.h>
#include <string.h>

#include "checks.h"

const void *GetPluginFactory(void);

host *open_format(int index) {
    const format *formats[FORMAT_COUNT] = {&CLAP_FORMAT, &VST3_FORMAT, &LV2_FORMAT};
    const void *entries[FORMAT_COUNT] = {&clap_entry, (const void *)GetPluginFactory, (const void *)lv2_descriptor};
    return host_new(formats[index], entries[index], 48000);
}

uint32_t random_below(uint32_t limit) { return (uint32_t)((noise() + 1.0) / 2 * limit); }

float sound_peak(const float *samples, size_t count) {
    float peak = 0;
    for (size_t i = 0; i < count; i++) {
        if (!(fabsf(samples[i]) <= 1)) return NAN;
        peak = fmaxf(peak, fabsf(samples[i]));
    }
    return peak;
}

float chord_peak(host *player) {
    enum { FRAMES = 512 };
    const cue chord[] = {
        {.message = {0x90, 48, 90}}, {.message = {0x90, 60, 90}}, {.frame = 9, .message = {0x90, 67, 90}}};
    float sound[2 * FRAMES];
    host_render(player, chord, sizeof chord / sizeof *chord, sound, sound + FRAMES, FRAMES, FRAMES);
    return sound_peak(sound, 2 * FRAMES);
}

int main(int count, char **parts) {
    for (int i = 1; i < count; i++) (strcmp(parts[i], "fuzz") ? stress_tests : fuzz_tests)();
    return sum_up("plug-in");
}
