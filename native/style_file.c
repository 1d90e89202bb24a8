#include "style_file.h"

#include "stored.h"

static ag_style_file_verdict judge(const uint8_t *file, size_t bytes, ag_style_file_header *header) {
    if (bytes < 4 || memcmp(file, "AGST", 4)) return AG_STYLE_FILE_FOREIGN;
    if (bytes >= 8 && ag_stored_count(file + 4) > AG_STYLE_FILE_VERSION) return AG_STYLE_FILE_LATER_VERSION;
    if (bytes < sizeof *header) return AG_STYLE_FILE_CUT;
    memcpy(header, file, sizeof *header);
    uint64_t stated = (uint64_t)header->live_bytes + header->performance_bytes, found = bytes - sizeof *header;
    if (found < stated) return AG_STYLE_FILE_CUT;
    bool is_whole = header->version && found == stated && ag_adler32(file + sizeof *header, found) == header->checksum;
    return is_whole ? AG_STYLE_FILE_WHOLE : AG_STYLE_FILE_DAMAGED;
}

ag_style_file ag_style_file_read(const uint8_t *file, size_t bytes) {
    ag_style_file_header header;
    ag_style_file found = {.verdict = judge(file, bytes, &header)};
    if (found.verdict != AG_STYLE_FILE_WHOLE) return found;
    found.live_block = file + sizeof header;
    found.live_bytes = header.live_bytes;
    found.performances = found.live_block + header.live_bytes;
    found.performance_bytes = header.performance_bytes;
    return found;
}
