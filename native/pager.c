#include "pager.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <string.h>

#include "bell.h"
#include "platform.h"

enum { CHUNK_BYTES = 1 << 15, REQUEST_FRAMES = CHUNK_BYTES / sizeof(int16_t), WORD_BITS = 64, BATCH = 64 };
/* In chunks. Each locked stretch splits the mapping, and a process may have only so many. What voices ask for mostly
 * joins the stretch of an attack. */
enum { MOST_LOCKED_ATTACKS = 8192, MOST_LOCKED = 2 * MOST_LOCKED_ATTACKS };
/* The attack is the time that the disk has for a new note; the lead, for one that already sounds. */
static const double ATTACK_S = 0.5, LEAD_S = 1.5;
/* A voice that reads so fast is through its attack too soon to wait for the end of a rest. */
static const double HURRIED_SPEED = 1.5;
/* After an answer the reader rests, so that it wakes once for the requests of many voices. */
static const int64_t REST_NS = 80000000, SWEEP_NS = 1000000000, KEPT_NS = 20000000000;
static const int64_t HELD = INT64_MAX;

struct ag_pager {
    const char *mapping;
    size_t bytes, chunk_count, locked_count;
    bool *is_locked;         /* for each chunk */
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
    pager->is_locked = ag_alloc(chunk_count * sizeof(bool));
    if (pager->asked && pager->is_locked && pager->on_request && pager->on_hurry) return pager;
    ag_pager_free(pager);
    return NULL;
}

void ag_pager_free(ag_pager *pager) {
    if (!pager) return;
    ag_free((void *)pager->asked), ag_free(pager->is_locked);
    ag_bell_free(pager->on_request), ag_bell_free(pager->on_hurry);
    ag_free(pager);
}

static chunks alone(size_t chunk) { return (chunks){chunk, chunk + 1}; }

static bool advise(const ag_pager *pager, chunks run, ag_page_advice advice) {
    size_t start = run.first * CHUNK_BYTES, end = run.end * CHUNK_BYTES;
    return ag_advise_pages(pager->mapping + start, (end < pager->bytes ? end : pager->bytes) - start, advice);
}

/* A system may take back a page that is not locked, even between the reader's touch and the voice's. */
static void bring_in(ag_pager *pager, chunks unlocked, size_t most_locked) {
    size_t count = unlocked.end - unlocked.first;
    if (!advise(pager, unlocked, pager->locked_count + count <= most_locked ? AG_PAGES_LOCKED : AG_PAGES_NOW)) return;
    memset(pager->is_locked + unlocked.first, true, count);
    pager->locked_count += count;
}

static void hand_back(ag_pager *pager, chunks run) {
    advise(pager, run, AG_PAGES_UNUSED);
    for (size_t chunk = run.first; chunk < run.end; chunk++) {
        pager->locked_count -= pager->is_locked[chunk];
        pager->is_locked[chunk] = false, pager->kept_until_ns[chunk] = 0;
    }
}

/* Filters read into the guards on both sides. */
static chunks chunks_of(const ag_pager *pager, const int16_t *samples, size_t count) {
    size_t start = (size_t)((const char *)samples - pager->mapping), guard = AG_UNIT_GUARD_FRAMES * sizeof *samples;
    size_t end = (start + count * sizeof *samples + guard) / CHUNK_BYTES + 1;
    return (chunks){start < guard ? 0 : (start - guard) / CHUNK_BYTES,
                    end < pager->chunk_count ? end : pager->chunk_count};
}

static void hold(ag_pager *pager, const int16_t *samples, size_t count) {
    chunks run = chunks_of(pager, samples, count);
    advise(pager, run, AG_PAGES_SOON);
    for (size_t chunk = run.first; chunk < run.end; chunk++) pager->kept_until_ns[chunk] = HELD;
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
    for (size_t chunk = 0; chunk < pager->chunk_count; chunk++)
        if (pager->kept_until_ns[chunk] == HELD) bring_in(pager, alone(chunk), MOST_LOCKED_ATTACKS);
    ag_hold_code();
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

static bool has_lapsed(const ag_pager *pager, size_t chunk, int64_t now_ns) {
    return chunk < pager->chunk_count && pager->kept_until_ns[chunk] && pager->kept_until_ns[chunk] < now_ns;
}

/* Returns whether anything is left for a later sweep. */
static bool sweep(ag_pager *pager, int64_t now_ns) {
    bool is_any_left = false;
    for (size_t chunk = 0; chunk < pager->chunk_count; chunk++) {
        int64_t until_ns = pager->kept_until_ns[chunk];
        if (!until_ns || (until_ns == HELD && pager->is_locked[chunk])) continue;
        if (until_ns == HELD) advise(pager, alone(chunk), AG_PAGES_NOW);
        chunks lapsed = {chunk, chunk};
        while (has_lapsed(pager, lapsed.end, now_ns)) lapsed.end++;
        if (lapsed.end > chunk) hand_back(pager, lapsed);
        else is_any_left = true;
    }
    return is_any_left;
}

/* The disk hears of a whole batch before the reader waits for any of it. */
static void bring_in_batch(ag_pager *pager, const chunks *runs, size_t count) {
    for (size_t i = 0; i < count; i++) advise(pager, runs[i], AG_PAGES_SOON);
    for (size_t i = 0; i < count; i++) bring_in(pager, runs[i], MOST_LOCKED);
}

static void answer(ag_pager *pager, int64_t now_ns) {
    chunks runs[BATCH + WORD_BITS];
    size_t count = 0;
    for (size_t word = 0; word < word_count(pager->chunk_count); word++) {
        for (uint64_t bits = pager->asked[word] ? atomic_exchange(&pager->asked[word], 0) : 0; bits; bits &= bits - 1) {
            size_t chunk = word * WORD_BITS + (size_t)__builtin_ctzll(bits);
            if (pager->kept_until_ns[chunk] != HELD) pager->kept_until_ns[chunk] = now_ns + KEPT_NS;
            if (pager->is_locked[chunk]) continue;
            if (count && runs[count - 1].end == chunk) runs[count - 1].end++;
            else runs[count++] = alone(chunk);
        }
        if (count >= BATCH) bring_in_batch(pager, runs, count), count = 0;
    }
    bring_in_batch(pager, runs, count);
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
