/* UTF-8, and the UTF-16 of VST3. [any thread] */
#ifndef AG_TEXT_H
#define AG_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { AG_NAME_BYTES = 256 };

/* Whether it is sound UTF-8 that fits, and names something inside a folder without being hidden. */
bool ag_is_plain_name(const char *name);

/* These always end their result, and cut it between characters. The size is in elements. */
void ag_copy_text(char *copy, size_t size, const char *text);
void ag_to_utf16(int16_t *wide, size_t size, const char *text);
void ag_from_utf16(char *text, size_t size, const int16_t *wide);

#endif
