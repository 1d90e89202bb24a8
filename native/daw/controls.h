/* What a host shows of the plug-in. The build writes declared.h and declared.c from app/daw/controls.py, which takes
 * the parameters that the flags come from, and adds the decoder and the built-in styles. [any thread] */
#ifndef AG_CONTROLS_H
#define AG_CONTROLS_H

#include "../live_style.h"
#include "declared.h"

/* The nodes that have parameters, in the order of the chain; and what has none. */
typedef enum { AG_STYLE_NODE, AG_PIANO_NODE, AG_ROOM_NODE, AG_MENU } ag_owner;

typedef struct {
    const char *title, *unit;
    float low, high, initial;
    bool is_integer;
    ag_owner owner;
    uint16_t parameter;
} ag_control_facts;

typedef struct {
    const char *name;
    ag_live_style_header header;
} ag_built_in_style;

extern const ag_control_facts AG_CONTROL_FACTS[AG_CONTROLS];
extern const char *const AG_STATUS_TEXTS[AG_STATUSES];
extern const ag_built_in_style AG_BUILT_IN_STYLES[AG_BUILT_IN_STYLE_COUNT];
extern const uint8_t AG_DECODER_FILE[AG_DECODER_FILE_BYTES];

/* Hosts see the status as one more control, which they cannot set. */
enum { AG_STATUS_CONTROL = 1000 };

static inline bool ag_is_menu(uint32_t control) { return control == AG_PIANO || control == AG_STYLE; }

/* NULL if there is no such control. Positions count the controls and then the status. */
const ag_control_facts *ag_facts_of_control(uint32_t control);
static inline uint32_t ag_control_at(uint32_t position) {
    return position < AG_CONTROLS ? position : AG_STATUS_CONTROL;
}

/* Within its range, and whole if it must be. What is not a number gives the default. */
float ag_tamed(const ag_control_facts *facts, double value);

/* Without the unit. The menus' texts come from the instrument instead. */
void ag_describe_value(uint32_t control, double value, char *text, size_t size);
bool ag_parse_value(uint32_t control, const char *text, float *value);

#endif
