/* The corpora that are open in this process. All instances share one mapping, pager and reader thread for each.
 * [any thread but the audio thread] */
#ifndef AG_PIANOS_H
#define AG_PIANOS_H

#include "corpus_file.h"

/* Returns AG_READY with the attacks in memory, or else what is wrong with the piano. */
ag_status ag_piano_open(const ag_path *folder, const ag_corpus **corpus);
void ag_piano_close(const ag_corpus *corpus);

/* Whether its samples have gone since, and read as silence. [any thread; wait-free] */
bool ag_piano_is_lost(const ag_corpus *corpus);

#endif
