#include "pianos.h"

#include <stdlib.h>
#include <string.h>

#include "../threading.h"
#include "mapping.h"

enum { LARGEST_INDEX_BYTES = 256 << 20 };

typedef struct piano {
    ag_corpus corpus; /* first, so that it leads back here */
    ag_path folder;
    uint64_t index_made_ns, samples_made_ns; /* tell it from a later corpus of the same name */
    ag_mapping *samples;
    ag_bytes regions;
    ag_thread *reader;
    unsigned users;
    struct piano *next;
} piano;

static ag_lock lock = AG_UNLOCKED;
static piano *open_pianos;

static void serve_pages(void *pager) { ag_pager_serve(pager); }

static void destroy(piano *unused) {
    if (unused->reader) {
        ag_pager_stop(unused->corpus.pager);
        ag_thread_join(unused->reader);
    }
    ag_pager_free(unused->corpus.pager);
    ag_corpus_destroy(&unused->corpus);
    ag_unmap(unused->samples);
    free(unused->regions.data);
    free(unused);
}

static ag_status load(piano *fresh, const ag_path *index_path, const ag_path *samples_path) {
    ag_bytes index = ag_read_file(index_path, LARGEST_INDEX_BYTES), samples = {0};
    if ((fresh->samples = ag_map(samples_path))) samples = (ag_bytes){fresh->samples->data, fresh->samples->size};
    ag_path regions_path = ag_path_in(&fresh->folder, AG_CORPUS_REGIONS);
    fresh->regions = ag_read_file(&regions_path, LARGEST_INDEX_BYTES);
    ag_status status = ag_corpus_read(index, samples, fresh->regions, &fresh->corpus);
    free(index.data);
    if (status != AG_READY) return status;
    ag_pager *pager = fresh->corpus.pager = ag_pager_new(samples.data, samples.size);
    if (!pager) return AG_PIANO_DAMAGED;
    ag_pager_hold_attacks(pager, fresh->corpus.units, fresh->corpus.unit_count);
    fresh->reader = ag_thread_start(serve_pages, pager);
    return fresh->reader ? AG_READY : AG_PIANO_DAMAGED;
}

static bool is_same(const piano *open, const piano *wanted) {
    return open->index_made_ns == wanted->index_made_ns && open->samples_made_ns == wanted->samples_made_ns &&
           !strcmp(open->folder.text, wanted->folder.text) && !ag_piano_is_lost(&open->corpus);
}

static ag_status find_or_load(const ag_path *folder, piano **found) {
    ag_path index_path = ag_path_in(folder, AG_CORPUS_INDEX), samples_path = ag_path_in(folder, AG_CORPUS_SAMPLES);
    piano wanted = {.folder = *folder,
                    .index_made_ns = ag_facts_of(&index_path).changed_ns,
                    .samples_made_ns = ag_facts_of(&samples_path).changed_ns,
                    .next = open_pianos};
    for (*found = open_pianos; *found; *found = (*found)->next)
        if (is_same(*found, &wanted)) return AG_READY;
    piano *fresh = malloc(sizeof *fresh);
    if (!fresh) return AG_PIANO_DAMAGED;
    *fresh = wanted;
    ag_status status = load(fresh, &index_path, &samples_path);
    if (status == AG_READY) *found = open_pianos = fresh;
    else destroy(fresh);
    return status;
}

ag_status ag_piano_open(const ag_path *folder, const ag_corpus **corpus) {
    if (!ag_facts_of(folder).is_folder) return AG_PIANO_MISSING;
    piano *found;
    ag_lock_take(&lock);
    ag_status status = find_or_load(folder, &found);
    if (status == AG_READY) found->users++, *corpus = &found->corpus;
    ag_lock_release(&lock);
    return status;
}

void ag_piano_close(const ag_corpus *corpus) {
    if (!corpus) return;
    piano *closed = (piano *)corpus, **link = &open_pianos;
    ag_lock_take(&lock);
    while (*link != closed) link = &(*link)->next;
    if (--closed->users == 0) *link = closed->next, destroy(closed);
    ag_lock_release(&lock);
}

bool ag_piano_is_lost(const ag_corpus *corpus) { return ((const piano *)corpus)->samples->is_lost; }
