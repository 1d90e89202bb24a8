/* The menus that came with one state, and the loading of what is chosen from them. A new state brings new choices,
 * and the old ones stay until their notes have died away. Functions need the instance's lock unless they say otherwise.
 */
#ifndef AG_CHOICES_H
#define AG_CHOICES_H

#include "menus.h"

/* Gets one line. It may be called from any thread but the audio thread. */
typedef struct {
    void (*warn)(void *context, const char *line);
    void *context;
} ag_log;

typedef struct ag_choices {
    ag_menu menus[AG_MENUS];
    ag_item fallback; /* the built-in piano, for when the chosen one fails */
    /* A state that could not be read is saved again as it came, until the user chooses a piano or a style. */
    ag_bytes unread_state;
    ag_status state_status;
    const ag_stock *stock;
    ag_log log;
    uint32_t serial;
    struct ag_choices *older;
} ag_choices;

/* From a saved state, or from none if that is empty. It fills in the values. NULL if memory is short. */
ag_choices *ag_choices_new(const ag_stock *stock, ag_log log, ag_bytes state, float values[AG_CONTROLS]);
/* With all older ones. */
void ag_choices_free(ag_choices *choices);

/* Loads what that number needs, which may be the fallback. */
void ag_choices_load(ag_choices *choices, uint32_t control, uint32_t number);
/* Loads what the audio thread has asked for; with `retries`, also what failed before. */
void ag_choices_serve(ag_choices *choices, bool retries);

/* Asks for an item, and returns its status. Only if it `waits` is that never AG_LOADING. [audio thread] */
ag_status ag_item_ask(ag_item *item, bool waits);

void ag_describe_item(const ag_item *item, char *text, size_t size);

#endif
