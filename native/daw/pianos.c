#include "pianos.h"

#include <stdlib.h>
#include <string.h>

#include "../threading.h"

enum { LARGEST_INDEX_BYTES = 256 << 20 };

typedef struct piano {
    ag_corpus corpus; /* first, so that it leads back here */
    ag_path folder;
    uint64_t made_ns; /* tells it from a later corpus of the same name */
    ag_bytes samples;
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
    ag_unmap_whole_file(unused->samples);
    free(unused);
}

static ag_status load(piano *fresh, const ag_path *index_path) {
    ag_path samples_path = ag_path_in(&fresh->folder, AG_CORPUS_SAMPLES);
    ag_bytes index = ag_read_file(index_path, LARGEST_INDEX_BYTES);
    fresh->samples = ag_map_whole_file(&samples_path);
    ag_status status = ag_corpus_read(index, fresh->samples, &fresh->corpus);
    free(index.data);
    if (status != AG_READY) return status;
    ag_pager *pager = fresh->corpus.pager = ag_pager_new(fresh->samples.data, fresh->samples.size);
    if (!pager) return AG_PIANO_DAMAGED;
    ag_pager_hold_attacks(pager, fresh->corpus.units, fresh->corpus.unit_count);
    fresh->reader = ag_thread_start(serve_pages, pager);
    return fresh->reader ? AG_READY : AG_PIANO_DAMAGED;
}

static ag_status find_or_load(const ag_path *folder, piano **found) {
    ag_path index_path = ag_path_in(folder, AG_CORPUS_INDEX);
    uint64_t made_ns = ag_facts_of(&index_path).changed_ns;
    for (*found = open_pianos; *found; *found = (*found)->next)
        if ((*found)->made_ns == made_ns && !strcmp((*found)->folder.text, folder->text)) return AG_READY;
    piano *fresh = malloc(sizeof *fresh);
    if (!fresh) return AG_PIANO_DAMAGED;
    *fresh = (piano){.folder = *folder, .made_ns = made_ns, .next = open_pianos};
    ag_status status = load(fresh, &index_path);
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
    bool is_last = --closed->users == 0;
    while (*link != closed) link = &(*link)->next;
    if (is_last) *link = closed->next;
    ag_lock_release(&lock);
    if (is_last) destroy(closed);
}
