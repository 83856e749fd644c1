#define _GNU_SOURCE /* pipe2 and environ */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "child.h"

enum { READING, WRITING };
enum { LOOK_MS = 10 };

struct lff_child {
    pid_t pid; /* 0 once it has ended */
    int input, output;
};

/* Returns 0 or an errno. */
static int spawn(pid_t *pid, char *const arguments[], int input, int output, FILE *log) {
    posix_spawn_file_actions_t actions;
    int fault = posix_spawn_file_actions_init(&actions);
    if (fault) return fault;
    fault = posix_spawn_file_actions_adddup2(&actions, input, STDIN_FILENO);
    if (!fault) fault = posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
    if (!fault && log) fault = posix_spawn_file_actions_adddup2(&actions, fileno(log), STDERR_FILENO);
    if (!fault) fault = posix_spawnp(pid, arguments[0], &actions, NULL, arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return fault;
}

lff_child *lff_child_start(char *const arguments[], FILE *log, lff_error error) {
    int input[2] = {-1, -1}, output[2] = {-1, -1};
    lff_child *child = calloc(1, sizeof *child);
    bool is_ready = child && pipe2(input, O_CLOEXEC) == 0 && pipe2(output, O_CLOEXEC) == 0;
    int fault = is_ready ? spawn(&child->pid, arguments, input[READING], output[WRITING], log) : errno;
    close(input[READING]);
    close(output[WRITING]);
    if (is_ready && !fault) {
        child->input = input[WRITING];
        child->output = output[READING];
        return child;
    }
    close(input[WRITING]);
    close(output[READING]);
    free(child);
    lff_fail(error, "%s: %s", arguments[0], strerror(fault));
    return NULL;
}

int lff_child_read(lff_child *child, double deadline) {
    struct pollfd output = {.fd = child->output, .events = POLLIN};
    unsigned char byte;
    while (poll(&output, 1, LOOK_MS) <= 0)
        if (lff_now() > deadline) return LFF_OUTPUT_LATE;
    return read(child->output, &byte, 1) == 1 ? byte : LFF_OUTPUT_ENDED;
}

/* waitpid fails if the host has collected the child itself. */
bool lff_child_is_running(lff_child *child) {
    if (child->pid && waitpid(child->pid, NULL, WNOHANG) != 0) child->pid = 0;
    return child->pid != 0;
}

void lff_child_end(lff_child *child, double patience_s) {
    double deadline = lff_now() + patience_s;
    close(child->input);
    while (lff_child_is_running(child)) {
        if (lff_now() > deadline) kill(child->pid, SIGKILL);
        poll(NULL, 0, LOOK_MS);
    }
    close(child->output);
    free(child);
}
