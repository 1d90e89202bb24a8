#include "host.h"

#include <stdlib.h>
#include <string.h>

#include "../../tests/watch.h"

enum { STREAM_STEP_BYTES = 1000 };

host *host_new(const format *kind, const void *entry, double rate_hz) {
    host *self = calloc(1, kind->host_bytes);
    self->format = kind, self->rate_hz = rate_hz, self->state = malloc(MOST_STATE_BYTES), self->has_moved = true;
    self->tempo_bpm = 120;
    if (kind->open(self, entry)) return self;
    free(self->state), free(self);
    return NULL;
}

void host_free(host *self) {
    self->format->close(self);
    free(self->state), free(self);
}

bool host_activate(host *self, double rate_hz, bool is_export) {
    self->rate_hz = rate_hz, self->is_export = is_export;
    return self->format->activate(self);
}

static bool is_transport(const cue *each) { return each->kind >= ROLL; }

static bool cuts_block(const host *self, const cue *each) {
    return is_transport(each) || (each->kind == VALUE && self->format->cuts_blocks_at_values);
}

/* A new tempo is that of the whole song, and the playhead stays on its beat. */
static void move_transport(host *self, const cue *move) {
    self->has_moved = true;
    if (move->kind == TEMPO) self->position_frames *= self->tempo_bpm / move->value, self->tempo_bpm = move->value;
    else self->is_rolling = move->kind == ROLL;
    if (move->kind == ROLL) self->position_frames = move->value;
}

void host_render(host *self, const cue *cues, uint32_t cue_count, float *left, float *right, uint32_t frames,
                 uint32_t block_frames) {
    const cue *end = cues + cue_count;
    self->sent_count = 0;
    for (uint32_t at = 0; at < frames;) {
        uint32_t until = frames - at < block_frames ? frames : at + block_frames;
        const cue *next = cues;
        for (; next < end && next->frame < until; next++)
            if (next->frame > at && cuts_block(self, next)) until = next->frame;
            else if (is_transport(next)) move_transport(self, next);
        while (next > cues && next[-1].frame >= until) next--;
        unsigned long before = forbidden_calls;
        self->first_frame = at;
        self->format->process(self,
                              &(host_block){cues, (uint32_t)(next - cues), at, until - at, left + at, right + at});
        if (!self->is_export) self->forbidden_calls += forbidden_calls - before;
        if (self->is_rolling) self->position_frames += until - at;
        self->has_moved = false, cues = next, at = until;
    }
}

size_t host_save(host *self) {
    self->state_bytes = 0;
    return self->format->save(self) ? self->state_bytes : 0;
}

bool host_restore(host *self, const uint8_t *state, size_t bytes) {
    memmove(self->state, state, bytes);
    self->state_bytes = bytes, self->state_read_bytes = 0;
    return self->format->restore(self);
}

bool host_take_message(host *self, uint32_t offset, uint8_t status, uint8_t data1, uint8_t data2) {
    if (self->sent_count == MOST_CUES) return false;
    self->sent[self->sent_count++] = (cue){.frame = self->first_frame + offset, .message = {status, data1, data2}};
    return true;
}

void host_take_line(host *self, const char *line) {
    if (strlen(self->log) + strlen(line) < LOG_BYTES) strcat(self->log, line);
}

static size_t step_within(size_t count, size_t room) {
    count = count < room ? count : room;
    return count < STREAM_STEP_BYTES ? count : STREAM_STEP_BYTES;
}

size_t host_write(host *self, const void *bytes, size_t count) {
    count = step_within(count, MOST_STATE_BYTES - self->state_bytes);
    memcpy(self->state + self->state_bytes, bytes, count);
    self->state_bytes += count;
    return count;
}

size_t host_read(host *self, void *bytes, size_t count) {
    count = step_within(count, self->state_bytes - self->state_read_bytes);
    memcpy(bytes, self->state + self->state_read_bytes, count);
    self->state_read_bytes += count;
    return count;
}
