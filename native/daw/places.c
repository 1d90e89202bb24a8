#include "places.h"

#include <stdlib.h>
#include <string.h>

#include "corpus_file.h"
#include "declared.h"

/* From the library's folder. A CLAP is a single file outside macOS, so it borrows from the VST3. */
static const char *const RESOURCE_FOLDERS[] = {".", "../Resources", "Agogic.vst3/Contents/Resources",
                                               "../.vst3/Agogic.vst3/Contents/Resources",
                                               "../VST3/Agogic.vst3/Contents/Resources"};

static ag_path find_resources(void) {
    ag_path own = ag_own_folder();
    for (size_t i = 0; i < sizeof RESOURCE_FOLDERS / sizeof *RESOURCE_FOLDERS; i++) {
        ag_path folder = ag_path_in(&own, RESOURCE_FOLDERS[i]), note = ag_path_in(&folder, AG_HOME_NOTE);
        if (ag_facts_of(&note).is_file) return folder;
    }
    return (ag_path){""};
}

static ag_path noted_home(const ag_path *resources) {
    const size_t heading_bytes = strlen(AG_HOME_NOTE_HEADING);
    ag_path path = ag_path_in(resources, AG_HOME_NOTE), home = {""};
    ag_bytes note = ag_read_file(&path, sizeof home - 1);
    if (note.size > heading_bytes && !memcmp(note.data, AG_HOME_NOTE_HEADING, heading_bytes))
        memcpy(home.text, note.data + heading_bytes, note.size - heading_bytes);
    home.text[strcspn(home.text, "\r\n")] = 0;
    free(note.data);
    return home;
}

static ag_path user_folder(void) {
#ifdef _WIN32
    return ag_environment_path("USERPROFILE");
#else
    return ag_environment_path("HOME");
#endif
}

/* As platformdirs has it. */
static ag_path usual_home(void) {
#if defined(_WIN32)
    ag_path data = ag_environment_path("LOCALAPPDATA");
#elif defined(__APPLE__)
    ag_path user = user_folder(), data = ag_path_in(&user, "Library/Application Support");
#else
    ag_path user = user_folder(), data = ag_environment_path("XDG_DATA_HOME");
    if (!*data.text) data = ag_path_in(&user, ".local/share");
#endif
    return ag_path_in(&data, "agogic");
}

static ag_path find_home(const ag_path *resources) {
    ag_path home = ag_environment_path("AGOGIC_HOME"), user = user_folder();
    if (home.text[0] == '~' && strchr("/\\", home.text[1])) return ag_path_in(&user, home.text + 1);
    if (*home.text) return home;
    home = noted_home(resources);
    return ag_facts_of(&home).is_folder ? home : usual_home();
}

void ag_find_places(ag_places *places) {
    places->resources = find_resources();
    ag_path home = find_home(&places->resources);
    places->cache = ag_path_in(&home, "cache");
    places->corpora = ag_path_in(&home, "corpora");
    places->styles = ag_path_in(&home, "styles");
}

static bool holds_a_corpus(const ag_path *folder) {
    ag_path index = ag_path_in(folder, AG_CORPUS_INDEX);
    return ag_facts_of(&index).is_file;
}

static void notice_rendering(const char *name, void *found) {
    if (!strncmp(name, AG_BUILT_IN_PIANO "-", strlen(AG_BUILT_IN_PIANO "-"))) *(ag_path *)found = ag_path_of(name);
}

ag_path ag_piano_folder(const ag_places *places, const char *name) {
    if (strcmp(name, AG_BUILT_IN_PIANO)) return ag_path_in(&places->corpora, name);
    ag_path own = ag_path_in(&places->resources, name), rendering = {""};
    if (holds_a_corpus(&own)) return own;
    ag_list_folder(&places->cache, notice_rendering, &rendering);
    return *rendering.text ? ag_path_in(&places->cache, rendering.text) : rendering;
}

ag_path ag_style_path(const ag_places *places, const char *name) {
    ag_path path = ag_path_in(&places->styles, name);
    if (!*path.text || strlen(path.text) + strlen(AG_STYLE_SUFFIX) >= sizeof path) return (ag_path){""};
    strcat(path.text, AG_STYLE_SUFFIX);
    return path;
}

const char *ag_default_piano(const ag_places *places) {
    ag_path folder = ag_piano_folder(places, AG_DEFAULT_PIANO);
    return holds_a_corpus(&folder) ? AG_DEFAULT_PIANO : AG_BUILT_IN_PIANO;
}
