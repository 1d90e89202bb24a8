#include "text.h"

#include <string.h>

enum { HIGH_HALF = 0xD800, LOW_HALF = 0xDC00, HALF_BITS = 10, FIRST_PAIRED = 0x10000, LAST_CHARACTER = 0x10FFFF };
/* The least character that takes each number of further bytes, and the marks of their first byte. */
static const uint32_t LEAST[] = {1, 0x80, 0x800, FIRST_PAIRED};
static const uint8_t LEAD[] = {0, 0xC0, 0xE0, 0xF0};

/* 0 at the end, and at bytes that are no character. */
static uint32_t next_character(const char **text) {
    const uint8_t *bytes = (const uint8_t *)*text;
    int more = (*bytes >= LEAD[1]) + (*bytes >= LEAD[2]) + (*bytes >= LEAD[3]);
    uint32_t character = *bytes - LEAD[more];
    for (int i = 1; i <= more; i++) {
        if (bytes[i] >> 6 != 2) return 0;
        character = character << 6 | (bytes[i] & 0x3F);
    }
    bool is_half = character >> (HALF_BITS + 1) == HIGH_HALF >> (HALF_BITS + 1);
    if (character < LEAST[more] || character > LAST_CHARACTER || is_half || (!more && character >= LEAST[1])) return 0;
    *text += 1 + more;
    return character;
}

bool ag_is_plain_name(const char *name) {
    if (!*name || *name == '.' || strlen(name) >= AG_NAME_BYTES || strpbrk(name, "/\\:")) return false;
    for (uint32_t character; (character = next_character(&name));)
        if (character < ' ') return false;
    return !*name;
}

void ag_copy_text(char *copy, size_t size, const char *text) {
    if (!size) return;
    size_t length = 0;
    for (const char *end = text; next_character(&end) && (size_t)(end - text) < size;) length = (size_t)(end - text);
    memcpy(copy, text, length);
    copy[length] = 0;
}

void ag_to_utf16(int16_t *wide, size_t size, const char *text) {
    size_t length = 0;
    for (uint32_t character; length + 2 < size && (character = next_character(&text));) {
        if (character >= FIRST_PAIRED) {
            wide[length++] = (int16_t)(HIGH_HALF + ((character - FIRST_PAIRED) >> HALF_BITS));
            character = LOW_HALF + character % (1 << HALF_BITS);
        }
        wide[length++] = (int16_t)character;
    }
    wide[length] = 0;
}

void ag_from_utf16(char *text, size_t size, const int16_t *wide) {
    size_t length = 0;
    while (*wide && length + 4 < size) {
        uint32_t character = (uint16_t)*wide++;
        if (character >> HALF_BITS == HIGH_HALF >> HALF_BITS && (uint16_t)*wide >> HALF_BITS == LOW_HALF >> HALF_BITS)
            character = FIRST_PAIRED + ((character - HIGH_HALF) << HALF_BITS) + ((uint16_t)*wide++ - LOW_HALF);
        int more = (character >= LEAST[1]) + (character >= LEAST[2]) + (character >= LEAST[3]);
        text[length++] = (char)(LEAD[more] | character >> 6 * more);
        while (more--) text[length++] = (char)(0x80 | (character >> 6 * more & 0x3F));
    }
    text[length] = 0;
}
