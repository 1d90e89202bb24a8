/* The pianos and styles that one instance offers, each under the number that a host saves and automates.
 *
 * The menus are part of the saved state, and only ever grow at their ends. So a number keeps its meaning in a session,
 * whatever is installed later or elsewhere. Functions need the instance's lock unless they say otherwise. */
#ifndef AG_MENUS_H
#define AG_MENUS_H

#include <stdatomic.h>

#include "../sampler.h"
#include "../styler.h"
#include "controls.h"
#include "places.h"
#include "text.h"

enum { AG_MOST_ITEMS = 128, AG_MENUS = 2, AG_LARGEST_STYLE_BYTES = 64 << 20 };
_Static_assert(AG_PIANO == 0 && AG_STYLE == 1, "A menu's control is its index.");

/* LV2 has its menus in a file that no session can change, so there a number comes from the name, and is the same on
 * every computer. Its piano 0 is the one that was the default when the instance was made. */
typedef enum { AG_NUMBERED_IN_ORDER, AG_NUMBERED_BY_NAME } ag_numbering;

typedef struct {
    uint32_t number;
    char name[AG_NAME_BYTES]; /* empty for no style */
    _Atomic ag_status status; /* AG_LOADING until it has been tried */
    atomic_bool is_wanted;    /* by the audio thread */
    atomic_bool is_played;    /* in the session, which then holds its file */
    ag_bytes style_file;
    /* These do not change once it is ready. */
    const ag_corpus *piano;
    ag_style_choice style;
} ag_item;

typedef struct {
    _Atomic uint32_t count;
    ag_item items[AG_MOST_ITEMS];
} ag_menu;

/* What an instance has to choose from. */
typedef struct {
    ag_numbering numbering;
    ag_places places;
    ag_decoder *decoder;
    const ag_live_style *built_in_styles[AG_BUILT_IN_STYLE_COUNT];
} ag_stock;

/* False when memory is short. It must be zeroed before, and destroyed in either case. */
bool ag_stock_init(ag_stock *stock, ag_numbering numbering);
void ag_stock_destroy(ag_stock *stock);

uint32_t ag_highest_number(const ag_stock *stock, uint32_t control);

/* NULL if there is none. [any thread] */
ag_item *ag_menu_find(ag_menu *menu, uint32_t number);
ag_item *ag_menu_find_name(ag_menu *menu, const char *name);

/* NULL if the menu is full, or has that number. */
ag_item *ag_menu_add(ag_menu *menu, uint32_t number, const char *name);

/* Adds what is built in or installed and not yet listed, the oldest first. */
void ag_menu_restock(ag_menu *menu, uint32_t control, const ag_stock *stock);

/* Tries to make an item ready, and sets its status. */
void ag_item_load(ag_item *item, uint32_t control, const ag_stock *stock);
void ag_item_destroy(ag_item *item, const ag_stock *stock);

#endif
