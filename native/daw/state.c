#include "state.h"

#include <stdlib.h>

#include "../stored.h"

/* Every version begins with the first three fields. */
typedef struct {
    uint8_t magic[4]; /* "AGDS" */
    uint32_t version, bytes;
    uint32_t checksum; /* Adler-32 of all that follows the header */
} state_header;

typedef struct {
    uint32_t number, name_bytes, file_bytes;
} item_header;

/* Without data it only measures. */
static void put(ag_bytes *state, const void *part, size_t bytes) {
    if (state->data && bytes) memcpy(state->data + state->size, part, bytes);
    state->size += bytes;
}

static void put_all(ag_bytes *state, const float *values, ag_menu *menus, const bool *holds_style) {
    put(state, &(state_header){{0}, 0, 0, 0}, sizeof(state_header));
    put(state, &(uint32_t){AG_CONTROLS}, sizeof(uint32_t));
    put(state, values, AG_CONTROLS * sizeof *values);
    for (uint32_t control = 0; control < AG_MENUS; control++) {
        uint32_t count = menus[control].count;
        put(state, &count, sizeof count);
        for (uint32_t i = 0; i < count; i++) {
            const ag_item *item = &menus[control].items[i];
            size_t file_bytes = control == AG_STYLE && holds_style[i] ? item->style_file.size : 0;
            item_header header = {item->number, (uint32_t)strlen(item->name), (uint32_t)file_bytes};
            put(state, &header, sizeof header);
            put(state, item->name, header.name_bytes);
            put(state, item->style_file.data, file_bytes);
        }
    }
}

ag_bytes ag_state_write(const float values[AG_CONTROLS], ag_menu menus[AG_MENUS]) {
    bool holds_style[AG_MOST_ITEMS]; /* Read once, since the audio thread may change it between the two passes. */
    for (int i = 0; i < AG_MOST_ITEMS; i++) {
        const ag_item *style = &menus[AG_STYLE].items[i];
        holds_style[i] = style->is_played || (float)style->number == values[AG_STYLE];
    }
    ag_bytes measured = {0};
    put_all(&measured, values, menus, holds_style);
    ag_bytes state = {measured.size <= AG_LARGEST_STATE_BYTES ? malloc(measured.size) : NULL, 0};
    if (!state.data) return state;
    put_all(&state, values, menus, holds_style);
    uint32_t checksum = ag_adler32(state.data + sizeof(state_header), state.size - sizeof(state_header));
    state_header header = {{'A', 'G', 'D', 'S'}, AG_STATE_VERSION, (uint32_t)state.size, checksum};
    memcpy(state.data, &header, sizeof header);
    return state;
}

static bool take(ag_bytes *rest, void *part, size_t bytes) {
    if (bytes > rest->size) return false;
    if (bytes) memcpy(part, rest->data, bytes), rest->data += bytes, rest->size -= bytes;
    return true;
}

static bool take_item(ag_bytes *rest, ag_menu *menu, uint32_t control) {
    item_header header;
    char name[AG_NAME_BYTES] = "";
    if (!take(rest, &header, sizeof header) || header.name_bytes >= sizeof name || !take(rest, name, header.name_bytes))
        return false;
    bool is_style = control == AG_STYLE, has_name = ag_is_plain_name(name);
    if (strlen(name) != header.name_bytes || !(has_name || (is_style && !*name))) return false;
    ag_item *item = header.number <= AG_LAST_NAMED_NUMBER ? ag_menu_add(menu, header.number, name) : NULL;
    if (!item || !header.file_bytes) return item;
    if (!is_style || !has_name || header.file_bytes > rest->size) return false;
    item->style_file = (ag_bytes){malloc(header.file_bytes), header.file_bytes};
    item->is_played = true;
    return item->style_file.data && take(rest, item->style_file.data, header.file_bytes);
}

static bool take_all(ag_bytes rest, float *values, ag_menu *menus) {
    uint32_t count;
    if (!take(&rest, &count, sizeof count) || count != AG_CONTROLS || !take(&rest, values, count * sizeof *values))
        return false;
    for (uint32_t control = 0; control < AG_MENUS; control++) {
        if (!take(&rest, &count, sizeof count)) return false;
        while (count--)
            if (!take_item(&rest, &menus[control], control)) return false;
    }
    return rest.size == 0;
}

static bool take_header(ag_bytes *rest, state_header *header) {
    return take(rest, header, sizeof *header) && !memcmp(header->magic, "AGDS", 4);
}

ag_status ag_state_read(ag_bytes state, float values[AG_CONTROLS], ag_menu menus[AG_MENUS]) {
    state_header header;
    ag_bytes rest = state;
    if (!take_header(&rest, &header) || header.version == 0) return AG_STATE_DAMAGED;
    if (header.version > AG_STATE_VERSION) return AG_STATE_LATER;
    bool is_whole = header.bytes == state.size && header.checksum == ag_adler32(rest.data, rest.size);
    return is_whole && take_all(rest, values, menus) ? AG_READY : AG_STATE_DAMAGED;
}

size_t ag_state_length(ag_bytes stream) {
    state_header header;
    ag_bytes rest = stream;
    bool fits = take_header(&rest, &header) && header.bytes >= sizeof header && header.bytes <= stream.size;
    return fits ? header.bytes : stream.size;
}
