/* A corpus as offline/corpora/store.py writes it, and docs/files.md describes it. Any bytes are safe to read. */
#ifndef AG_CORPUS_FILE_H
#define AG_CORPUS_FILE_H

#include "../sampler.h"
#include "declared.h"
#include "files.h"

#define AG_CORPUS_INDEX "index.sqlite"
#define AG_CORPUS_SAMPLES "samples.i16"
#define AG_CORPUS_REGIONS "regions.bin"
enum { AG_CORPUS_VERSION = 3 };

/* Returns AG_READY, AG_PIANO_DAMAGED or AG_PIANO_LATER. If ready, the corpus points into the samples and the
 * regions. Only version 3 has those. */
ag_status ag_corpus_read(ag_bytes index, ag_bytes samples, ag_bytes regions, ag_corpus *corpus);
void ag_corpus_destroy(ag_corpus *corpus);

#endif
