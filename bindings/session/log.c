#include "log.h"

#include <errno.h>
#include <string.h>

#include "system.h"

static bool begins_with(const char *path, const char *start) {
    FILE *file = lff_open_file(path, "r");
    if (!file) return false;
    while (*start && getc(file) == *start) start++;
    fclose(file);
    return !*start;
}

FILE *lff_open_log(const char *path, const char *start, lff_error error) {
    if (lff_is_filled_file(path) && !begins_with(path, start)) {
        lff_fail(error, "the log would replace %s, which is another kind of file", path);
        return NULL;
    }
    FILE *file = lff_open_file(path, "w");
    if (file && fputs(start, file) >= 0 && fflush(file) == 0) return file;
    lff_fail(error, "cannot write the log %s: %s", path, strerror(errno));
    if (file) fclose(file);
    return NULL;
}
