/* The layout is that of sqlite.org/fileformat2.html. */
#include "sqlite_table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { HEADER_BYTES = 100, PAGE_SIZE_AT = 16, RESERVED_AT = 20, USER_VERSION_AT = 60, SMALLEST_PAGE = 480 };
enum { INTERIOR = 5, LEAF = 13, DEEPEST = 20, LINK_BYTES = 4, SCHEMA_PAGE = 1 };
enum { FLOAT_TYPE = 7, ZERO_TYPE = 8, ONE_TYPE = 9, FIRST_TEXT_TYPE = 12 };
enum { SCHEMA_NAME = 1, SCHEMA_ROOT = 3 };

/* Once a read has gone past the end, all later ones give 0. */
typedef struct {
    const uint8_t *at;
    size_t left;
    bool has_failed;
} cursor;

typedef struct {
    ag_bytes file;
    size_t page_bytes, usable_bytes;
    size_t visits_left; /* A sound file needs one for each page, so this ends any loop. */
    ag_row_reader on_row;
    void *context;
} walk;

static cursor take(cursor *from, uint64_t bytes) {
    from->has_failed |= bytes > from->left;
    if (from->has_failed) return (cursor){.has_failed = true};
    cursor taken = {from->at, bytes, false};
    from->at += bytes, from->left -= bytes;
    return taken;
}

static uint64_t take_number(cursor *from, size_t bytes) {
    uint64_t number = 0;
    for (cursor taken = take(from, bytes); taken.left; taken.left--) number = number << 8 | *taken.at++;
    return number;
}

static uint64_t take_varint(cursor *from) {
    uint64_t number = 0;
    for (int i = 0; i < 8; i++) {
        uint64_t byte = take_number(from, 1);
        number = number << 7 | (byte & 0x7F);
        if (byte < 0x80) return number;
    }
    return number << 8 | take_number(from, 1);
}

static cursor after(cursor from, uint64_t bytes) {
    take(&from, bytes);
    return from;
}

static uint64_t header_number(ag_bytes file, size_t place, size_t bytes) {
    if (file.size < HEADER_BYTES || memcmp(file.data, "SQLite format 3", 16)) return 0;
    return take_number(&(cursor){file.data + place, bytes, false}, bytes);
}

static cursor visit(walk *tree, uint64_t page) {
    if (!tree->visits_left || page < 1 || page > tree->file.size / tree->page_bytes)
        return (cursor){.has_failed = true};
    tree->visits_left--;
    return (cursor){tree->file.data + (page - 1) * tree->page_bytes, tree->usable_bytes, false};
}

static ag_cell take_cell(cursor *values, uint64_t type) {
    static const uint8_t NUMBER_BYTES[FLOAT_TYPE + 1] = {0, 1, 2, 3, 4, 6, 8, 8};
    if (type >= FIRST_TEXT_TYPE) {
        cursor text = take(values, (type - FIRST_TEXT_TYPE) / 2);
        return (ag_cell){NAN, text.at, text.left};
    }
    if (type == ZERO_TYPE || type == ONE_TYPE) return (ag_cell){.number = type == ONE_TYPE};
    if (type == 0 || type > FLOAT_TYPE) return (ag_cell){.number = NAN};
    uint64_t bits = take_number(values, NUMBER_BYTES[type]), sign = (uint64_t)1 << (8 * NUMBER_BYTES[type] - 1);
    ag_cell cell = {.number = (double)(int64_t)((bits ^ sign) - sign)};
    if (type == FLOAT_TYPE) memcpy(&cell.number, &bits, sizeof bits);
    return cell;
}

static bool read_record(const walk *tree, cursor record) {
    cursor types = record;
    types = take(&record, take_varint(&types));
    take_varint(&types);
    ag_cell cells[AG_MOST_COLUMNS];
    for (int i = 0; i < AG_MOST_COLUMNS; i++) cells[i] = take_cell(&record, types.left ? take_varint(&types) : 0);
    return !types.has_failed && !record.has_failed && tree->on_row(cells, tree->context);
}

/* A long record goes on in a chain of pages. */
static bool read_row(walk *tree, cursor row) {
    uint64_t bytes = take_varint(&row), most_here = tree->usable_bytes - 35;
    take_varint(&row);
    if (bytes <= most_here) return read_record(tree, take(&row, bytes));

    uint64_t least_here = (tree->usable_bytes - 12) * 32 / 255 - 23, page_room = tree->usable_bytes - LINK_BYTES;
    uint64_t here = least_here + (bytes - least_here) % page_room, filled = 0;
    uint8_t *record = bytes <= tree->file.size ? malloc(bytes) : NULL;
    cursor part = take(&row, here <= most_here ? here : least_here);
    for (uint64_t next = take_number(&row, LINK_BYTES); record && !part.has_failed;) {
        memcpy(record + filled, part.at, part.left);
        if ((filled += part.left) == bytes) break;
        cursor page = visit(tree, next);
        next = take_number(&page, LINK_BYTES);
        part = take(&page, bytes - filled < page_room ? bytes - filled : page_room);
    }
    bool is_read = filled == bytes && read_record(tree, (cursor){record, bytes, false});
    free(record);
    return is_read;
}

static bool read_tree(walk *tree, uint64_t number, int depth) {
    cursor page = visit(tree, number), header = after(page, number == SCHEMA_PAGE ? HEADER_BYTES : 0);
    uint64_t kind = take_number(&header, 1);
    take(&header, 2);
    uint64_t rows = take_number(&header, 2);
    take(&header, 3);
    uint64_t last_child = kind == INTERIOR ? take_number(&header, LINK_BYTES) : 0;
    if ((kind != INTERIOR && kind != LEAF) || depth > DEEPEST) return false;
    while (rows--) {
        cursor row = after(page, take_number(&header, 2));
        if (header.has_failed) return false;
        if (!(kind == LEAF ? read_row(tree, row) : read_tree(tree, take_number(&row, LINK_BYTES), depth + 1)))
            return false;
    }
    return kind == LEAF || read_tree(tree, last_child, depth + 1);
}

static bool read_from_root(ag_bytes file, uint64_t root, ag_row_reader on_row, void *context) {
    size_t stated = header_number(file, PAGE_SIZE_AT, 2), page_bytes = stated == 1 ? 1 << 16 : stated;
    size_t reserved = header_number(file, RESERVED_AT, 1);
    if (page_bytes < SMALLEST_PAGE + reserved) return false;
    return read_tree(&(walk){file, page_bytes, page_bytes - reserved, file.size / page_bytes, on_row, context}, root,
                     0);
}

typedef struct {
    const char *name;
    uint64_t root;
} search;

static bool notice_table(const ag_cell cells[AG_MOST_COLUMNS], void *context) {
    search *wanted = context;
    ag_cell name = cells[SCHEMA_NAME];
    double root = cells[SCHEMA_ROOT].number;
    bool matches = name.text_bytes == strlen(wanted->name) && !memcmp(name.text, wanted->name, name.text_bytes);
    if (matches && root > 0 && root <= UINT32_MAX) wanted->root = (uint64_t)root;
    return true;
}

uint32_t ag_sqlite_user_version(ag_bytes database) { return (uint32_t)header_number(database, USER_VERSION_AT, 4); }

bool ag_sqlite_read_table(ag_bytes database, const char *name, ag_row_reader on_row, void *context) {
    search wanted = {name, 0};
    return read_from_root(database, SCHEMA_PAGE, notice_table, &wanted) &&
           read_from_root(database, wanted.root, on_row, context);
}
