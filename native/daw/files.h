/* Files, folders and the environment, on each system. Paths are UTF-8. [not the audio thread] */
#ifndef AG_FILES_H
#define AG_FILES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* An empty one leads nowhere. It stands for a path that is unknown or too long. */
typedef struct {
    char text[4096];
} ag_path;

typedef struct {
    uint8_t *data;
    size_t size;
} ag_bytes;

typedef struct {
    bool is_file, is_folder;
    uint64_t size, changed_ns;
} ag_file_facts;

ag_path ag_path_of(const char *text);
ag_path ag_path_in(const ag_path *folder, const char *name);

ag_path ag_environment_path(const char *variable);
/* The folder of the library that holds this code. */
ag_path ag_own_folder(void);

ag_file_facts ag_facts_of(const ag_path *path);
void ag_list_folder(const ag_path *folder, void (*on_name)(const char *name, void *context), void *context);

/* The data is NULL unless there is a plain file that is not empty. What is read is given to free(). */
ag_bytes ag_read_file(const ag_path *path, size_t most_bytes);
ag_bytes ag_map_whole_file(const ag_path *path);
void ag_unmap_whole_file(ag_bytes mapping);

#endif
