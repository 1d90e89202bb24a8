/* What the two halves of the CLAP share: clap.c has the main thread's, and clap_process.c the audio thread's. */
#ifndef AG_CLAP_PLUG_IN_H
#define AG_CLAP_PLUG_IN_H

#include "clap_extensions.h"
#include "instrument.h"

typedef struct {
    clap_plugin_t clap;
    const clap_host_t *host;
    ag_instrument *instrument;
    atomic_bool is_export;
    ag_status told_status;
    double rate_hz;
} ag_clap;

static inline ag_clap *ag_clap_of(const clap_plugin_t *plugin) { return plugin->plugin_data; }

clap_process_status CLAP_ABI ag_clap_process(const clap_plugin_t *plugin, const clap_process_t *process);
void CLAP_ABI ag_clap_flush(const clap_plugin_t *plugin, const clap_input_events_t *in,
                            const clap_output_events_t *out);

#endif
