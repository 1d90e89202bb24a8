#ifndef _WIN32
#define _POSIX_C_SOURCE 200809L
#endif

#include "system.h"

#include <stdbool.h>

#ifdef _WIN32

#include <windows.h>

const void *ag_map_temporary_file(const void *content, size_t bytes) {
    /* Not tmpfile(), which may try the root of the drive. */
    WCHAR folder[MAX_PATH + 1], path[MAX_PATH];
    if (!GetTempPathW(MAX_PATH + 1, folder) || !GetTempFileNameW(folder, L"ag", 0, path)) return NULL;
    HANDLE file =
        CreateFileW(path, GENERIC_READ | GENERIC_WRITE, 0, NULL, OPEN_EXISTING, FILE_FLAG_DELETE_ON_CLOSE, NULL);
    if (file == INVALID_HANDLE_VALUE) return NULL;
    DWORD written_bytes;
    bool is_written = WriteFile(file, content, (DWORD)bytes, &written_bytes, NULL) && written_bytes == bytes;
    HANDLE section = is_written ? CreateFileMappingW(file, NULL, PAGE_READONLY, 0, 0, NULL) : NULL;
    const void *mapping = section ? MapViewOfFile(section, FILE_MAP_READ, 0, 0, bytes) : NULL;
    if (section) CloseHandle(section);
    CloseHandle(file);
    return mapping;
}

void ag_unmap_file(const void *mapping, size_t bytes) {
    (void)bytes;
    UnmapViewOfFile(mapping);
}

#else

#include <stdio.h>
#include <sys/mman.h>

const void *ag_map_temporary_file(const void *content, size_t bytes) {
    FILE *file = tmpfile();
    if (!file) return NULL;
    bool is_written = fwrite(content, 1, bytes, file) == bytes && fflush(file) == 0;
    const void *mapping = is_written ? mmap(NULL, bytes, PROT_READ, MAP_SHARED, fileno(file), 0) : MAP_FAILED;
    fclose(file);
    return mapping == MAP_FAILED ? NULL : mapping;
}

void ag_unmap_file(const void *mapping, size_t bytes) { munmap((void *)mapping, bytes); }

#endif
