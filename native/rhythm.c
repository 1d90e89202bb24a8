#include "rhythm.h"

#include <math.h>
#include <stdlib.h>

/* A path this far behind the best will not catch up. */
static const float HOPELESS = 22;
static const float FIRST_SPREAD = 0.08f;
/* Values that would last under or over these shares of the time that passed are not tried. */
static const float SHORTEST_SHARE = 0.3f, LONGEST_SHARE = 2.2f, SLACK_S = 0.08f;
/* A value of this length may be under a fermata, and last for any time. */
static const float HELD_BEATS = 1;

typedef struct {
    int32_t parent, node;
    float beats;
} step;

typedef struct {
    step step;
    float score, period_s, variance;
    uint32_t period;
    double written_s; /* when its last written onset was */
} path;

typedef struct {
    const ag_grammar *grammar;
    const ag_onsets *onsets;
    const ag_playing *playing;
    float periods_per_log, best_score;
    path *offers;
    uint32_t *slots, offer_count; /* by node, period and insertion: 1 + the index of its offer, or 0 */
} search;

static uint32_t period_index(const search *s, float period_s) {
    float index = logf(period_s / s->onsets->shortest_period_s) * s->periods_per_log + 0.5f;
    return (uint32_t)fminf(fmaxf(index, 0), (float)s->onsets->period_count - 1);
}

static uint32_t *slot_of(const search *s, const path *p) {
    return &s->slots[2 * ((size_t)p->step.node * s->onsets->period_count + p->period) + (p->step.beats == 0)];
}

static void offer(search *s, const path *p) {
    if (p->score < s->best_score - HOPELESS) return;
    s->best_score = fmaxf(s->best_score, p->score);
    uint32_t *slot = slot_of(s, p);
    if (!*slot) *slot = ++s->offer_count;
    else if (s->offers[*slot - 1].score >= p->score) return;
    s->offers[*slot - 1] = *p;
}

/* The path after a value of this length, before the grammar and the accents have their say. */
static path timed(const search *s, path p, float beats, float elapsed_s) {
    const ag_playing *playing = s->playing;
    float expected_s = beats * p.period_s, drift_s = playing->drift * p.period_s, miss_s = elapsed_s - expected_s;
    float uneven_s = playing->unevenness * expected_s;
    p.variance += drift_s * drift_s * beats;
    float spread = beats * beats * p.variance + playing->scatter_s * playing->scatter_s + uneven_s * uneven_s;
    float surprise = miss_s * miss_s / spread;
    float gain = fminf(1, (playing->tail + 1) / (playing->tail + surprise)) * beats * p.variance / spread;
    p.score -= 0.5f * (logf(spread) + (playing->tail + 1) * log1pf(surprise / playing->tail));
    p.period_s = fminf(fmaxf(p.period_s + gain * miss_s, s->onsets->shortest_period_s), s->onsets->longest_period_s);
    p.variance *= 1 - gain * beats;
    p.period = period_index(s, p.period_s);
    p.step.beats = beats;
    return p;
}

static void extend(search *s, path from, uint32_t onset) {
    const ag_grammar *grammar = s->grammar;
    const ag_onsets *onsets = s->onsets;
    const float *class_scores = onsets->class_scores + (size_t)onset * onsets->class_count;
    const float *period_scores = onsets->period_scores + (size_t)onset * onsets->period_count;
    float elapsed_s = (float)(onsets->times_s[onset] - from.written_s);
    const ag_value *value = grammar->values + grammar->first_values[from.step.node];
    const ag_value *last = grammar->values + grammar->first_values[from.step.node + 1] - 1;
    float fewest_beats = fminf(HELD_BEATS, (SHORTEST_SHARE * elapsed_s - SLACK_S) / from.period_s);
    while (value < last && value->beats < fewest_beats) value++;
    float most_beats = fmaxf(value->beats, (LONGEST_SHARE * elapsed_s + SLACK_S) / from.period_s);

    while (value <= last && value->beats <= most_beats) {
        path next = timed(s, from, value->beats, elapsed_s);
        float score = next.score + period_scores[next.period];
        next.written_s = onsets->times_s[onset];
        for (; value <= last && value->beats == next.step.beats; value++) {
            next.step.node = value->to;
            next.score = score + value->log_chance + class_scores[grammar->classes[value->to]];
            offer(s, &next);
        }
    }
    from.step.beats = 0;
    from.score += class_scores[onsets->class_count - 1] + period_scores[from.period];
    if (elapsed_s < from.period_s + SLACK_S) offer(s, &from);
}

