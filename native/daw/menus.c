#include "menus.h"

#include <stdlib.h>

#include "../stored.h"
#include "../style_file.h"
#include "pianos.h"

typedef struct {
    char name[AG_NAME_BYTES];
    uint64_t made_ns;
} installed;

typedef struct {
    uint32_t control, count;
    const ag_path *folder;
    installed oldest[AG_MOST_ITEMS + 1];
} listing;

bool ag_stock_init(ag_stock *stock, ag_numbering numbering) {
    stock->numbering = numbering;
    ag_find_places(&stock->places);
    stock->decoder = ag_decoder_new(AG_DECODER_FILE, sizeof AG_DECODER_FILE, ag_isa_fastest());
    for (int i = 0; stock->decoder && i < AG_BUILT_IN_STYLE_COUNT; i++) {
        const ag_live_style_header *header = &AG_BUILT_IN_STYLES[i].header;
        stock->built_in_styles[i] = ag_live_style_new((const uint8_t *)header, sizeof *header, stock->decoder);
        if (!stock->built_in_styles[i]) return false;
    }
    return stock->decoder;
}

void ag_stock_destroy(ag_stock *stock) {
    for (int i = 0; i < AG_BUILT_IN_STYLE_COUNT; i++) ag_live_style_free((ag_live_style *)stock->built_in_styles[i]);
    ag_decoder_free(stock->decoder);
}

uint32_t ag_highest_number(const ag_stock *stock, uint32_t control) {
    return stock->numbering == AG_NUMBERED_BY_NAME ? AG_LAST_NAMED_NUMBER : (uint32_t)AG_CONTROL_FACTS[control].high;
}

ag_item *ag_menu_find(ag_menu *menu, uint32_t number) {
    for (uint32_t i = 0, count = menu->count; i < count; i++)
        if (menu->items[i].number == number) return &menu->items[i];
    return NULL;
}

ag_item *ag_menu_find_name(ag_menu *menu, const char *name) {
    for (uint32_t i = 0, count = menu->count; i < count; i++)
        if (!strcmp(menu->items[i].name, name)) return &menu->items[i];
    return NULL;
}

ag_item *ag_menu_add(ag_menu *menu, uint32_t number, const char *name) {
    if (menu->count == AG_MOST_ITEMS || ag_menu_find(menu, number)) return NULL;
    ag_item *item = &menu->items[menu->count];
    item->number = number, item->status = AG_LOADING;
    ag_copy_text(item->name, sizeof item->name, name);
    menu->count++;
    return item;
}

static const ag_live_style *built_in_style(const ag_stock *stock, const char *name) {
    for (int i = 0; i < AG_BUILT_IN_STYLE_COUNT; i++)
        if (!strcmp(name, AG_BUILT_IN_STYLES[i].name)) return stock->built_in_styles[i];
    return NULL;
}

static bool is_older(const installed *a, const installed *b) {
    return a->made_ns != b->made_ns ? a->made_ns < b->made_ns : strcmp(a->name, b->name) < 0;
}

static void notice_name(const char *name, void *context) {
    listing *found = context;
    if (!ag_is_plain_name(name)) return;
    ag_path path = ag_path_in(found->folder, name);
    ag_file_facts facts = ag_facts_of(&path);
    installed entry = {.made_ns = facts.changed_ns};
    strcpy(entry.name, name);
    char *suffix = strrchr(entry.name, '.');
    if (found->control == AG_STYLE ? !suffix || strcmp(suffix, AG_STYLE_SUFFIX) : !facts.is_folder) return;
    if (found->control == AG_STYLE) *suffix = 0;
    uint32_t place = found->count;
    for (; place && is_older(&entry, &found->oldest[place - 1]); place--)
        found->oldest[place] = found->oldest[place - 1];
    found->oldest[place] = entry;
    found->count += found->count < AG_MOST_ITEMS;
}

/* As in app/daw/lv2.py. */
static uint32_t number_of(const char *name) {
    const uint32_t span = AG_LAST_NAMED_NUMBER - AG_FIRST_NAMED_NUMBER + 1;
    return AG_FIRST_NAMED_NUMBER + ag_crc32((const uint8_t *)name, strlen(name)) % span;
}

static void offer(ag_menu *menu, uint32_t control, const ag_stock *stock, const char *name, uint32_t named_number) {
    if (stock->numbering == AG_NUMBERED_BY_NAME) ag_menu_add(menu, named_number, name);
    else if (!ag_menu_find_name(menu, name) && menu->count <= ag_highest_number(stock, control))
        ag_menu_add(menu, menu->count, name);
}

void ag_menu_restock(ag_menu *menu, uint32_t control, const ag_stock *stock) {
    if (control == AG_PIANO) {
        if (stock->numbering == AG_NUMBERED_BY_NAME) ag_menu_add(menu, 0, ag_default_piano(&stock->places));
        offer(menu, control, stock, AG_BUILT_IN_PIANO, 1);
    } else {
        offer(menu, control, stock, "", 0);
        for (uint32_t i = 0; i < AG_BUILT_IN_STYLE_COUNT; i++)
            offer(menu, control, stock, AG_BUILT_IN_STYLES[i].name, 1 + i);
    }
    listing *found = calloc(1, sizeof *found);
    if (!found) return;
    found->control = control, found->folder = control == AG_PIANO ? &stock->places.corpora : &stock->places.styles;
    ag_list_folder(found->folder, notice_name, found);
    /* The default must not be crowded out of a full menu. */
    if (control == AG_PIANO && found->count > ag_highest_number(stock, control))
        offer(menu, control, stock, ag_default_piano(&stock->places), 0);
    for (const installed *each = found->oldest; each < found->oldest + found->count; each++)
        offer(menu, control, stock, each->name, number_of(each->name));
    free(found);
}

/* A session's own copy comes before the file of that name, which may have been learned anew. */
static ag_status load_style(ag_item *item, const ag_stock *stock) {
    if (!item->style_file.data && (!*item->name || (item->style.style = built_in_style(stock, item->name))))
        return AG_READY;
    ag_path path = ag_style_path(&stock->places, item->name);
    bool is_held = item->style_file.data;
    if (!is_held && !ag_facts_of(&path).is_file) return AG_STYLE_MISSING;
    ag_bytes bytes = is_held ? item->style_file : ag_read_file(&path, AG_LARGEST_STYLE_BYTES);
    ag_style_file file = ag_style_file_read(bytes.data, bytes.size);
    item->style.style = ag_live_style_new(file.live_block, file.live_bytes, stock->decoder);
    if (item->style.style) item->style_file = bytes;
    else if (!is_held) free(bytes.data);
    return item->style.style ? AG_READY : AG_STYLE_UNREADABLE;
}

void ag_item_load(ag_item *item, uint32_t control, const ag_stock *stock) {
    if (item->status == AG_READY) return;
    if (control == AG_STYLE) {
        item->status = load_style(item, stock);
    } else {
        ag_path folder = ag_piano_folder(&stock->places, item->name);
        item->status = ag_piano_open(&folder, &item->piano);
    }
}

void ag_item_destroy(ag_item *item, const ag_stock *stock) {
    ag_piano_close(item->piano);
    if (item->style.style != built_in_style(stock, item->name)) ag_live_style_free((ag_live_style *)item->style.style);
    free(item->style_file.data);
}
