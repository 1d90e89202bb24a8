#include "streams.h"

#include <stdlib.h>

#include "state.h"

enum { FIRST_READ_BYTES = 1 << 16 };

bool ag_instrument_save_stream(ag_instrument *instrument, ag_transfer write, void *stream) {
    ag_bytes state = ag_instrument_save(instrument);
    int64_t count = state.data != NULL;
    for (size_t done = 0; count > 0 && done < state.size; done += (size_t)count)
        count = write(stream, state.data + done, state.size - done);
    free(state.data);
    return count > 0;
}

bool ag_instrument_restore_stream(ag_instrument *instrument, ag_transfer read, void *stream) {
    ag_bytes state = {0};
    size_t room = 0;
    for (int64_t count = 1; count > 0 && state.size < AG_LARGEST_STATE_BYTES;) {
        if (state.size == room) {
            uint8_t *larger = realloc(state.data, room = room ? 2 * room : FIRST_READ_BYTES);
            if (!larger) return free(state.data), false;
            state.data = larger;
        }
        count = read(stream, state.data + state.size, room - state.size);
        if (count > 0) state.size += (size_t)count;
    }
    bool is_restored = ag_instrument_restore(instrument, state);
    free(state.data);
    return is_restored;
}
