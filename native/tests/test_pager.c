/* The pager, on a real mapped file and with its reader on a second thread. */
#define _DEFAULT_SOURCE

#include <pthread.h>
#include <stdio.h>
#include <sys/mman.h>

#include "../pager.h"
#include "../platform.h"
#include "check.h"

enum { RATE_HZ = 48000, FRAMES = 10 * RATE_HZ + 77, SAMPLES = FRAMES + 2 * AG_UNIT_GUARD_FRAMES };

static void *serve(void *pager) {
    ag_pager_serve(pager);
    return NULL;
}

static void a_voice_asks_ahead_and_never_past_its_unit(void) {
    FILE *file = tmpfile();
    for (int i = 0; i < SAMPLES; i++) fwrite(&(int16_t){(int16_t)(i % 30000)}, sizeof(int16_t), 1, file);
    fflush(file);
    int16_t *samples = mmap(NULL, SAMPLES * sizeof *samples, PROT_READ, MAP_SHARED, fileno(file), 0);
    const int16_t *tone = samples + AG_UNIT_GUARD_FRAMES;
    const ag_unit unit = {.left = tone, .right = tone, .peaks_ahead = samples, .frames = FRAMES, .rate_hz = RATE_HZ};
    ag_pager *pager = ag_pager_new(samples, SAMPLES * sizeof *samples);
    ag_pager_hold_attacks(pager, &unit, 1);
    pthread_t reader;
    pthread_create(&reader, NULL, serve, pager);

    for (uint32_t frame = 0, asked = 0; frame < FRAMES; frame += 4096) {
        asked = ag_pager_ask(pager, &unit, asked, frame, 2 * RATE_HZ);
        CHECK(asked == FRAMES || (asked < FRAMES && asked >= frame + 2 * RATE_HZ && asked < frame + 4 * RATE_HZ));
        CHECK(tone[frame] == (int16_t)((frame + AG_UNIT_GUARD_FRAMES) % 30000));
    }
    ag_sleep_ns(20000000);
    ag_pager_stop(pager);
    pthread_join(reader, NULL);

    /* With no reader the queue fills, and a voice is told to ask again rather than made to wait. */
    uint32_t asked = FRAMES;
    for (int voice = 0; voice < 1000; voice++) asked = ag_pager_ask(pager, &unit, 0, FRAMES - 1, RATE_HZ);
    CHECK(asked < FRAMES);
    ag_pager_free(pager);
    munmap(samples, SAMPLES * sizeof *samples);
    fclose(file);
}

void pager_tests(void) { RUN(a_voice_asks_ahead_and_never_past_its_unit); }
