#if !defined(_WIN32) && !defined(_GNU_SOURCE)
#define _GNU_SOURCE
#endif

#include "mapping.h"

enum { MOST_MAPPINGS = 256 };

/* Fixed, so that a signal handler can search it at any moment. */
static ag_mapping mappings[MOST_MAPPINGS];

#ifdef _WIN32

static void start_guarding(void) {}

#else

#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <sys/mman.h>

static struct sigaction hosts_action;

static bool replace_with_zeros(const void *address) {
    for (ag_mapping *each = mappings; each < mappings + MOST_MAPPINGS; each++) {
        uint8_t *data = each->data;
        if (!data || (uintptr_t)address - (uintptr_t)data >= each->size) continue;
        each->is_lost = true;
        return mmap(data, each->size, PROT_READ, MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED;
    }
    return false;
}

/* Any other fault goes where it went before. */
static void on_bus_error(int number, siginfo_t *fault, void *context) {
    int error = errno;
    bool is_mended = replace_with_zeros(fault->si_addr);
    errno = error;
    if (is_mended) return;
    if (hosts_action.sa_handler == SIG_DFL || hosts_action.sa_handler == SIG_IGN) {
        sigaction(number, &hosts_action, NULL);
        raise(number);
    } else if (hosts_action.sa_flags & SA_SIGINFO) {
        hosts_action.sa_sigaction(number, fault, context);
    } else {
        hosts_action.sa_handler(number);
    }
}

/* Another plug-in may chain to the handler, so it is never taken back, and this library must stay loaded. */
static void start_guarding(void) {
    static bool is_guarding;
    if (is_guarding) return;
    Dl_info library;
    if (dladdr(mappings, &library)) dlopen(library.dli_fname, RTLD_LAZY | RTLD_NOLOAD | RTLD_NODELETE);
    struct sigaction action = {.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    is_guarding = !sigaction(SIGBUS, &action, &hosts_action);
}

#endif

ag_mapping *ag_map(const ag_path *path) {
    ag_mapping *unused = mappings;
    while (unused < mappings + MOST_MAPPINGS && unused->data) unused++;
    ag_bytes file = unused < mappings + MOST_MAPPINGS ? ag_map_whole_file(path) : (ag_bytes){0};
    if (!file.data) return NULL;
    start_guarding();
    unused->size = file.size;
    unused->is_lost = false;
    unused->data = file.data;
    return unused;
}

void ag_unmap(ag_mapping *mapping) {
    if (mapping) ag_unmap_whole_file((ag_bytes){atomic_exchange(&mapping->data, NULL), mapping->size});
}
