#include "choices.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../platform.h"
#include "pianos.h"
#include "state.h"

static const int64_t EXPORT_POLL_NS = 1000000;

static void warn(const ag_choices *choices, const char *name, ag_status status) {
    char line[2 * AG_NAME_BYTES];
    if (name) snprintf(line, sizeof line, "Agogic, \"%s\": %s", name, AG_STATUS_TEXTS[status]);
    else snprintf(line, sizeof line, "Agogic: %s", AG_STATUS_TEXTS[status]);
    if (choices->log.warn) choices->log.warn(choices->log.context, line);
    else fprintf(stderr, "%s\n", line);
}

static void empty_menus(ag_choices *choices) {
    for (ag_menu *menu = choices->menus; menu < choices->menus + AG_MENUS; menu++)
        for (uint32_t i = 0; i < menu->count; i++) ag_item_destroy(&menu->items[i], choices->stock);
    memset(choices->menus, 0, sizeof choices->menus);
}

static void take_defaults(ag_choices *choices, float *values) {
    for (uint32_t control = 0; control < AG_CONTROLS; control++) values[control] = AG_CONTROL_FACTS[control].initial;
    const char *name =
        choices->state_status == AG_READY ? ag_default_piano(&choices->stock->places) : AG_BUILT_IN_PIANO;
    const ag_item *piano = ag_menu_find_name(&choices->menus[AG_PIANO], name);
    if (piano) values[AG_PIANO] = (float)piano->number;
}

ag_choices *ag_choices_new(const ag_stock *stock, ag_log log, ag_bytes state, float values[AG_CONTROLS]) {
    ag_choices *choices = ag_alloc(sizeof *choices);
    if (!choices) return NULL;
    choices->stock = stock, choices->log = log, choices->fallback.status = AG_LOADING;
    strcpy(choices->fallback.name, AG_BUILT_IN_PIANO);
    choices->state_status = state.size ? ag_state_read(state, values, choices->menus) : AG_READY;
    if (choices->state_status != AG_READY) {
        warn(choices, NULL, choices->state_status);
        empty_menus(choices);
        choices->unread_state = (ag_bytes){malloc(state.size), state.size};
        if (!choices->unread_state.data) return ag_choices_free(choices), NULL;
        memcpy(choices->unread_state.data, state.data, state.size);
    }
    for (uint32_t control = 0; control < AG_MENUS; control++) ag_menu_restock(&choices->menus[control], control, stock);
    if (!state.size || choices->state_status != AG_READY) take_defaults(choices, values);
    return choices;
}

void ag_choices_free(ag_choices *choices) {
    for (ag_choices *older; choices; choices = older) {
        older = choices->older;
        empty_menus(choices);
        ag_item_destroy(&choices->fallback, choices->stock);
        free(choices->unread_state.data);
        ag_free(choices);
    }
}

static void load(ag_choices *choices, ag_item *item, uint32_t control) {
    ag_status before = item->status;
    ag_item_load(item, control, choices->stock);
    if (item->status == AG_READY || item->status == before) return;
    if (item == &choices->fallback) warn(choices, NULL, AG_NO_PIANO);
    else if (control == AG_STYLE || strcmp(item->name, AG_BUILT_IN_PIANO)) warn(choices, item->name, item->status);
}

void ag_choices_load(ag_choices *choices, uint32_t control, uint32_t number) {
    ag_item *item = ag_menu_find(&choices->menus[control], number);
    if (item) load(choices, item, control);
    bool needs_fallback = !item || item->status != AG_READY || choices->state_status != AG_READY;
    if (control == AG_PIANO && needs_fallback) load(choices, &choices->fallback, control);
}

static void serve(ag_choices *choices, ag_item *item, uint32_t control, bool retries) {
    if ((retries || item->status == AG_LOADING) && atomic_exchange(&item->is_wanted, false))
        load(choices, item, control);
}

void ag_choices_serve(ag_choices *choices, bool retries) {
    for (uint32_t control = 0; control < AG_MENUS; control++)
        for (uint32_t i = 0; i < choices->menus[control].count; i++)
            serve(choices, &choices->menus[control].items[i], control, retries);
    serve(choices, &choices->fallback, AG_PIANO, retries);
}

ag_status ag_item_ask(ag_item *item, bool waits) {
    if (item->status != AG_READY) item->is_wanted = true;
    while (waits && item->status == AG_LOADING) ag_sleep_ns(EXPORT_POLL_NS);
    ag_status status = item->status;
    return status == AG_READY && item->piano && ag_piano_is_lost(item->piano) ? AG_PIANO_DAMAGED : status;
}

void ag_describe_item(const ag_item *item, char *text, size_t size) {
    char label[2 * AG_NAME_BYTES];
    ag_status status = item ? item->status : AG_READY;
    bool is_missing = status == AG_PIANO_MISSING || status == AG_STYLE_MISSING;
    const char *remark = status == AG_READY || status == AG_LOADING ? "" : is_missing ? " (missing)" : " (unreadable)";
    snprintf(label, sizeof label, "%s%s", !item ? "(empty)" : *item->name ? item->name : AG_NO_STYLE_LABEL, remark);
    ag_copy_text(text, size, label);
}
