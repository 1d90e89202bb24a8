#include "pager.h"

#include <stdatomic.h>
#include <stdbool.h>

#include "platform.h"
#include "ring.h"

enum { CHUNK_BYTES = 1 << 15, REQUEST_FRAMES = CHUNK_BYTES / sizeof(int16_t), REQUESTS = 8192, BATCH = 32 };
/* Each locked stretch splits the mapping, and a process may have only so many. */
enum { MOST_LOCKED = 8192 };
/* The attack is the time that the disk has for a new note; the lead, for one that already sounds. */
static const double ATTACK_S = 0.5, LEAD_S = 1.5;
static const int64_t POLL_NS = 4000000, SWEEP_NS = 1000000000, KEPT_NS = 20000000000, HELD = INT64_MAX;

typedef struct {
    const int16_t *left, *right;
    uint32_t frames;
} request;

struct ag_pager {
    const char *mapping;
    size_t bytes, chunk_count;
    ag_ring *requests;
    _Atomic bool is_stopping;
    int64_t kept_until_ns[]; /* for each chunk; 0 once it is handed back */
};

ag_pager *ag_pager_new(const void *mapping, size_t bytes) {
    size_t chunk_count = (bytes + CHUNK_BYTES - 1) / CHUNK_BYTES;
    ag_pager *pager = ag_alloc(sizeof *pager + chunk_count * sizeof(int64_t));
    if (!pager) return NULL;
    *pager = (ag_pager){mapping, bytes, chunk_count, ag_ring_new(sizeof(request), REQUESTS), false};
    if (pager->requests) return pager;
    ag_free(pager);
    return NULL;
}

void ag_pager_free(ag_pager *pager) {
    if (!pager) return;
    ag_ring_free(pager->requests);
    ag_free(pager);
}

static void advise(const ag_pager *pager, size_t chunk, ag_page_advice advice) {
    size_t start = chunk * CHUNK_BYTES, rest = pager->bytes - start;
    ag_advise_pages(pager->mapping + start, rest < CHUNK_BYTES ? rest : CHUNK_BYTES, advice);
}

/* Filters read into the guards on both sides. */
static void keep(ag_pager *pager, const int16_t *samples, size_t count, int64_t until_ns, ag_page_advice advice) {
    size_t start = (size_t)((const char *)samples - pager->mapping), guard = AG_UNIT_GUARD_FRAMES * sizeof *samples;
    size_t first = start < guard ? 0 : (start - guard) / CHUNK_BYTES;
    size_t last = (start + count * sizeof *samples + guard) / CHUNK_BYTES;
    for (size_t chunk = first; chunk <= last && chunk < pager->chunk_count; chunk++) {
        if (advice != AG_PAGES_SOON || pager->kept_until_ns[chunk] == 0) advise(pager, chunk, advice);
        if (pager->kept_until_ns[chunk] < until_ns) pager->kept_until_ns[chunk] = until_ns;
    }
}

static uint32_t attack_frames(const ag_unit *unit) {
    double frames = ATTACK_S * unit->rate_hz;
    return frames < unit->frames ? (uint32_t)frames : unit->frames;
}

void ag_pager_hold_attacks(ag_pager *pager, const ag_unit *units, uint32_t unit_count) {
    ag_advise_pages(pager->mapping, pager->bytes, AG_PAGES_SCATTERED);
    for (const ag_unit *unit = units; unit < units + unit_count; unit++) {
        keep(pager, unit->left, attack_frames(unit), HELD, AG_PAGES_SOON);
        keep(pager, unit->right, attack_frames(unit), HELD, AG_PAGES_SOON);
        keep(pager, unit->peaks_ahead, unit->frames / AG_PEAK_FRAMES + 1, HELD, AG_PAGES_SOON);
    }
    for (size_t chunk = 0, held = 0; chunk < pager->chunk_count; chunk++)
        if (pager->kept_until_ns[chunk] == HELD)
            advise(pager, chunk, held++ < MOST_LOCKED ? AG_PAGES_LOCKED : AG_PAGES_NOW);
    ag_touch_code();
}

uint32_t ag_pager_ask(ag_pager *pager, const ag_unit *unit, uint32_t asked_frames, uint32_t frame,
                      double frames_per_s) {
    if (asked_frames == 0) asked_frames = attack_frames(unit);
    while (asked_frames < unit->frames && asked_frames < frame + LEAD_S * frames_per_s) {
        uint32_t rest = unit->frames - asked_frames;
        request next = {unit->left + asked_frames, unit->right + asked_frames,
                        rest < REQUEST_FRAMES ? rest : REQUEST_FRAMES};
        if (!ag_ring_write(pager->requests, &next, 1)) break; /* The voice asks again after its next slice. */
        asked_frames += next.frames;
    }
    return asked_frames;
}

static void sweep(ag_pager *pager, int64_t now_ns) {
    for (size_t chunk = 0; chunk < pager->chunk_count; chunk++) {
        int64_t *until_ns = &pager->kept_until_ns[chunk];
        if (*until_ns == HELD) advise(pager, chunk, AG_PAGES_NOW);
        else if (*until_ns && *until_ns < now_ns) advise(pager, chunk, AG_PAGES_UNUSED), *until_ns = 0;
    }
}

void ag_pager_serve(ag_pager *pager) {
    for (int64_t swept_ns = ag_now_ns(); !atomic_exchange(&pager->is_stopping, false);) {
        request batch[BATCH];
        size_t count = ag_ring_read(pager->requests, batch, BATCH);
        int64_t now_ns = ag_now_ns();
        /* The disk hears of the whole batch before the reader waits for any of it. */
        for (ag_page_advice advice = AG_PAGES_SOON; advice <= AG_PAGES_NOW; advice++) {
            for (const request *each = batch; each < batch + count; each++) {
                keep(pager, each->left, each->frames, now_ns + KEPT_NS, advice);
                keep(pager, each->right, each->frames, now_ns + KEPT_NS, advice);
            }
        }
        if (count == BATCH) continue;
        if (now_ns - swept_ns > SWEEP_NS) sweep(pager, swept_ns = now_ns);
        ag_sleep_ns(POLL_NS);
    }
}

void ag_pager_stop(ag_pager *pager) { pager->is_stopping = true; }
