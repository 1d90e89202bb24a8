/* What a host saves of an instance, as docs/files.md describes it. Any bytes are safe to read. */
#ifndef AG_STATE_H
#define AG_STATE_H

#include "menus.h"

enum { AG_STATE_VERSION = 1, AG_LARGEST_STATE_BYTES = 1 << 30 };

/* A style's file goes in if it is chosen or has been played. The data is given to free(); NULL if memory is short. */
ag_bytes ag_state_write(const float values[AG_CONTROLS], ag_menu menus[AG_MENUS]);

/* Returns AG_READY, AG_STATE_DAMAGED or AG_STATE_LATER. It adds to empty menus, even if it then fails. */
ag_status ag_state_read(ag_bytes state, float values[AG_CONTROLS], ag_menu menus[AG_MENUS]);

/* Some hosts' streams run on past the state. This is its own length, if it tells one that fits. */
size_t ag_state_length(ag_bytes stream);

#endif
