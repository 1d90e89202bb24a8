/* Reads the rows of a table from the bytes of an SQLite database. Any bytes are safe to read.
 *
 * The library itself would have to be found on every system, in a process where the host may have loaded another. */
#ifndef AG_SQLITE_TABLE_H
#define AG_SQLITE_TABLE_H

#include "files.h"

enum { AG_MOST_COLUMNS = 32 };

typedef struct {
    double number;       /* NaN unless it is a number */
    const uint8_t *text; /* NULL unless it is text or a blob */
    size_t text_bytes;
} ag_cell;

/* Columns that a row lacks are neither numbers nor text. Returns false to give up. */
typedef bool (*ag_row_reader)(const ag_cell cells[AG_MOST_COLUMNS], void *context);

/* 0 if it is no database. */
uint32_t ag_sqlite_user_version(ag_bytes database);

/* In the order of their row ids. False if there is no such table, it is damaged, or the reader gave up. */
bool ag_sqlite_read_table(ag_bytes database, const char *name, ag_row_reader on_row, void *context);

#endif
