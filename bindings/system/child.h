/* A child process, with pipes as its standard input and output. No shell is involved.
 *
 * Only this process holds the writing end of the child's input. So the child reads the end of its
 * input however this process ends, also in a crash. */
#ifndef LIDARFF_CHILD_H
#define LIDARFF_CHILD_H

#include "system.h"

typedef struct lff_child lff_child;

enum { LFF_OUTPUT_ENDED = -1, LFF_OUTPUT_LATE = -2 };

/* `arguments` starts with the program and ends with NULL. A program without a folder is looked
 * for on PATH. Its standard error is `log`, or ours if that is NULL. Returns NULL on failure. */
lff_child *lff_child_start(char *const arguments[], FILE *log, lff_error error);

/* The next byte of its output, or one of the two values above. The deadline is of lff_now(). */
int lff_child_read(lff_child *child, double deadline);

bool lff_child_is_running(lff_child *child);

/* Close its input and wait for its end. After `patience_s` it is killed. */
void lff_child_end(lff_child *child, double patience_s);

#endif
