/* Damages states and corpora from a seed, and plays whatever is still taken for sound. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "../../chain.h"
#include "../../stored.h"
#include "../../style_file.h"
#include "../corpus_file.h"
#include "../menus.h"
#include "checks.h"

enum { STATES = 3000, CORPORA = 6000, STATE_HEADER_BYTES = 16, LEARNED_STYLE = 1 + AG_BUILT_IN_STYLE_COUNT };

/* In a block of its own size, so that the sanitizer sees a read past its end. Most of the damage lies in the part
 * that is given, where the structure is. */
static ag_bytes damaged(ag_bytes whole, size_t from, size_t span) {
    const uint8_t telling[] = {0, 1, 0x7F, 0x80, 0xFF};
    size_t size = random_below(8) ? whole.size : 1 + random_below((uint32_t)whole.size);
    ag_bytes copy = {memcpy(malloc(size), whole.data, size), size};
    for (uint32_t blows = 1 + random_below(3); blows--;) {
        size_t place = random_below(4) ? from + random_below((uint32_t)span) : random_below((uint32_t)size);
        for (size_t end = place + (random_below(4) ? 1 : 4); place < end && place < size; place++)
            copy.data[place] = random_below(2) ? telling[random_below(sizeof telling)] : (uint8_t)random_below(256);
    }
    return copy;
}

static void put_count(uint8_t *place, uint32_t count) { memcpy(place, &count, sizeof count); }

static size_t style_place(ag_bytes state) {
    size_t place = 0;
    while (place + 4 < state.size && memcmp(state.data + place, "AGST", 4)) place++;
    return place;
}

/* Otherwise the checksums would turn nearly everything away at the door. */
static void seal(ag_bytes state, size_t style_at) {
    const size_t body_at = style_at + sizeof(ag_style_file_header);
    if (state.size > body_at)
        put_count(state.data + style_at + offsetof(ag_style_file_header, checksum),
                  ag_adler32(state.data + body_at, state.size - body_at));
    if (state.size < STATE_HEADER_BYTES) return;
    put_count(state.data + 8, (uint32_t)state.size);
    put_count(state.data + 12, ag_adler32(state.data + STATE_HEADER_BYTES, state.size - STATE_HEADER_BYTES));
}

static void damaged_states_are_refused_or_played(void) {
    host *player = open_format(0);
    player->format->set(player, AG_STYLE, LEARNED_STYLE);
    host_activate(player, 48000, false);
    size_t bytes = host_save(player);
    ag_bytes whole = {memcpy(malloc(bytes), player->state, bytes), bytes};
    size_t style_at = style_place(whole);
    CHECK(style_at + 4 < whole.size);
    unsigned counts[AG_STATUSES] = {0};
    for (int i = 0; i < STATES; i++) {
        ag_bytes state = i % 3 ? damaged(whole, 0, style_at) : damaged(whole, style_at, whole.size - style_at);
        if (i % 8) seal(state, style_at);
        CHECK(host_restore(player, state.data, state.size));
        host_activate(player, 48000, false);
        CHECK(!isnan(chord_peak(player)));
        counts[(int)player->status]++;
        CHECK(host_save(player) > 0);
        free(state.data);
    }
    printf("states: %u played, %u damaged, %u later, %u with a bad style\n", counts[AG_READY], counts[AG_STATE_DAMAGED],
           counts[AG_STATE_LATER], counts[AG_STYLE_UNREADABLE]);
    CHECK(counts[AG_READY] && counts[AG_STATE_DAMAGED] && counts[AG_STATE_LATER] && counts[AG_STYLE_UNREADABLE]);
    free(whole.data), host_free(player);
}

static bool plays_finitely(ag_chain *chain) {
    enum { FRAMES = 256 };
    float sound[2 * FRAMES];
    for (int key = (int)random_below(9); key < AG_KEYS; key += 9) {
        ag_chain_deliver(chain,
                         &(ag_event){.status = 0x90, .data1 = (uint8_t)key, .data2 = (uint8_t)(1 + random_below(127))});
        if (key % 2) ag_chain_deliver(chain, &(ag_event){.status = 0x80, .data1 = (uint8_t)key});
    }
    ag_chain_process(chain, NULL, 0, sound, FRAMES);
    ag_chain_reset(chain);
    bool is_finite = true;
    for (int i = 0; i < 2 * FRAMES; i++) is_finite &= isfinite(sound[i]) != 0;
    return is_finite;
}

static void fuzz_corpus(const char *name, void *folder) {
    enum { PAGE_BYTES = 4096, ROW_BYTES = 400 };
    ag_path corpus_folder = ag_path_in(folder, name);
    ag_path index_path = ag_path_in(&corpus_folder, AG_CORPUS_INDEX),
            samples_path = ag_path_in(&corpus_folder, AG_CORPUS_SAMPLES);
    ag_bytes whole = ag_read_file(&index_path, SIZE_MAX), samples = ag_read_file(&samples_path, SIZE_MAX);
    ag_path regions_path = ag_path_in(&corpus_folder, AG_CORPUS_REGIONS);
    ag_bytes whole_regions = ag_read_file(&regions_path, SIZE_MAX);
    ag_corpus corpus = {0};
    ag_sampler *sampler = ag_sampler_new(&corpus, 48000, ag_isa_fastest());
    ag_node node = ag_sampler_node(sampler);
    ag_chain *chain = ag_chain_new_unqueued(&node, 1);
    unsigned played = 0;
    for (int i = 0; whole.data && samples.data && i < CORPORA; i++) {
        /* A page has its header at its start, and its rows at its end. */
        size_t page_at = PAGE_BYTES * (size_t)random_below((uint32_t)(whole.size / PAGE_BYTES));
        ag_bytes index = i % 3 ? damaged(whole, page_at + PAGE_BYTES - ROW_BYTES, ROW_BYTES)
                               : damaged(whole, page_at, page_at ? 24 : 124);
        ag_bytes kept = {samples.data, i % 16 ? samples.size : random_below((uint32_t)samples.size)};
        bool hits_regions = whole_regions.data && i % 2;
        ag_bytes regions = hits_regions ? damaged(whole_regions, 0, offsetof(ag_region, settings)) : whole_regions;
        if (ag_corpus_read(hits_regions ? whole : index, kept, regions, &corpus) == AG_READY) {
            CHECK(plays_finitely(chain));
            ag_corpus_destroy(&corpus), played++;
        }
        free(index.data);
        if (hits_regions) free(regions.data);
    }
    if (whole.data && samples.data) {
        printf("corpus %s: %u of %d played\n", name, played, CORPORA);
        CHECK(played > 0 && played < CORPORA);
    }
    ag_chain_free(chain), ag_sampler_free(sampler), free(whole.data), free(samples.data), free(whole_regions.data);
}

static void damaged_corpora_are_refused_or_played(void) {
    ag_places places;
    ag_find_places(&places);
    ag_list_folder(&places.corpora, fuzz_corpus, &places.corpora);
}

void fuzz_tests(void) {
    RUN(damaged_states_are_refused_or_played);
    RUN(damaged_corpora_are_refused_or_played);
}
