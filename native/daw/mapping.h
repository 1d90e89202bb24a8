/* A file in memory that cannot take the host down.
 *
 * Reading a mapped file that has been cut short, or whose disk has been unplugged, ends a Unix process. Here that
 * turns the whole mapping into zeros instead, and marks it as lost. Windows lets nobody cut a mapped file. */
#ifndef AG_MAPPING_H
#define AG_MAPPING_H

#include <stdatomic.h>

#include "files.h"

typedef struct {
    _Atomic(uint8_t *) data;
    _Atomic size_t size;
    atomic_bool is_lost;
} ag_mapping;

/* NULL unless there is a plain file that is not empty. [one thread at a time; not the audio thread] */
ag_mapping *ag_map(const ag_path *path);
void ag_unmap(ag_mapping *mapping);

#endif
