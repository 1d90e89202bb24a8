#include "pager.h"

#include <stdatomic.h>
#include <stdbool.h>

#include "bell.h"
#include "platform.h"

enum { CHUNK_BYTES = 1 << 15, REQUEST_FRAMES = CHUNK_BYTES / sizeof(int16_t), WORD_BITS = 64, BATCH = 64 };
/* Each locked stretch splits the mapping, and a process may have only so many. */
enum { MOST_LOCKED = 8192 };
/* The attack is the time that the disk has for a new note; the lead, for one that already sounds. */
static const double ATTACK_S = 0.5, LEAD_S = 1.5;
/* A voice that reads so fast is through its attack too soon to wait for the end of a rest. */
static const double HURRIED_SPEED = 1.5;
/* After an answer the reader rests, so that it wakes once for the requests of many voices. */
static const int64_t REST_NS = 80000000, SWEEP_NS = 1000000000, KEPT_NS = 20000000000;
static const int64_t HELD = INT64_MAX - 1, LOCKED = INT64_MAX;

struct ag_pager {
    const char *mapping;
    size_t bytes, chunk_count;
    _Atomic uint64_t *asked; /* a bit for each chunk, so that any number of audio threads can ask at once */
    ag_bell *on_request, *on_hurry;
    _Atomic bool is_stopping;
    int64_t kept_until_ns[]; /* for each chunk; 0 once it is handed back */
};

typedef struct {
    size_t first, end;
} chunks;

static size_t word_count(size_t chunk_count) { return (chunk_count + WORD_BITS - 1) / WORD_BITS; }

ag_pager *ag_pager_new(const void *mapping, size_t bytes) {
    size_t chunk_count = (bytes + CHUNK_BYTES - 1) / CHUNK_BYTES;
    ag_pager *pager = ag_alloc(sizeof *pager + chunk_count * sizeof(int64_t));
    if (!pager) return NULL;
    *pager = (ag_pager){.mapping = mapping, .bytes = bytes, .chunk_count = chunk_count};
    pager->on_request = ag_bell_new(), pager->on_hurry = ag_bell_new();
    pager->asked = ag_alloc(word_count(chunk_count) * sizeof(uint64_t));
    if (pager->asked && pager->on_request && pager->on_hurry) return pager;
    ag_pager_free(pager);
    return NULL;
}

void ag_pager_free(ag_pager *pager) {
    if (!pager) return;
    ag_free((void *)pager->asked);
    ag_bell_free(pager->on_request), ag_bell_free(pager->on_hurry);
    ag_free(pager);
}

static bool advise(const ag_pager *pager, size_t chunk, ag_page_advice advice) {
    size_t start = chunk * CHUNK_BYTES, rest = pager->bytes - start;
    return ag_advise_pages(pager->mapping + start, rest < CHUNK_BYTES ? rest : CHUNK_BYTES, advice);
}

/* Filters read into the guards on both sides. */
static chunks chunks_of(const ag_pager *pager, const int16_t *samples, size_t count) {
    size_t start = (size_t)((const char *)samples - pager->mapping), guard = AG_UNIT_GUARD_FRAMES * sizeof *samples;
    size_t end = (start + count * sizeof *samples + guard) / CHUNK_BYTES + 1;
    return (chunks){start < guard ? 0 : (start - guard) / CHUNK_BYTES,
                    end < pager->chunk_count ? end : pager->chunk_count};
}

static void keep(ag_pager *pager, size_t chunk, int64_t until_ns) {
    if (pager->kept_until_ns[chunk] == 0) advise(pager, chunk, AG_PAGES_SOON);
    if (pager->kept_until_ns[chunk] < until_ns) pager->kept_until_ns[chunk] = until_ns;
}

static void hold(ag_pager *pager, const int16_t *samples, size_t count) {
    for (chunks each = chunks_of(pager, samples, count); each.first < each.end; each.first++)
        keep(pager, each.first, HELD);
}

static void ask(ag_pager *pager, const int16_t *samples, size_t count) {
    for (chunks each = chunks_of(pager, samples, count); each.first < each.end; each.first++)
        atomic_fetch_or_explicit(&pager->asked[each.first / WORD_BITS], (uint64_t)1 << each.first % WORD_BITS,
                                 memory_order_relaxed);
    ag_bell_ring(pager->on_request);
}

static uint32_t attack_frames(const ag_unit *unit) {
    double frames = ATTACK_S * unit->rate_hz;
    return frames < unit->frames ? (uint32_t)frames : unit->frames;
}

