/* The state through a host's stream, which may move any part of it at a time. [not the audio thread] */
#ifndef AG_STREAMS_H
#define AG_STREAMS_H

#include "instrument.h"

/* Returns how many bytes it moved: 0 at the end, and less for a failure. */
typedef int64_t (*ag_transfer)(void *stream, void *bytes, size_t count);

bool ag_instrument_save_stream(ag_instrument *instrument, ag_transfer write, void *stream);
bool ag_instrument_restore_stream(ag_instrument *instrument, ag_transfer read, void *stream);

#endif
