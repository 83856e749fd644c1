/* All that differs between POSIX and Windows, but for child processes. Paths are UTF-8. */
#ifndef LIDARFF_SYSTEM_H
#define LIDARFF_SYSTEM_H

#include <stdio.h>

#include "error.h"

enum { LFF_PATH_SIZE = 4096 };

/* Call before ZeroMQ is used for `address`. If it succeeds, call lff_system_close when done. */
bool lff_system_open(const char *address, lff_error error);
void lff_system_close(void);

double lff_now(void); /* s; it never steps */
void lff_pause(void); /* for much less than a millisecond */

FILE *lff_open_file(const char *path, const char *mode);
bool lff_is_filled_file(const char *path); /* a regular file with something in it */
bool lff_is_absolute(const char *path);
size_t lff_folder_length(const char *path); /* with its last separator; 0 for a bare name */

/* On Windows, simulators and controllers hold paths in the system's code page. These rewrite a
 * path in place. lff_path_for_host fails if the code page has no name for it. */
void lff_path_from_host(char path[LFF_PATH_SIZE]);
bool lff_path_for_host(char path[LFF_PATH_SIZE]);

typedef void lff_procedure(void);

void *lff_load_library(const char *path, lff_error error); /* NULL on failure */
lff_procedure *lff_find_procedure(void *library, const char *name, lff_error error);
void lff_unload_library(void *library);

#endif
