#include "delays.h"

#include <string.h>

#include "platform.h"

/* The start of each line is repeated after its end, so that a read never wraps. */
enum { MIRROR_FRAMES = AG_MAX_SLICE_FRAMES + AG_DELAYS_REACH };
static const double HUSH_TIME_CONSTANT_S = 0.005, HUSH_TIME_CONSTANTS = 14;
static const float SILENT = 2e-6f, STILL = 1e-12f;

static size_t memory_bytes(const ag_delays *delays) {
    return sizeof(float) * delays->line_count * (delays->line_frames + MIRROR_FRAMES);
}

static float *line_start(const ag_delays *delays, uint32_t line) {
    return delays->memory + (size_t)line * (delays->line_frames + MIRROR_FRAMES);
}

bool ag_delays_init(ag_delays *delays, uint32_t line_count, uint32_t shortest, uint32_t longest, double rate_hz) {
    *delays = (ag_delays){.line_count = line_count,
                          .line_frames = longest + MIRROR_FRAMES,
                          .chunk_frames = shortest < AG_MAX_SLICE_FRAMES ? shortest : AG_MAX_SLICE_FRAMES,
                          .open = ag_glide_at(1, HUSH_TIME_CONSTANT_S, rate_hz)};
    delays->quiet_frames = delays->still_frames = delays->line_frames;
    delays->memory = ag_alloc(memory_bytes(delays));
    return delays->memory != NULL;
}

void ag_delays_destroy(ag_delays *delays) { ag_free(delays->memory); }

void ag_delays_reset(ag_delays *delays) {
    memset(delays->memory, 0, memory_bytes(delays));
    delays->position = delays->hush_frames = 0;
    delays->quiet_frames = delays->still_frames = delays->line_frames;
    delays->open.value = delays->open.target = 1;
}

uint32_t ag_delays_begin(ag_delays *delays, uint32_t frames, float *open) {
    if (frames > delays->chunk_frames) frames = delays->chunk_frames;
    if (frames > delays->line_frames - delays->position) frames = delays->line_frames - delays->position;
    delays->open.target = delays->hush_frames == 0;
    if (delays->hush_frames) {
        if (frames > delays->hush_frames) frames = delays->hush_frames;
        delays->hush_frames -= frames;
    }
    ag_glide_fill(&delays->open, open, frames);
    return frames;
}

const float *ag_delays_read(const ag_delays *delays, uint32_t line, uint32_t delay) {
    return line_start(delays, line) + delays->position + (delay > delays->position ? delays->line_frames : 0) - delay;
}

void ag_delays_write(ag_delays *delays, uint32_t line, const float *samples, uint32_t frames) {
    float *start = line_start(delays, line) + delays->position;
    memcpy(start, samples, frames * sizeof(float));
    if (delays->position >= MIRROR_FRAMES) return;
    uint32_t mirrored = MIRROR_FRAMES - delays->position;
    memcpy(start + delays->line_frames, samples, (frames < mirrored ? frames : mirrored) * sizeof(float));
}

/* Counts for how long the probe has been below a level, as far as the length of a line. */
static void count_below(const ag_delays *delays, uint32_t *count, float level, const float *probe, uint32_t frames) {
    uint32_t below = 0;
    while (below < frames && fabsf(probe[frames - 1 - below]) < level) below++;
    if (below < frames) *count = below;
    else if (*count < delays->line_frames) *count += frames;
}

void ag_delays_end(ag_delays *delays, const float *probe, uint32_t frames) {
    delays->position = (delays->position + frames) % delays->line_frames;
    count_below(delays, &delays->quiet_frames, SILENT, probe, frames);
    count_below(delays, &delays->still_frames, STILL, probe, frames);
}

bool ag_delays_may_rest(const ag_delays *delays, const float *left, const float *right, uint32_t frames) {
    if (delays->still_frames < delays->line_frames) return false;
    int has_input = 0;
    for (uint32_t i = 0; i < frames; i++) has_input |= (left[i] != 0) | (right[i] != 0);
    return !has_input;
}

void ag_delays_hush(ag_delays *delays) {
    /* Long enough for the fade, and then for every line to be overwritten. */
    if (ag_delays_are_sounding(delays))
        delays->hush_frames = (uint32_t)(HUSH_TIME_CONSTANTS / delays->open.rate) + delays->line_frames;
}

bool ag_delays_are_sounding(const ag_delays *delays) { return delays->quiet_frames < delays->line_frames; }
