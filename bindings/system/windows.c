#include <ctype.h>
#include <string.h>
#include <sys/stat.h>

#include "wide.h"

lff_wide lff_widen(const char *text) {
    lff_wide wide = {0};
    if (!MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, text, -1, wide.text, LFF_PATH_SIZE - 1))
        MultiByteToWideChar(CP_ACP, 0, text, -1, wide.text, LFF_PATH_SIZE - 1);
    return wide;
}

bool lff_fail_with_last_error(lff_error error, const char *subject) {
    DWORD code = GetLastError();
    char words[256] = "";
    FormatMessageA(FORMAT_MESSAGE_FROM_SYSTEM | FORMAT_MESSAGE_IGNORE_INSERTS, NULL, code, 0, words,
                   sizeof words, NULL);
    return lff_fail(error, "%s: %.*s (error %lu)", subject, (int)strcspn(words, ".\r\n"), words,
                    code);
}

/* Windows looks for the libraries that `path` needs in its folder only if the path is a full one. */
static HMODULE load_with_neighbours(const wchar_t *path) {
    wchar_t full[LFF_PATH_SIZE];
    DWORD length = GetFullPathNameW(path, LFF_PATH_SIZE, full, NULL);
    if (length == 0 || length >= LFF_PATH_SIZE) return NULL;
    return LoadLibraryExW(full, NULL, LOAD_WITH_ALTERED_SEARCH_PATH);
}

static HMODULE load_beside_this_library(const wchar_t *name) {
    static const char anchor;
    wchar_t path[LFF_PATH_SIZE + MAX_PATH] = L"";
    HMODULE self;
    GetModuleHandleExW(GET_MODULE_HANDLE_EX_FLAG_FROM_ADDRESS |
                           GET_MODULE_HANDLE_EX_FLAG_UNCHANGED_REFCOUNT,
                       (const void *)&anchor, &self);
    GetModuleFileNameW(self, path, LFF_PATH_SIZE);
    wchar_t *separator = wcsrchr(path, L'\\');
    if (!separator) return NULL;
    wcscpy(separator + 1, name);
    return load_with_neighbours(path);
}

/* A host that loads this library does not look for ZeroMQ beside it. So ZeroMQ is linked for
 * delayed loading, and its first call finds it loaded here. It stays loaded. */
bool lff_system_open(const char *address, lff_error error) {
    if (strncmp(address, "ipc://", strlen("ipc://")) == 0)
        return lff_fail(error, "ipc:// is not available on Windows; use tcp://");
    const wchar_t *name = L"" LFF_ZMQ_DLL;
    if (!GetModuleHandleW(name) && !load_beside_this_library(name) && !LoadLibraryW(name))
        return lff_fail_with_last_error(error, "cannot load " LFF_ZMQ_DLL ". Keep it, and the other "
                                               "DLLs of the build, beside this library or on PATH");
    timeBeginPeriod(1); /* otherwise a wait ends only at a tick, which come 16 ms apart */
    return true;
}

void lff_system_close(void) { timeEndPeriod(1); }

double lff_now(void) {
    LARGE_INTEGER ticks, ticks_per_s;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&ticks_per_s);
    return (double)ticks.QuadPart / (double)ticks_per_s.QuadPart;
}

void lff_pause(void) { SwitchToThread(); }

FILE *lff_open_file(const char *path, const char *mode) {
    return _wfopen(lff_widen(path).text, lff_widen(mode).text);
}

bool lff_is_filled_file(const char *path) {
    struct _stat64 info;
    return _wstat64(lff_widen(path).text, &info) == 0 && S_ISREG(info.st_mode) && info.st_size > 0;
}

bool lff_is_absolute(const char *path) {
    return *path == '/' || *path == '\\' || (isalpha((unsigned char)*path) && path[1] == ':');
}

size_t lff_folder_length(const char *path) {
    size_t length = strlen(path);
    while (length > 0 && !strchr("/\\:", path[length - 1])) length--;
    return length;
}

void lff_path_from_host(char path[LFF_PATH_SIZE]) {
    WideCharToMultiByte(CP_UTF8, 0, lff_widen(path).text, -1, path, LFF_PATH_SIZE - 1, NULL, NULL);
}

static bool narrow_exactly(const wchar_t *wide, char path[LFF_PATH_SIZE]) {
    char narrow[LFF_PATH_SIZE];
    BOOL is_lossy = FALSE;
    if (!WideCharToMultiByte(CP_ACP, WC_NO_BEST_FIT_CHARS, wide, -1, narrow, LFF_PATH_SIZE, NULL,
                             &is_lossy) ||
        is_lossy)
        return false;
    strcpy(path, narrow);
    return true;
}

/* A file's short name, where the drive keeps one, is in the code page. */
bool lff_path_for_host(char path[LFF_PATH_SIZE]) {
    lff_wide wide = lff_widen(path), brief = {0};
    return GetACP() == CP_UTF8 || narrow_exactly(wide.text, path) ||
           (GetShortPathNameW(wide.text, brief.text, LFF_PATH_SIZE) &&
            narrow_exactly(brief.text, path));
}

void *lff_load_library(const char *path, lff_error error) {
    char cause[LFF_PATH_SIZE];
    HMODULE library = load_with_neighbours(lff_widen(path).text);
    if (library) return library;
    lff_fail_with_last_error((lff_error){cause, sizeof cause}, path);
    lff_fail(error, "%s. It must be a 64-bit DLL, with the DLLs that it needs beside it", cause);
    return NULL;
}

lff_procedure *lff_find_procedure(void *library, const char *name, lff_error error) {
    lff_procedure *procedure = (lff_procedure *)GetProcAddress(library, name);
    if (!procedure) lff_fail(error, "has no procedure %s; `dumpbin /exports` lists its names", name);
    return procedure;
}

void lff_unload_library(void *library) { FreeLibrary(library); }
