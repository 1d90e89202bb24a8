/* Fills the gaps of Wine 8 that stop Zig's compiler. Wine loads it into zig.exe alone, in place of version.dll. */
#include <string.h>
#include <windows.h>
#include <winternl.h>

enum { DISPOSITION_EX = 64, RENAME_EX = 65 };
static const NTSTATUS INVALID_INFO_CLASS = 0xC0000003, FILE_LOCK_CONFLICT = 0xC0000054, LOCK_NOT_GRANTED = 0xC0000055;

typedef NTSTATUS WINAPI lock_call(HANDLE, HANDLE, void *, void *, IO_STATUS_BLOCK *, LARGE_INTEGER *, LARGE_INTEGER *,
                                  ULONG *, BOOLEAN, BOOLEAN);
typedef NTSTATUS WINAPI unlock_call(HANDLE, IO_STATUS_BLOCK *, LARGE_INTEGER *, LARGE_INTEGER *, ULONG *);
typedef NTSTATUS WINAPI set_call(HANDLE, IO_STATUS_BLOCK *, void *, ULONG, int);

static lock_call *wines_lock;
static unlock_call *wines_unlock;
static set_call *wines_set;

/* Wine refuses to lock or unlock when it is given a status block or a key, and has its own status for a taken lock. */
static NTSTATUS WINAPI lock_file(HANDLE file, HANDLE event, void *routine, void *context, IO_STATUS_BLOCK *status,
                                 LARGE_INTEGER *offset, LARGE_INTEGER *bytes, ULONG *key, BOOLEAN never_waits,
                                 BOOLEAN is_exclusive) {
    (void)key;
    NTSTATUS result = wines_lock(file, event, routine, context, NULL, offset, bytes, NULL, never_waits, is_exclusive);
    return status->Status = result == FILE_LOCK_CONFLICT ? LOCK_NOT_GRANTED : result;
}

static NTSTATUS WINAPI unlock_file(HANDLE file, IO_STATUS_BLOCK *status, LARGE_INTEGER *offset, LARGE_INTEGER *bytes,
                                   ULONG *key) {
    (void)key;
    return status->Status = wines_unlock(file, NULL, offset, bytes, NULL);
}

/* Zig falls back on the older ways to delete and rename only if it is refused as an older Windows refuses. */
static NTSTATUS WINAPI set_information(HANDLE file, IO_STATUS_BLOCK *status, void *facts, ULONG bytes, int kind) {
    if (kind == DISPOSITION_EX || kind == RENAME_EX) return INVALID_INFO_CLASS;
    return wines_set(file, status, facts, bytes, kind);
}

/* Wine finds no file whose name is relative to an open folder, though it can open one. */
static NTSTATUS WINAPI query_attributes(OBJECT_ATTRIBUTES *name, FILE_BASIC_INFORMATION *facts) {
    HANDLE file;
    IO_STATUS_BLOCK status;
    NTSTATUS result = NtOpenFile(&file, FILE_READ_ATTRIBUTES, name, &status, FILE_SHARE_VALID_FLAGS, 0);
    if (result) return result;
    result = NtQueryInformationFile(file, &status, facts, sizeof *facts, FileBasicInformation);
    NtClose(file);
    return result;
}

/* Points the program's import of a function of ntdll elsewhere, and gives the function. */
static void *redirect(const char *name, void *replacement) {
    void *original = (void *)GetProcAddress(GetModuleHandleA("ntdll"), name);
    char *image = (char *)GetModuleHandleA(NULL);
    IMAGE_NT_HEADERS *headers = (IMAGE_NT_HEADERS *)(image + ((IMAGE_DOS_HEADER *)image)->e_lfanew);
    IMAGE_DATA_DIRECTORY table = headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IAT];
    void **imports = (void **)(image + table.VirtualAddress);
    DWORD protection;
    VirtualProtect(imports, table.Size, PAGE_READWRITE, &protection);
    for (size_t i = 0; i < table.Size / sizeof *imports; i++)
        if (imports[i] == original) imports[i] = replacement;
    VirtualProtect(imports, table.Size, protection, &protection);
    return original;
}

BOOL WINAPI DllMain(HINSTANCE library, DWORD reason, void *reserved) {
    (void)library, (void)reserved;
    if (reason == DLL_PROCESS_ATTACH) {
        wines_lock = redirect("NtLockFile", lock_file);
        wines_unlock = redirect("NtUnlockFile", unlock_file);
        redirect("NtQueryAttributesFile", query_attributes);
        wines_set = redirect("NtSetInformationFile", set_information);
    }
    return TRUE;
}

/* What zig.exe imports from version.dll. Wine has them in kernelbase.dll too. */
__asm__(".section .drectve\n"
        ".ascii \" -export:GetFileVersionInfoSizeW=kernelbase.GetFileVersionInfoSizeW\"\n"
        ".ascii \" -export:GetFileVersionInfoW=kernelbase.GetFileVersionInfoW\"\n"
        ".ascii \" -export:VerQueryValueW=kernelbase.VerQueryValueW\"\n"
        ".text");
