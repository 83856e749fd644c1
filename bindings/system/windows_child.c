#include <io.h>
#include <stdlib.h>

#include "child.h"
#include "wide.h"

enum { INPUT_STREAM, OUTPUT_STREAM, ERROR_STREAM, STREAMS };
enum { LOOK_MS = 10, LINE_SIZE = 32767 }; /* the longest command line that Windows takes */

struct lff_child {
    HANDLE process, input, output;
    HANDLE job; /* Windows ends the child, and its own children, when this handle is closed */
};

typedef struct {
    wchar_t text[LINE_SIZE];
    size_t length;
} command_line;

static void append(command_line *line, wchar_t letter, size_t times) {
    while (times-- > 0 && line->length < LINE_SIZE - 1) line->text[line->length++] = letter;
}

/* A program splits its own command line. Backslashes are doubled only before a quote. */
static void append_quoted(command_line *line, const char *argument) {
    lff_wide wide = lff_widen(argument);
    size_t backslashes = 0;
    append(line, L' ', line->length > 0);
    append(line, L'"', 1);
    for (const wchar_t *at = wide.text; *at; at++) {
        if (*at == L'"') append(line, L'\\', backslashes + 1);
        backslashes = *at == L'\\' ? backslashes + 1 : 0;
        append(line, *at, 1);
    }
    append(line, L'\\', backslashes);
    append(line, L'"', 1);
}

/* Windows would hand a batch file to its shell, and would look in the working folder first. */
static bool find_program(const char *name, lff_wide *found, lff_error error) {
    wchar_t folders[LINE_SIZE] = L"";
    GetEnvironmentVariableW(L"PATH", folders, LINE_SIZE);
    if (!SearchPathW(lff_folder_length(name) ? L"." : folders, lff_widen(name).text, L".exe",
                     LFF_PATH_SIZE, found->text, NULL))
        return lff_fail_with_last_error(error, name);
    const wchar_t *ending = wcsrchr(found->text, L'.');
    return (ending && _wcsicmp(ending, L".exe") == 0) ||
           lff_fail(error, "%s: only an .exe file is started", name);
}

/* A host with windows only has no standard error. */
static HANDLE error_stream(FILE *log) {
    HANDLE own = log ? (HANDLE)_get_osfhandle(_fileno(log)) : GetStdHandle(STD_ERROR_HANDLE), copy;
    HANDLE self = GetCurrentProcess();
    if (own && own != INVALID_HANDLE_VALUE &&
        DuplicateHandle(self, own, self, &copy, 0, FALSE, DUPLICATE_SAME_ACCESS))
        return copy;
    return CreateFileW(L"NUL", GENERIC_WRITE, FILE_SHARE_WRITE, NULL, OPEN_EXISTING, 0, NULL);
}

static HANDLE new_job(void) {
    JOBOBJECT_EXTENDED_LIMIT_INFORMATION limits = {0};
    limits.BasicLimitInformation.LimitFlags = JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE;
    HANDLE job = CreateJobObjectW(NULL, NULL);
    SetInformationJobObject(job, JobObjectExtendedLimitInformation, &limits, sizeof limits);
    return job;
}

/* The child inherits `streams`, and none of the host's other handles. */
static bool spawn(lff_child *child, const wchar_t *program, wchar_t *line, HANDLE streams[STREAMS]) {
    STARTUPINFOEXW start = {
        .StartupInfo = {.cb = sizeof start,
                        .dwFlags = STARTF_USESTDHANDLES,
                        .hStdInput = streams[INPUT_STREAM],
                        .hStdOutput = streams[OUTPUT_STREAM],
                        .hStdError = streams[ERROR_STREAM]},
    };
    for (int i = 0; i < STREAMS; i++)
        SetHandleInformation(streams[i], HANDLE_FLAG_INHERIT, HANDLE_FLAG_INHERIT);
    DWORD flags = EXTENDED_STARTUPINFO_PRESENT | CREATE_SUSPENDED;
    if (!GetConsoleWindow()) flags |= CREATE_NO_WINDOW;
    SIZE_T size = 0;
    InitializeProcThreadAttributeList(NULL, 1, 0, &size);
    LPPROC_THREAD_ATTRIBUTE_LIST list = start.lpAttributeList = malloc(size);
    PROCESS_INFORMATION made;
    bool has_list = list && InitializeProcThreadAttributeList(list, 1, 0, &size);
    bool started =
        has_list &&
        UpdateProcThreadAttribute(list, 0, PROC_THREAD_ATTRIBUTE_HANDLE_LIST, streams,
                                  STREAMS * sizeof *streams, NULL, NULL) &&
        CreateProcessW(program, line, NULL, NULL, TRUE, flags, NULL, NULL, &start.StartupInfo, &made);
    if (has_list) DeleteProcThreadAttributeList(list);
    free(list);
    if (!started) return false;
    child->process = made.hProcess;
    child->job = new_job();
    AssignProcessToJobObject(child->job, child->process); /* without it, the pipe still ends it */
    ResumeThread(made.hThread);
    CloseHandle(made.hThread);
    return true;
}

static void close_handle(HANDLE handle) {
    if (handle) CloseHandle(handle);
}

lff_child *lff_child_start(char *const arguments[], FILE *log, lff_error error) {
    lff_wide program = {0};
    command_line line = {0};
    if (!find_program(arguments[0], &program, error)) return NULL;
    for (int i = 0; arguments[i]; i++) append_quoted(&line, arguments[i]);
    HANDLE streams[STREAMS] = {[ERROR_STREAM] = error_stream(log)};
    lff_child *child = calloc(1, sizeof *child);
    bool started = child && CreatePipe(&streams[INPUT_STREAM], &child->input, NULL, 0) &&
                   CreatePipe(&child->output, &streams[OUTPUT_STREAM], NULL, 0) &&
                   spawn(child, program.text, line.text, streams);
    if (!started) lff_fail_with_last_error(error, arguments[0]);
    for (int i = 0; i < STREAMS; i++) close_handle(streams[i]);
    if (child && !started) lff_child_end(child, 0.0);
    return started ? child : NULL;
}

int lff_child_read(lff_child *child, double deadline) {
    unsigned char byte;
    DWORD size = 0;
    while (PeekNamedPipe(child->output, NULL, 0, NULL, &size, NULL) && size == 0) {
        if (lff_now() > deadline) return LFF_OUTPUT_LATE;
        Sleep(LOOK_MS);
    }
    return ReadFile(child->output, &byte, 1, &size, NULL) && size == 1 ? byte : LFF_OUTPUT_ENDED;
}

bool lff_child_is_running(lff_child *child) {
    return WaitForSingleObject(child->process, 0) == WAIT_TIMEOUT;
}

void lff_child_end(lff_child *child, double patience_s) {
    close_handle(child->input);
    if (child->process && WaitForSingleObject(child->process, (DWORD)(1e3 * patience_s)))
        TerminateProcess(child->process, 1);
    close_handle(child->job);
    close_handle(child->process);
    close_handle(child->output);
    free(child);
}
