/* Starts `lidarff cosim`, the daemon with a simulated lidar, for one run of a simulator. */
#ifndef LIDARFF_COSIM_H
#define LIDARFF_COSIM_H

#include "child.h"

enum { LFF_ADDRESS_SIZE = 64 };

/* Each is "" if it is not given. */
typedef struct {
    const char *config, *wind;
    const char *options; /* further arguments, between blanks; quotes keep one together */
    const char *program; /* by default `lidarff` on PATH */
    const char *log;     /* by default standard error */
} lff_cosim_settings;

/* Waits until it is ready, and writes the address of its control socket. NULL on failure. */
lff_child *lff_cosim_start(const lff_cosim_settings *settings, char address[LFF_ADDRESS_SIZE],
                           lff_error error);
void lff_cosim_end(lff_child *cosim);

#endif
