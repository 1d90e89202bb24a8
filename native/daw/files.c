#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#elif !defined(_GNU_SOURCE)
#define _GNU_SOURCE
#endif

#include "files.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#else
#include <dirent.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>
#endif

enum { PATH_BYTES = sizeof(ag_path) };

ag_path ag_path_of(const char *text) {
    ag_path path = {""};
    if (text && strlen(text) < PATH_BYTES) strcpy(path.text, text);
    return path;
}

ag_path ag_path_in(const ag_path *folder, const char *name) {
    if (!*folder->text || strlen(folder->text) + 1 + strlen(name) >= PATH_BYTES) return (ag_path){""};
    ag_path path = *folder;
    strcat(strcat(path.text, "/"), name);
    return path;
}

static ag_path folder_of(ag_path file, char separator) {
    char *last = strrchr(file.text, separator);
    *(last ? last : file.text) = 0;
    return file;
}

#ifdef _WIN32

typedef struct {
    WCHAR text[PATH_BYTES];
} wide_path;

static wide_path widened(const char *text) {
    wide_path wide;
    if (!MultiByteToWideChar(CP_UTF8, 0, text, -1, wide.text, PATH_BYTES)) wide.text[0] = 0;
    return wide;
}

static ag_path narrowed(const WCHAR *text) {
    ag_path path;
    if (!WideCharToMultiByte(CP_UTF8, 0, text, -1, path.text, PATH_BYTES, NULL, NULL)) path.text[0] = 0;
    return path;
}

ag_path ag_environment_path(const char *variable) {
    wide_path name = widened(variable), value;
    DWORD length = GetEnvironmentVariableW(name.text, value.text, PATH_BYTES);
    return narrowed(length && length < PATH_BYTES ? value.text : L"");
}

ag_path ag_own_folder(void) {
    static const WCHAR anchor = 0;
    const DWORD flags = GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS | GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT;
    HMODULE library;
    wide_path file;
    DWORD length =
        GetModuleHandleExW(flags, &anchor, &library) ? GetModuleFileNameW(library, file.text, PATH_BYTES) : 0;
    ag_path path = narrowed(length && length < PATH_BYTES ? file.text : L"");
    return folder_of(path, '\\');
}

ag_file_facts ag_facts_of(const ag_path *path) {
    wide_path wide = widened(path->text);
    WIN32_FILE_ATTRIBUTE_DATA found;
    if (!GetFileAttributesExW(wide.text, GetFileExInfoStandard, &found)) return (ag_file_facts){0};
    bool is_folder = found.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY;
    uint64_t ticks = (uint64_t)found.ftLastWriteTime.dwHighDateTime << 32 | found.ftLastWriteTime.dwLowDateTime;
    return (ag_file_facts){!is_folder, is_folder, (uint64_t)found.nFileSizeHigh << 32 | found.nFileSizeLow,
                           100 * ticks};
}

void ag_list_folder(const ag_path *folder, void (*on_name)(const char *, void *), void *context) {
    ag_path pattern = ag_path_in(folder, "*");
    wide_path wide = widened(pattern.text);
    WIN32_FIND_DATAW found;
    HANDLE search = FindFirstFileW(wide.text, &found);
    if (search == INVALID_HANDLE_VALUE) return;
    do {
        ag_path name = narrowed(found.cFileName);
        on_name(name.text, context);
    } while (FindNextFileW(search, &found));
    FindClose(search);
}

static FILE *open_to_read(const ag_path *path) {
    wide_path wide = widened(path->text);
    return _wfopen(wide.text, L"rb");
}

ag_bytes ag_map_whole_file(const ag_path *path) {
    wide_path wide = widened(path->text);
    HANDLE file =
        CreateFileW(wide.text, GENERIC_READ, FILE_SHARE_READ | FILE_SHARE_DELETE, NULL, OPEN_EXISTING, 0, NULL);
    if (file == INVALID_HANDLE_VALUE) return (ag_bytes){0};
    LARGE_INTEGER size;
    HANDLE section = GetFileSizeEx(file, &size) ? CreateFileMappingW(file, NULL, PAGE_READONLY, 0, 0, NULL) : NULL;
    uint8_t *view = section ? MapViewOfFile(section, FILE_MAP_READ, 0, 0, 0) : NULL;
    if (section) CloseHandle(section);
    CloseHandle(file);
    return (ag_bytes){view, view ? (size_t)size.QuadPart : 0};
}

void ag_unmap_whole_file(ag_bytes mapping) {
    if (mapping.data) UnmapViewOfFile(mapping.data);
}

#else

ag_path ag_environment_path(const char *variable) { return ag_path_of(getenv(variable)); }

ag_path ag_own_folder(void) {
    static const char anchor = 0;
    Dl_info library;
    char *file = dladdr(&anchor, &library) ? realpath(library.dli_fname, NULL) : NULL;
    ag_path folder = folder_of(ag_path_of(file), '/');
    free(file);
    return folder;
}

ag_file_facts ag_facts_of(const ag_path *path) {
    struct stat found;
    if (stat(path->text, &found)) return (ag_file_facts){0};
#ifdef __APPLE__
    struct timespec changed = found.st_mtimespec;
#else
    struct timespec changed = found.st_mtim;
#endif
    return (ag_file_facts){S_ISREG(found.st_mode), S_ISDIR(found.st_mode), (uint64_t)found.st_size,
                           (uint64_t)changed.tv_sec * 1000000000 + (uint64_t)changed.tv_nsec};
}

void ag_list_folder(const ag_path *folder, void (*on_name)(const char *, void *), void *context) {
    DIR *listing = opendir(folder->text);
    if (!listing) return;
    for (const struct dirent *entry; (entry = readdir(listing));) on_name(entry->d_name, context);
    closedir(listing);
}

static FILE *open_to_read(const ag_path *path) { return fopen(path->text, "rb"); }

ag_bytes ag_map_whole_file(const ag_path *path) {
    /* Opening a pipe would otherwise wait for its other end. */
    int file = open(path->text, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (file < 0) return (ag_bytes){0};
    struct stat found;
    bool is_plain = !fstat(file, &found) && S_ISREG(found.st_mode);
    void *mapping = is_plain ? mmap(NULL, (size_t)found.st_size, PROT_READ, MAP_SHARED, file, 0) : MAP_FAILED;
    close(file);
    return mapping == MAP_FAILED ? (ag_bytes){0} : (ag_bytes){mapping, (size_t)found.st_size};
}

void ag_unmap_whole_file(ag_bytes mapping) {
    if (mapping.data) munmap(mapping.data, mapping.size);
}

#endif

ag_bytes ag_read_file(const ag_path *path, size_t most_bytes) {
    ag_file_facts facts = ag_facts_of(path);
    FILE *file = facts.is_file && facts.size && facts.size <= most_bytes ? open_to_read(path) : NULL;
    if (!file) return (ag_bytes){0};
    uint8_t *data = malloc(facts.size);
    bool is_whole = data && fread(data, 1, facts.size, file) == facts.size;
    fclose(file);
    if (is_whole) return (ag_bytes){data, facts.size};
    free(data);
    return (ag_bytes){0};
}
