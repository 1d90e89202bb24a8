/* The callbacks of a JACK client: MIDI and audio in one, with each event at its own frame.
 *
 * libjack is loaded at run time by the caller, who opens the client, registers these callbacks with an
 * ag_jack as their argument, and hands over the few functions that they need. */
#ifndef AG_JACK_H
#define AG_JACK_H

#include "bell.h"
#include "driver.h"

typedef struct {
    uint32_t time;
    size_t size;
    uint8_t *buffer;
} ag_jack_midi_event;

typedef struct {
    uint32_t least, most;
} ag_jack_latency;

/* Each is libjack's function of this name, after "jack_". */
typedef struct {
    void *(*port_get_buffer)(void *port, uint32_t frames);
    uint32_t (*midi_get_event_count)(void *buffer);
    int (*midi_event_get)(ag_jack_midi_event *event, void *buffer, uint32_t index);
    void (*midi_clear_buffer)(void *buffer);
    int (*midi_event_write)(void *buffer, uint32_t time, const uint8_t *data, size_t size);
    void (*port_get_latency_range)(void *port, int mode, ag_jack_latency *range);
    void (*port_set_latency_range)(void *port, int mode, ag_jack_latency *range);
    uint32_t (*get_sample_rate)(void *client);
} ag_jack_library;

enum { AG_JACK_MIDI_IN, AG_JACK_LEFT, AG_JACK_RIGHT, AG_JACK_IN, AG_JACK_CLOCK_OUT, AG_JACK_MIDI_OUT, AG_JACK_PORTS };

typedef struct {
    bool is_gone, is_freewheeling;
    uint32_t exports, removed_ports, connections, held_blocks; /* counted from the start */
} ag_jack_state;

typedef struct {
    uint32_t messages, sensings;
} ag_jack_traffic;

typedef struct ag_jack ag_jack;

/* `outlet` is the event ring of a tap in the driver's chain, which the callback sends out, or NULL.
 * With `hides_gaps`, the server is not trusted to report every dropout. */
ag_jack *ag_jack_new(ag_driver *driver, const ag_jack_library *library, void *client, void *const *ports,
                     ag_ring *outlet, bool hides_gaps);
void ag_jack_free(ag_jack *jack);

/* One rings when the server tells of a change, and the other when an export begins. Both must outlive the client.
 * [before it is activated] */
void ag_jack_set_bells(ag_jack *jack, ag_bell *on_change, ag_bell *on_export);

int ag_jack_on_process(uint32_t frames, void *jack); /* [audio thread] */
int ag_jack_on_xrun(void *jack);
int ag_jack_on_timing(uint32_t frames_or_rate, void *jack);
void ag_jack_on_latency(int mode, void *jack);
void ag_jack_on_freewheel(int is_starting, void *jack);
void ag_jack_on_port(uint32_t port, int is_new, void *jack);
void ag_jack_on_connect(uint32_t one_port, uint32_t other_port, int is_made, void *jack);
void ag_jack_on_shutdown(void *jack);

/* While held, the callback is silent and the chain stands still, so that a first note can wait for its cables.
 * The gain is for two outputs that a server adds up in one. [any thread] */
void ag_jack_hold(ag_jack *jack, bool is_held);
void ag_jack_set_gain(ag_jack *jack, float gain);

/* The MIDI input merges its senders, and these two tell them apart. A witness is a port whose buffer holds the
 * messages of one source alone, or NULL. A sole source, unless it is 0, needs none for as long as the state has this
 * count of connections. All else comes from AG_SOURCE_UNKNOWN. [any thread] */
void ag_jack_set_witness(ag_jack *jack, uint8_t source, void *port);
void ag_jack_set_sole_source(ag_jack *jack, uint8_t source, uint32_t connections);

/* [any thread] */
ag_jack_state ag_jack_read_state(const ag_jack *jack);
ag_jack_traffic ag_jack_read_traffic(const ag_jack *jack, uint8_t source);

/* While the server freewheels there is no deadline, and the callback waits for the workers at intervals.
 * The first returns true if it is now waiting, or false after a while or with no export; the second lets it go on. [one
 * thread] */
bool ag_jack_await_step(ag_jack *jack);
void ag_jack_finish_step(ag_jack *jack);

#endif
