#ifndef LIDARFF_LOG_H
#define LIDARFF_LOG_H

#include "error.h"

/* Open a new log, and write `start`. It replaces only a file that begins so. NULL on failure. */
FILE *lff_open_log(const char *path, const char *start, lff_error error);

#endif