static void begin(search *s) {
    const ag_onsets *onsets = s->onsets;
    for (uint32_t period = 0; period < onsets->period_count; period++) {
        float period_s = onsets->shortest_period_s * expf((float)period / s->periods_per_log);
        for (uint32_t node = 0; node < s->grammar->node_count; node++) {
            float score = s->grammar->log_starts[node] + onsets->class_scores[s->grammar->classes[node]];
            path first = {{0, (int32_t)node, 1},
                          score + onsets->period_scores[period],
                          period_s,
                          FIRST_SPREAD * FIRST_SPREAD * period_s * period_s,
                          period,
                          onsets->times_s[0]};
            offer(s, &first);
        }
    }
}

/* Hoare's selection: the `wanted` best come first, in no order. */
static void put_best_first(path *paths, int32_t count, int32_t wanted) {
    for (int32_t low = 0, high = count - 1; low < high && wanted <= high;) {
        float pivot = paths[wanted].score;
        int32_t left = low, right = high;
        while (left <= right) {
            while (paths[left].score > pivot) left++;
            while (paths[right].score < pivot) right--;
            if (left > right) break;
            path swapped = paths[left];
            paths[left++] = paths[right];
            paths[right--] = swapped;
        }
        if (right < wanted) low = left;
        if (wanted < left) high = right;
    }
}

/* Moves the best offers to `kept`, the very best first and with a score of 0, and returns how many. */
static uint32_t keep(search *s, path *kept, step *steps) {
    for (uint32_t i = 0; i < s->offer_count; i++) *slot_of(s, &s->offers[i]) = 0;
    uint32_t count = s->offer_count < s->playing->beam ? s->offer_count : s->playing->beam;
    put_best_first(s->offers, (int32_t)s->offer_count, (int32_t)count);
    put_best_first(s->offers, (int32_t)count, 0);
    for (uint32_t i = 0; i < count; i++) {
        kept[i] = s->offers[i];
        kept[i].score -= s->best_score;
        steps[i] = kept[i].step;
        kept[i].step.parent = (int32_t)i;
    }
    s->offer_count = 0;
    s->best_score = -INFINITY;
    return count;
}

bool ag_decode_rhythm(const ag_grammar *grammar, const ag_onsets *onsets, const ag_playing *playing, int32_t *nodes,
                      float *beats) {
    if (onsets->onset_count == 0) return true;
    size_t slot_count = 2 * (size_t)grammar->node_count * onsets->period_count, beam = playing->beam;
    float periods_per_log =
        (float)(onsets->period_count - 1) / logf(onsets->longest_period_s / onsets->shortest_period_s);
    search s = {grammar,
                onsets,
                playing,
                periods_per_log,
                -INFINITY,
                malloc(slot_count * sizeof(path)),
                calloc(slot_count, sizeof(uint32_t)),
                0};
    path *kept = malloc(beam * sizeof *kept);
    step *steps = malloc(beam * onsets->onset_count * sizeof *steps);
    bool has_memory = s.offers && s.slots && kept && steps;
    if (has_memory) {
        begin(&s);
        uint32_t count = keep(&s, kept, steps);
        for (uint32_t onset = 1; onset < onsets->onset_count; onset++) {
            for (uint32_t i = 0; i < count; i++) extend(&s, kept[i], onset);
            count = keep(&s, kept, steps + onset * beam);
        }
        int32_t index = 0;
        for (uint32_t onset = onsets->onset_count; onset--;) {
            step taken = steps[onset * beam + (size_t)index];
            nodes[onset] = taken.beats > 0 ? taken.node : AG_INSERTED;
            beats[onset] = onset ? taken.beats : 0;
            index = taken.parent;
        }
    }
    free(s.offers), free(s.slots), free(kept), free(steps);
    return has_memory;
}
