/* All-pass filters smear each attack, and feed a network of eight delays mixed by a Hadamard matrix. */
#include "room.h"

#include <string.h>

#include "delays.h"
#include "midi.h"
#include "platform.h"

enum { LOOPS = 8, DIFFUSERS = 4, LINES = LOOPS + DIFFUSERS };
static const double DELAYS_MS[LINES] = {23.3, 27.9, 31.7, 36.1, 41.3, 46.9, 53.3, 59.9, 5.9, 6.7, 9.7, 11.3};
static const double REVERBERATION_S = 1.1, GLIDE_S = 0.01;
/* Each pass mixes in this much of the frame this long before, which makes the treble die sooner. */
static const double DULLING_SHARE = 0.13, DULLING_S = 1 / 16000.0;
static const float DIFFUSION = 0.6f, FULL_SEND = 0.5f;

struct ag_room {
    ag_delays delays;
    ag_glide send;
    uint32_t delay_frames[LINES], dulling_frames;
    float loop_gains[LOOPS];
};

ag_room *ag_room_new(double rate_hz) {
    ag_room *room = ag_alloc(sizeof *room);
    if (!room) return NULL;
    room->send = ag_glide_at(0, GLIDE_S, rate_hz);
    room->dulling_frames = (uint32_t)fmin(AG_DELAYS_REACH, ceil(DULLING_S * rate_hz - 0.5));
    for (int line = 0; line < LINES; line++) room->delay_frames[line] = (uint32_t)(DELAYS_MS[line] / 1000 * rate_hz);
    for (int line = 0; line < LOOPS; line++)
        room->loop_gains[line] = (float)(pow(1e-3, DELAYS_MS[line] / 1000 / REVERBERATION_S) / sqrt(LOOPS));
    uint32_t longest = room->delay_frames[LOOPS - 1] + room->dulling_frames;
    if (ag_delays_init(&room->delays, LINES, room->delay_frames[LOOPS], longest, rate_hz)) return room;
    ag_free(room);
    return NULL;
}

void ag_room_free(ag_room *room) {
    if (room) ag_delays_destroy(&room->delays);
    ag_free(room);
}

static void diffuse(ag_room *room, uint32_t line, float *restrict signal, const float *open, uint32_t frames) {
    const float *delayed = ag_delays_read(&room->delays, line, room->delay_frames[line]);
    float stored[AG_MAX_SLICE_FRAMES];
    for (uint32_t i = 0; i < frames; i++) {
        stored[i] = open[i] * (signal[i] + DIFFUSION * delayed[i]);
        signal[i] = delayed[i] - DIFFUSION * stored[i];
    }
    ag_delays_write(&room->delays, line, stored, frames);
}

static void sum_and_difference(float *restrict a, float *restrict b, uint32_t frames) {
    for (uint32_t i = 0; i < frames; i++) {
        float difference = a[i] - b[i];
        a[i] += b[i];
        b[i] = difference;
    }
}

static void render_chunk(ag_room *room, float *left, float *right, const float *open, uint32_t frames) {
    float send[AG_MAX_SLICE_FRAMES], sent[2][AG_MAX_SLICE_FRAMES], loops[LOOPS][AG_MAX_SLICE_FRAMES];
    ag_glide_fill(&room->send, send, frames);
    for (uint32_t i = 0; i < frames; i++) sent[0][i] = send[i] * left[i], sent[1][i] = send[i] * right[i];
    for (uint32_t stage = 0; stage < DIFFUSERS; stage++) diffuse(room, LOOPS + stage, sent[stage % 2], open, frames);

    for (uint32_t line = 0; line < LOOPS; line++) {
        const float *older = ag_delays_read(&room->delays, line, room->delay_frames[line] + room->dulling_frames);
        const float *newer = older + room->dulling_frames;
        float older_gain = room->loop_gains[line] * (float)DULLING_SHARE;
        float newer_gain = room->loop_gains[line] - older_gain;
        for (uint32_t i = 0; i < frames; i++)
            loops[line][i] = open[i] * (newer_gain * newer[i] + older_gain * older[i]);
    }
    for (int span = 1; span < LOOPS; span *= 2)
        for (int line = 0; line < LOOPS; line++)
            if (!(line & span)) sum_and_difference(loops[line], loops[line + span], frames);
    for (uint32_t i = 0; i < frames; i++) left[i] += loops[1][i], right[i] += loops[2][i];

    for (uint32_t line = 0; line < LOOPS; line++) {
        for (uint32_t i = 0; i < frames; i++) loops[line][i] += sent[line % 2][i];
        ag_delays_write(&room->delays, line, loops[line], frames);
    }
    for (uint32_t i = 0; i < frames; i++) send[i] = fabsf(loops[0][i]) + fabsf(loops[1][i]) + fabsf(left[i] * send[i]);
    ag_delays_end(&room->delays, send, frames);
}

static void render(void *state, float *left, float *right, uint32_t frames) {
    ag_room *room = state;
    if (ag_glide_rests_at(&room->send, 0) && !ag_delays_are_sounding(&room->delays)) return;
    for (uint32_t done = 0, chunk; done < frames; done += chunk) {
        float open[AG_MAX_SLICE_FRAMES];
        chunk = ag_delays_begin(&room->delays, frames - done, open);
        if (ag_delays_may_rest(&room->delays, left + done, right + done, chunk))
            ag_glide_fill(&room->send, open, chunk);
        else render_chunk(room, left + done, right + done, open, chunk);
    }
}

static void on_event(void *state, const ag_event *event, const ag_sink *next) {
    if (ag_message(event) == AG_CONTROL && ag_data1(event) == AG_CC_ALL_SOUND_OFF)
        ag_delays_hush(&((ag_room *)state)->delays);
    next->emit(next, event);
}

static void set(void *state, uint32_t parameter, float value) {
    if (parameter == AG_ROOM_AMOUNT) ((ag_room *)state)->send.target = FULL_SEND * value;
}

static bool is_sounding(const void *state) { return ag_delays_are_sounding(&((const ag_room *)state)->delays); }

static void reset(void *state) {
    ag_room *room = state;
    ag_delays_reset(&room->delays);
    room->send.value = room->send.target;
}

ag_node ag_room_node(ag_room *room) {
    return (ag_node){
        .state = room, .on_event = on_event, .render = render, .set = set, .is_sounding = is_sounding, .reset = reset};
}
