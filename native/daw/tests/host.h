/* A small host of all three formats, which knows the plug-in only through its entry points. The C checks link it, and
 * tests/support/plug_in_host.py loads it as a library. */
#ifndef AG_TESTS_HOST_H
#define AG_TESTS_HOST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { MOST_CUES = 1 << 14, MOST_STATE_BYTES = 16 << 20, TEXT_BYTES = 128, LOG_BYTES = 1 << 12, STATUS_ID = 1000 };
typedef enum { MESSAGE, VALUE, ROLL, STOP, TEMPO } cue_kind;

typedef struct {
    uint32_t frame, kind, control;
    uint8_t message[4];
    double value; /* of the control, the frame from which the transport rolls, or the BPM */
} cue;

typedef struct {
    const cue *cues; /* messages and values, timed from `first_frame` on */
    uint32_t cue_count, first_frame, frames;
    float *left, *right;
} host_block;

typedef struct host host;

typedef struct {
    size_t host_bytes;
    bool (*open)(host *self, const void *entry);
    void (*close)(host *self);
    bool (*activate)(host *self);
    void (*process)(host *self, const host_block *block);
    bool (*save)(host *self);
    bool (*restore)(host *self);
    /* As from the host's own controls, between blocks. */
    void (*set)(host *self, uint32_t control, double value);
    double (*get)(host *self, uint32_t control);
    /* NULL in LV2, whose texts are in files. */
    bool (*describe)(host *self, uint32_t control, double value, char *text);
    bool (*parse)(host *self, uint32_t control, const char *text, double *value);
    bool cuts_blocks_at_values;
} format;

/* Each format's host begins with this. */
struct host {
    const format *format;
    double rate_hz, position_frames, tempo_bpm, status;
    bool is_export, is_rolling, has_moved;
    unsigned long forbidden_calls; /* made in blocks that had a deadline */
    uint32_t sent_count, first_frame;
    cue sent[MOST_CUES];
    uint8_t *state;
    size_t state_bytes, state_read_bytes;
    char log[LOG_BYTES];
};

extern const format CLAP_FORMAT, LV2_FORMAT, VST3_FORMAT;

host *host_new(const format *kind, const void *entry, double rate_hz);
void host_free(host *self);
bool host_activate(host *self, double rate_hz, bool is_export);

/* The cues are in order of time. What the plug-in sends is then in `sent`. */
void host_render(host *self, const cue *cues, uint32_t cue_count, float *left, float *right, uint32_t frames,
                 uint32_t block_frames);

/* Returns how many bytes `state` then has. */
size_t host_save(host *self);
bool host_restore(host *self, const uint8_t *state, size_t bytes);

static inline double host_beats(const host *self) {
    return self->position_frames / self->rate_hz * self->tempo_bpm / 60;
}

/* For the formats' callbacks. The streams move only a little at a time, as a host's may. */
bool host_take_message(host *self, uint32_t offset, uint8_t status, uint8_t data1, uint8_t data2);
void host_take_line(host *self, const char *line);
size_t host_write(host *self, const void *bytes, size_t count);
size_t host_read(host *self, void *bytes, size_t count);

#endif
