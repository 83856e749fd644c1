#include "cosim.h"

#include <ctype.h>
#include <string.h>

#include "log.h"

enum { MAX_ARGUMENTS = 128 };
static const double START_TIMEOUT_S = 1800.0; /* a first design, on a machine that a batch fills */
static const double END_TIMEOUT_S = 20.0;
static const char LOG_START[] = "The messages of lidarff cosim\n", LOOPBACK[] = "tcp://127.0.0.1:";

typedef struct {
    char program[LFF_PATH_SIZE], config[LFF_PATH_SIZE], wind[LFF_PATH_SIZE], options[LFF_PATH_SIZE];
    char *arguments[MAX_ARGUMENTS + 1];
    int count;
} command;

/* Blanks part the options, and quotes join them. No other character has a meaning. */
static bool add_options(command *out, const char *text, lff_error error) {
    char *write = out->options;
    for (;;) {
        while (isspace((unsigned char)*text)) text++;
        if (!*text) return true;
        if (out->count == MAX_ARGUMENTS) return lff_fail(error, "cosim_options has too many words");
        out->arguments[out->count++] = write;
        char quote = '\0';
        for (; *text && (quote || !isspace((unsigned char)*text)); text++) {
            if (*text == quote) quote = '\0';
            else if (!quote && (*text == '"' || *text == '\'')) quote = *text;
            else *write++ = *text;
        }
        *write++ = '\0';
        if (quote) return lff_fail(error, "a quote in cosim_options is not closed");
    }
}

/* A path that starts with a dash would be read as an option. */
static char *as_argument(char copy[LFF_PATH_SIZE], const char *path) {
    snprintf(copy, LFF_PATH_SIZE, "%s%s", *path == '-' ? "./" : "", path);
    return copy;
}

static bool compose(command *out, const lff_cosim_settings *set, lff_error error) {
    const char *texts[] = {set->program, set->config, set->wind, set->options};
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        if (strlen(texts[i]) >= LFF_PATH_SIZE - 2)
            return lff_fail(error, "%.40s... is over %d characters", texts[i], LFF_PATH_SIZE - 3);
    char *first[] = {
        as_argument(out->program, *set->program ? set->program : "lidarff"),
        "cosim",
        as_argument(out->config, set->config),
        as_argument(out->wind, set->wind),
        "--free-address",
        "--until-eof",
    };
    memcpy(out->arguments, first, sizeof first);
    out->count = sizeof first / sizeof *first;
    return add_options(out, set->options, error);
}

static bool read_address(lff_child *cosim, const lff_cosim_settings *set,
                         char address[LFF_ADDRESS_SIZE], lff_error error) {
    double deadline = lff_now() + START_TIMEOUT_S;
    int byte = 0;
    size_t length = 0;
    while (length < LFF_ADDRESS_SIZE - 1 && (byte = lff_child_read(cosim, deadline)) >= 0 &&
           byte != '\n')
        if (byte != '\r') address[length++] = (char)byte;
    address[length] = '\0';
    if (byte == LFF_OUTPUT_LATE)
        return lff_fail(error, "`lidarff cosim` was not ready within %g s", START_TIMEOUT_S);
    if (byte == LFF_OUTPUT_ENDED)
        return lff_fail(error, "`lidarff cosim` did not start. It gave the cause in %s",
                        *set->log ? set->log : "standard error; cosim_log would keep it in a file");
    return strncmp(address, LOOPBACK, strlen(LOOPBACK)) == 0 ||
           lff_fail(error, "`lidarff cosim` printed no address; check cosim_program and "
                           "cosim_options");
}

lff_child *lff_cosim_start(const lff_cosim_settings *set, char address[LFF_ADDRESS_SIZE],
                           lff_error error) {
    command line = {0};
    char cause[512];
    FILE *log = NULL;
    if (!compose(&line, set, error)) return NULL;
    if (*set->log && !(log = lff_open_log(set->log, LOG_START, error))) return NULL;
    lff_child *cosim = lff_child_start(line.arguments, log, (lff_error){cause, sizeof cause});
    if (log) fclose(log);
    if (!cosim) {
        lff_fail(error, "cannot start %s. Give the path of the lidarff command as cosim_program",
                 cause);
    } else if (read_address(cosim, set, address, error)) {
        return cosim;
    }
    lff_cosim_end(cosim);
    return NULL;
}

void lff_cosim_end(lff_child *cosim) {
    if (cosim) lff_child_end(cosim, END_TIMEOUT_S);
}
