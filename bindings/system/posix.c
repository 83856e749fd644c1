#include <dlfcn.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>

#include "system.h"

bool lff_system_open(const char *address, lff_error error) {
    (void)address;
    (void)error;
    return true;
}

void lff_system_close(void) {}

double lff_now(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void lff_pause(void) { nanosleep(&(struct timespec){.tv_nsec = 20000}, NULL); }

FILE *lff_open_file(const char *path, const char *mode) { return fopen(path, mode); }

bool lff_is_filled_file(const char *path) {
    struct stat info;
    return stat(path, &info) == 0 && S_ISREG(info.st_mode) && info.st_size > 0;
}

bool lff_is_absolute(const char *path) { return *path == '/'; }

size_t lff_folder_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

void lff_path_from_host(char path[LFF_PATH_SIZE]) { (void)path; }

bool lff_path_for_host(char path[LFF_PATH_SIZE]) {
    (void)path;
    return true;
}

void *lff_load_library(const char *path, lff_error error) {
    void *library = dlopen(path, RTLD_LAZY | RTLD_LOCAL);
    if (!library)
        lff_fail(error,
                 "%s. It must be a shared library built for this system; `ldd` on it shows what "
                 "it lacks",
                 dlerror());
    return library;
}

lff_procedure *lff_find_procedure(void *library, const char *name, lff_error error) {
    void *symbol = dlsym(library, name);
    lff_procedure *procedure;
    memcpy(&procedure, &symbol, sizeof symbol);
    if (!procedure) lff_fail(error, "has no procedure %s; `nm -D` lists its names", name);
    return procedure;
}

void lff_unload_library(void *library) { dlclose(library); }
