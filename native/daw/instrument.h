/* One instance of the plug-in, whatever its format. lv2.c, clap.c and vst3*.c only translate to and from this. */
#ifndef AG_INSTRUMENT_H
#define AG_INSTRUMENT_H

#include "choices.h"
#include "player.h"

typedef struct ag_instrument ag_instrument;

/* It loads no piano yet, so that a host's scan is quick. Without a function in the log, warnings go to standard
 * error. NULL if memory is short. */
ag_instrument *ag_instrument_new(ag_numbering numbering, ag_log log);
void ag_instrument_free(ag_instrument *instrument);

static inline bool ag_runs_at(double rate_hz) { return rate_hz >= AG_LOWEST_RATE_HZ && rate_hz <= AG_HIGHEST_RATE_HZ; }

/* The next block starts afresh at this rate. False for a rate that Agogic does not run at. It allocates and loads
 * only the first time, or for a new rate, since some hosts call it from the audio thread. [not during a block] */
bool ag_instrument_activate(ag_instrument *instrument, double rate_hz);
/* The same at the rate that it has. [any thread; wait-free] */
void ag_instrument_restart(ag_instrument *instrument);

/* The data is given to free(). NULL if memory is short. [not the audio thread] */
ag_bytes ag_instrument_save(ag_instrument *instrument);
/* Any bytes will do; the status tells if they could not be read. False if there are none. [not the audio thread] */
bool ag_instrument_restore(ag_instrument *instrument, ag_bytes state);

/* For the controls and the status. False for anything else, or a text that means nothing. [not the audio thread] */
bool ag_instrument_describe(ag_instrument *instrument, uint32_t control, double value, char *text, size_t size);
bool ag_instrument_parse(ag_instrument *instrument, uint32_t control, const char *text, float *value);

/* The latest from any source, or the status; and the one that a new instance had. [any thread; wait-free] */
float ag_instrument_value(const ag_instrument *instrument, uint32_t control);
float ag_instrument_initial(const ag_instrument *instrument, uint32_t control);

/* For a value that arrives outside a block. [any thread; wait-free] */
typedef enum {
    AG_SHOWN,   /* is saved, and the host will also send it in a block */
    AG_FLUSHED, /* holds from the next block */
    AG_RECALLED /* the same, but it is the host's memory of the state rather than a new choice */
} ag_source;
void ag_instrument_keep(ag_instrument *instrument, uint32_t control, double value, ag_source source);

/* A block, with its events in order of their offsets. Only an export ever waits, for what it needs to be loaded.
 * [audio thread, once activated] */
void ag_instrument_begin(ag_instrument *instrument, const ag_block *block);
void ag_instrument_follow(ag_instrument *instrument, uint32_t offset, ag_transport transport);
void ag_instrument_set(ag_instrument *instrument, uint32_t offset, uint32_t control, double value);
void ag_instrument_play(ag_instrument *instrument, uint32_t offset, const uint8_t *message, size_t bytes);
ag_status ag_instrument_end(ag_instrument *instrument);

#endif
