/* Two extensions of CLAP 1.0 that DPF's copy of its headers leaves out. */
#ifndef AG_CLAP_EXTENSIONS_H
#define AG_CLAP_EXTENSIONS_H

#include <clap/plugin.h>

#define AG_CLAP_LOG "clap.log"
#define AG_CLAP_RENDER "clap.render"
enum { AG_CLAP_WARNING = 2, AG_CLAP_OFFLINE = 1 };

typedef struct {
    void(CLAP_ABI *log)(const clap_host_t *host, int32_t severity, const char *line);
} ag_clap_log;

typedef struct {
    bool(CLAP_ABI *needs_real_time)(const clap_plugin_t *plugin);
    bool(CLAP_ABI *set_mode)(const clap_plugin_t *plugin, int32_t mode);
} ag_clap_render;

#endif
