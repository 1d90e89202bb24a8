/* What sleeps until it is needed, and what wakes it. */
#include <math.h>
#include <stdatomic.h>

#include "../chain.h"
#include "../delays.h"
#include "../midi.h"
#include "../platform.h"
#include "../room.h"
#include "../tap.h"
#include "check.h"
#include "system.h"

enum { RATE_HZ = 8000, ROUNDS = 2000 };

static struct {
    ag_bell *there, *back;
    atomic_int answers;
} rally;

static void answer_each_ring(void *unused) {
    for (int round = 0; round < ROUNDS; round++) {
        rally.answers += ag_bell_wait(rally.there, INT64_MAX);
        ag_bell_ring(rally.back);
    }
    (void)unused;
}

static void no_ring_is_lost_and_none_is_made_up(void) {
    rally.there = ag_bell_new(), rally.back = ag_bell_new();
    ag_thread *other = ag_thread_start(answer_each_ring, NULL);
    for (int round = 1; round <= ROUNDS; round++) {
        ag_bell_ring(rally.there);
        CHECK(ag_bell_wait(rally.back, INT64_MAX) && rally.answers == round);
    }
    ag_thread_join(other);
    ag_bell_ring(rally.back), ag_bell_ring(rally.back);
    CHECK(ag_bell_wait(rally.back, 0));
    int64_t start_ns = ag_now_ns();
    CHECK(!ag_bell_wait(rally.back, 5000000) && ag_now_ns() - start_ns >= 5000000);
    ag_bell_free(rally.there), ag_bell_free(rally.back);
}

static bool rings_within(ag_chain *chain, ag_bell *bell, uint32_t frames) {
    ag_chain_process(chain, NULL, 0, NULL, frames);
    return ag_bell_wait(bell, 0);
}

static void a_tap_rings_only_when_its_worker_is_due(void) {
    const ag_event strike = {.status = AG_NOTE_ON, .data1 = 60, .data2 = 90}, pedal = {.status = AG_CONTROL};
    ag_event taken[16];
    ag_tap *tap = ag_tap_new(16, 0);
    ag_bell *bell = ag_bell_new();
    ag_tap_set_bell(tap, bell, (ag_patience){.strike = 100, .preset = 0, .other = AG_NEVER});
    ag_node node = ag_tap_node(tap);
    ag_chain *chain = ag_chain_new(&node, 1);

    ag_chain_deliver(chain, &pedal);
    CHECK(!rings_within(chain, bell, 1000));
    ag_chain_deliver(chain, &strike);
    CHECK(!rings_within(chain, bell, 100) && rings_within(chain, bell, 1) && !rings_within(chain, bell, 1000));
    ag_chain_deliver(chain, &(ag_event){.kind = AG_EVENT_PRESET});
    CHECK(rings_within(chain, bell, 1));
    ag_chain_deliver(chain, &strike);
    CHECK(ag_ring_read(ag_tap_events(tap), taken, 16) == 4 && !rings_within(chain, bell, 1000));

    ag_tap_set_alarm(tap, ag_tap_frame(tap) + 50);
    CHECK(!rings_within(chain, bell, 50) && rings_within(chain, bell, 1) && !rings_within(chain, bell, 1000));
    for (int i = 0; i < 9; i++) ag_chain_deliver(chain, &pedal);
    CHECK(rings_within(chain, bell, 1) && ag_ring_read(ag_tap_events(tap), taken, 16) == 9);

    ag_tap_set_open(tap, false), ag_tap_set_alarm(tap, 0), ag_chain_deliver(chain, &strike);
    CHECK(!rings_within(chain, bell, 1000) && ag_ring_count(ag_tap_events(tap)) == 0);
    ag_chain_free(chain), ag_tap_free(tap), ag_bell_free(bell);
}

static void delays_rest_only_without_input_or_echo(void) {
    float silence[16] = {0}, whisper[16] = {[15] = 1e-9f};
    ag_delays delays;
    CHECK(ag_delays_init(&delays, 1, 16, 16, RATE_HZ));
    CHECK(ag_delays_may_rest(&delays, silence, silence, 16) && !ag_delays_may_rest(&delays, silence, whisper, 16));
    ag_delays_end(&delays, whisper, 16);
    CHECK(!ag_delays_are_sounding(&delays) && !ag_delays_may_rest(&delays, silence, silence, 16));
    for (uint32_t frames = 0; frames < delays.line_frames; frames += 16) ag_delays_end(&delays, silence, 16);
    CHECK(ag_delays_may_rest(&delays, silence, silence, 16));
    ag_delays_destroy(&delays);
}

static void a_room_falls_wholly_silent_and_then_answers_as_at_first(void) {
    static float click[RATE_HZ] = {[77] = 1}, heard[2][RATE_HZ][2], rest[RATE_HZ][2];
    ag_room *room = ag_room_new(RATE_HZ);
    ag_node node = ag_room_node(room);
    node.set(room, AG_ROOM_AMOUNT, 1), node.reset(room);
    ag_chain *chain = ag_chain_new(&node, 1);
    for (int turn = 0; turn < 2; turn++) {
        ag_chain_process(chain, click, 1, heard[turn][0], RATE_HZ);
        for (int second = 0; second < 5; second++) ag_chain_process(chain, NULL, 0, rest[0], RATE_HZ);
        CHECK(heard[turn][RATE_HZ - 1][0] != 0 && rest[0][0] == 0 && rest[RATE_HZ - 1][1] == 0);
    }
    for (int i = 0; i < RATE_HZ; i++) CHECK(fabsf(heard[0][i][0] - heard[1][i][0]) < 1e-7f);
    ag_chain_free(chain), ag_room_free(room);
}

void resting_tests(void) {
    RUN(no_ring_is_lost_and_none_is_made_up);
    RUN(a_tap_rings_only_when_its_worker_is_due);
    RUN(delays_rest_only_without_input_or_echo);
    RUN(a_room_falls_wholly_silent_and_then_answers_as_at_first);
}
