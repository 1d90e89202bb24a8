/* Where the plug-in finds the user's pianos and styles, and what `agogic daw install` put beside it. */
#ifndef AG_PLACES_H
#define AG_PLACES_H

#include "files.h"

#define AG_BUILT_IN_PIANO "model"
#define AG_DEFAULT_PIANO "salamander"
#define AG_STYLE_SUFFIX ".agstyle"

typedef struct {
    ag_path resources, cache, corpora, styles;
} ag_places;

/* The data folder is AGOGIC_HOME; else the one that it was installed from, since a DAW that is started from the
 * desktop or in a sandbox lacks the shell's variables; else the system's usual one. */
void ag_find_places(ag_places *places);

/* The built-in piano's is the plug-in's own copy, or failing that Agogic's. */
ag_path ag_piano_folder(const ag_places *places, const char *name);
ag_path ag_style_path(const ag_places *places, const char *name);

/* As offline/corpora/library.py chooses it. */
const char *ag_default_piano(const ag_places *places);

#endif
