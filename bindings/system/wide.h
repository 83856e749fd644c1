/* Text for Windows' own calls. */
#ifndef LIDARFF_WIDE_H
#define LIDARFF_WIDE_H

#include <windows.h>

#include "system.h"

typedef struct {
    wchar_t text[LFF_PATH_SIZE];
} lff_wide;

/* From UTF-8. What is not UTF-8 comes from a host that uses the system's code page. */
lff_wide lff_widen(const char *text);

/* Write "`subject`: " and Windows' words for its last error, and return false. */
bool lff_fail_with_last_error(lff_error error, const char *subject);

#endif
