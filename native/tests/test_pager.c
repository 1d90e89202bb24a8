/* The pager, on a real mapped file and with its reader on a second thread. */
#include "../pager.h"
#include "../platform.h"
#include "check.h"
#include "system.h"

enum { RATE_HZ = 48000, FRAMES = 10 * RATE_HZ + 77, SAMPLES = FRAMES + 2 * AG_UNIT_GUARD_FRAMES };

static void serve(void *pager) { ag_pager_serve(pager); }

static void a_voice_asks_ahead_and_never_past_its_unit(void) {
    static int16_t ramp[SAMPLES];
    for (int i = 0; i < SAMPLES; i++) ramp[i] = (int16_t)(i % 30000);
    const int16_t *samples = ag_map_temporary_file(ramp, sizeof ramp);
    CHECK(samples != NULL);
    if (!samples) return;
    const int16_t *tone = samples + AG_UNIT_GUARD_FRAMES;
    const ag_unit unit = {.left = tone, .right = tone, .peaks_ahead = samples, .frames = FRAMES, .rate_hz = RATE_HZ};
    ag_pager *pager = ag_pager_new(samples, SAMPLES * sizeof *samples);
    ag_pager_hold_attacks(pager, &unit, 1);
    ag_thread *reader = ag_thread_start(serve, pager);

    for (uint32_t frame = 0, asked = 0; frame < FRAMES; frame += 4096) {
        asked = ag_pager_ask(pager, &unit, asked, frame, 2 * RATE_HZ);
        CHECK(asked == FRAMES || (asked < FRAMES && asked >= frame + 2 * RATE_HZ && asked < frame + 4 * RATE_HZ));
        CHECK(tone[frame] == (int16_t)((frame + AG_UNIT_GUARD_FRAMES) % 30000));
    }
    ag_sleep_ns(20000000);
    ag_pager_stop(pager);
    ag_thread_join(reader);

    /* With no reader, voices are neither made to wait nor turned away. */
    uint32_t asked = 0;
    for (int voice = 0; voice < 1000; voice++) asked = ag_pager_ask(pager, &unit, 0, FRAMES - 1, RATE_HZ);
    CHECK(asked == FRAMES);
    ag_pager_free(pager);
    ag_unmap_file(samples, sizeof ramp);
}

void pager_tests(void) { RUN(a_voice_asks_ahead_and_never_past_its_unit); }
