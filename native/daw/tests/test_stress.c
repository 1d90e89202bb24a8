/* Floods each format with notes, controls and moves of the transport, while a second thread does what a host's window
 * does. What it is there to catch depends on the build: a forbidden call, a race, or a stray address. */
#include <math.h>
#include <stdatomic.h>
#include <stdlib.h>

#include "../../platform.h"
#include "../../threading.h"
#include "../controls.h"
#include "checks.h"

#ifdef __SANITIZE_THREAD__ /* It is thirty times as slow. */
enum { ROUNDS = 25 };
#else
enum { ROUNDS = 200 };
#endif
enum { FRAMES = 2048, CUES = 96, FIRST_ITEMS = 9 };

typedef struct {
    host *player;
    atomic_bool is_done;
    atomic_uint visits;
} window;

/* LV2 lets a host save during a block, but not restore. */
static void use_window(void *argument) {
    window *open = argument;
    host *player = open->player;
    for (; !open->is_done; open->visits++) {
        ag_sleep_ns(5000000);
        size_t bytes = host_save(player);
        char text[TEXT_BYTES];
        if (!player->format->describe) continue;
        player->format->describe(player, open->visits % 2, open->visits % FIRST_ITEMS, text);
        if (open->visits % 8 == 7) host_restore(player, player->state, open->visits % 32 == 15 ? bytes / 2 : bytes);
    }
}

static double random_value(uint32_t control) {
    const double wild[] = {NAN, INFINITY, -1e30, 1e30};
    if (random_below(20) == 0) return wild[random_below(4)];
    if (ag_is_menu(control)) return random_below(control == AG_PIANO ? 5 : FIRST_ITEMS);
    const ag_control_facts *facts = &AG_CONTROL_FACTS[control % AG_CONTROLS];
    return facts->low + (facts->high - facts->low) * (noise() + 1) / 2;
}

static cue random_cue(uint32_t frame) {
    uint32_t pick = random_below(100), control = random_below(AG_CONTROLS + 1);
    if (pick < 1) return (cue){.frame = frame, .kind = ROLL + random_below(2), .value = random_below(1 << 20)};
    if (pick < 2) return (cue){.frame = frame, .kind = TEMPO, .value = 20 + random_below(300)};
    if (pick < 10) return (cue){.frame = frame, .kind = VALUE, .control = control, .value = random_value(control)};
    uint8_t status = (uint8_t)(pick < 80 ? 0x80 + 0x10 * (pick % 2) + random_below(3) : 0x80 + random_below(0x80));
    return (cue){.frame = frame, .message = {status, (uint8_t)random_below(128), (uint8_t)random_below(128)}};
}

static float flood(host *player) {
    cue cues[CUES];
    float sound[2 * FRAMES];
    for (uint32_t i = 0; i < CUES; i++) cues[i] = random_cue(i / 2 * (2 * FRAMES / CUES));
    host_render(player, cues, CUES, sound, sound + FRAMES, FRAMES, 1 + random_below(700));
    for (uint32_t i = 1; i < player->sent_count; i++)
        CHECK(player->sent[i].frame >= player->sent[i - 1].frame && player->sent[i].frame < FRAMES);
    return sound_peak(sound, 2 * FRAMES);
}

static void no_block_allocates_locks_or_waits(void) {
    for (int index = 0; index < FORMAT_COUNT; index++) {
        window open = {.player = open_format(index)};
        CHECK(host_activate(open.player, 48000, false));
        ag_thread *other = ag_thread_start(use_window, &open);
        float loudest = 0;
        for (int round = 0; round < ROUNDS || open.visits < 32; round++) {
            float peak = flood(open.player);
            CHECK(!isnan(peak));
            loudest = fmaxf(loudest, peak);
        }
        open.is_done = true;
        ag_thread_join(other);
        CHECK(loudest > 0.01f && open.player->forbidden_calls == 0);
        host_free(open.player);
    }
}

static void instances_come_and_go_at_any_rate(void) {
    const double rates_hz[] = {8000, 44100, 384000};
    host *players[FORMAT_COUNT] = {0};
    for (int round = 0; round < 3 * FORMAT_COUNT; round++) {
        int index = round % FORMAT_COUNT;
        if (players[index]) host_free(players[index]);
        players[index] = open_format(index);
        for (int change = 0; change < 2; change++) {
            CHECK(host_activate(players[index], rates_hz[random_below(3)], random_below(2)));
            CHECK(!isnan(flood(players[index])));
        }
    }
    for (int index = 0; index < FORMAT_COUNT; index++) host_free(players[index]);
}

#ifdef AG_WATCH_CALLS
/* The host calls it a live block, but the plug-in has been told of an export, and so waits for its piano. */
static void the_guard_sees_a_block_that_waits(void) {
    host *player = open_format(0);
    host_activate(player, 48000, true);
    player->is_export = false;
    player->format->set(player, AG_PIANO, 1);
    CHECK(chord_peak(player) > 0 && player->forbidden_calls > 0);
    host_free(player);
}
#endif

void stress_tests(void) {
    RUN(no_block_allocates_locks_or_waits);
    RUN(instances_come_and_go_at_any_rate);
#ifdef AG_WATCH_CALLS
    RUN(the_guard_sees_a_block_that_waits);
#endif
}