void ag_pager_hold_attacks(ag_pager *pager, const ag_unit *units, uint32_t unit_count) {
    ag_advise_pages(pager->mapping, pager->bytes, AG_PAGES_SCATTERED);
    for (const ag_unit *unit = units; unit < units + unit_count; unit++) {
        hold(pager, unit->left, attack_frames(unit));
        hold(pager, unit->right, attack_frames(unit));
        hold(pager, unit->peaks_ahead, unit->frames / AG_PEAK_FRAMES + 1);
    }
    for (size_t chunk = 0, held = 0; chunk < pager->chunk_count; chunk++)
        if (pager->kept_until_ns[chunk] == HELD &&
            advise(pager, chunk, held++ < MOST_LOCKED ? AG_PAGES_LOCKED : AG_PAGES_NOW))
            pager->kept_until_ns[chunk] = LOCKED;
    ag_touch_code();
}

uint32_t ag_pager_ask(ag_pager *pager, const ag_unit *unit, uint32_t asked_frames, uint32_t frame,
                      double frames_per_s) {
    bool is_hurried = asked_frames == 0 && frames_per_s > HURRIED_SPEED * unit->rate_hz;
    if (asked_frames == 0) asked_frames = attack_frames(unit);
    while (asked_frames < unit->frames && asked_frames < frame + LEAD_S * frames_per_s) {
        uint32_t rest = unit->frames - asked_frames, count = rest < REQUEST_FRAMES ? rest : REQUEST_FRAMES;
        ask(pager, unit->left + asked_frames, count);
        ask(pager, unit->right + asked_frames, count);
        asked_frames += count;
    }
    if (is_hurried) ag_bell_ring(pager->on_hurry);
    return asked_frames;
}

void ag_pager_ask_loop(ag_pager *pager, const ag_unit *unit, uint32_t start, uint32_t end, double frames_per_s) {
    double wanted = end + LEAD_S * frames_per_s;
    size_t count = (wanted < unit->frames ? (uint32_t)wanted : unit->frames) - start;
    ask(pager, unit->left + start, count);
    ask(pager, unit->right + start, count);
}

/* Returns whether anything is left for a later sweep. */
static bool sweep(ag_pager *pager, int64_t now_ns) {
    bool is_any_left = false;
    for (size_t chunk = 0; chunk < pager->chunk_count; chunk++) {
        int64_t *until_ns = &pager->kept_until_ns[chunk];
        if (*until_ns == HELD) advise(pager, chunk, AG_PAGES_NOW);
        else if (*until_ns && *until_ns < now_ns) advise(pager, chunk, AG_PAGES_UNUSED), *until_ns = 0;
        is_any_left |= *until_ns && *until_ns != LOCKED;
    }
    return is_any_left;
}

/* The disk hears of a whole batch before the reader waits for any of it. */
static void answer(ag_pager *pager, int64_t now_ns) {
    size_t batch[BATCH + WORD_BITS], count = 0, words = word_count(pager->chunk_count);
    for (size_t word = 0; word < words; word++) {
        for (uint64_t bits = pager->asked[word] ? atomic_exchange(&pager->asked[word], 0) : 0; bits; bits &= bits - 1)
            keep(pager, batch[count++] = word * WORD_BITS + (size_t)__builtin_ctzll(bits), now_ns + KEPT_NS);
        if (count < BATCH && word + 1 < words) continue;
        for (size_t i = 0; i < count; i++) advise(pager, batch[i], AG_PAGES_NOW);
        count = 0;
    }
}

void ag_pager_serve(ag_pager *pager) {
    bool needs_sweep = true;
    for (int64_t swept_ns = ag_now_ns(); !atomic_exchange(&pager->is_stopping, false);) {
        bool is_asked = ag_bell_wait(pager->on_request, needs_sweep ? swept_ns + SWEEP_NS - ag_now_ns() : INT64_MAX);
        int64_t now_ns = ag_now_ns();
        if (is_asked) answer(pager, now_ns), needs_sweep = true;
        if (now_ns - swept_ns >= SWEEP_NS) needs_sweep = sweep(pager, swept_ns = now_ns);
        if (is_asked) ag_bell_wait(pager->on_hurry, REST_NS);
    }
}

void ag_pager_stop(ag_pager *pager) {
    pager->is_stopping = true;
    ag_bell_ring(pager->on_request), ag_bell_ring(pager->on_hurry);
}
