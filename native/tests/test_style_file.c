#include <stdlib.h>
#include <string.h>

#include "../style_file.h"
#include "check.h"
#include "made_up_styles.h"

enum { HEADER_BYTES = sizeof(ag_style_file_header), PERFORMANCE_BYTES = 40 };
enum { FILE_BYTES = HEADER_BYTES + sizeof(made_up_block) + PERFORMANCE_BYTES };

/* At an odd address, and with a byte to spare. */
static uint8_t *made_up_file(void) {
    static uint8_t memory[FILE_BYTES + 2];
    uint8_t *file = memory + 1;
    memcpy(file + HEADER_BYTES, made_up_style_block(LOUD_AND_SHORT), sizeof(made_up_block));
    uint64_t sum = 1, weighted = FILE_BYTES - HEADER_BYTES;
    for (size_t i = HEADER_BYTES; i < FILE_BYTES; i++) sum += file[i], weighted += (FILE_BYTES - i) * file[i];
    uint32_t checksum = (uint32_t)(weighted % 65521 << 16 | sum % 65521);
    ag_style_file_header header = {{'A', 'G', 'S', 'T'}, 1, checksum, sizeof(made_up_block), PERFORMANCE_BYTES};
    memcpy(file, &header, sizeof header);
    return file;
}

static void a_file_gives_a_style_that_plays(void) {
    ag_style_file found = ag_style_file_read(made_up_file(), FILE_BYTES);
    CHECK(found.verdict == AG_STYLE_FILE_WHOLE && found.performance_bytes == PERFORMANCE_BYTES);
    ag_live_style *style = ag_live_style_new(found.live_block, found.live_bytes, made_up_decoder());
    CHECK(style && !memcmp(&style->header, &made_up_style_block(LOUD_AND_SHORT)->header, sizeof style->header));
    ag_live_style_free(style);
}

static void a_cut_file_is_not_read_past_its_end(void) {
    const uint8_t *file = made_up_file();
    for (size_t bytes = 1; bytes < FILE_BYTES; bytes += bytes < 64 ? 1 : 997) {
        uint8_t *part = memcpy(malloc(bytes), file, bytes);
        ag_style_file found = ag_style_file_read(part, bytes);
        CHECK(found.verdict == (bytes < 4 ? AG_STYLE_FILE_FOREIGN : AG_STYLE_FILE_CUT) && !found.live_block);
        free(part);
    }
}

static void any_changed_byte_is_noticed(void) {
    uint8_t *file = made_up_file();
    for (size_t place = 0; place < FILE_BYTES; place += place < 64 ? 1 : 997) {
        file[place] ^= 1;
        CHECK(!ag_style_file_read(file, FILE_BYTES).live_block);
        file[place] ^= 1;
    }
    CHECK(ag_style_file_read(file, FILE_BYTES + 1).verdict == AG_STYLE_FILE_DAMAGED);
    file[4] = AG_STYLE_FILE_VERSION + 1;
    CHECK(ag_style_file_read(file, FILE_BYTES).verdict == AG_STYLE_FILE_LATER_VERSION);
}

void style_file_tests(void) {
    RUN(a_file_gives_a_style_that_plays);
    RUN(a_cut_file_is_not_read_past_its_end);
    RUN(any_changed_byte_is_noticed);
}
