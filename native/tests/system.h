/* Threads and mapped files, which the engine itself gets from Python. */
#ifndef AG_TESTS_SYSTEM_H
#define AG_TESTS_SYSTEM_H

#include <stddef.h>

#include "../threading.h"

/* Writes a file that lasts until it is unmapped, and maps it read-only. NULL on failure. */
const void *ag_map_temporary_file(const void *content, size_t bytes);
void ag_unmap_file(const void *mapping, size_t bytes);

#endif
