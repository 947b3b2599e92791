#include "recorder/collector/standstill.h"

#include <dirent.h>
#include <linux/futex.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>

enum { PATH_BYTES = 320, FILE_BYTES = 4096, FIRST_GLIBC_SIGNAL = 32 };

struct survey {
    size_t threads;
    uint64_t switches;
};

static FILE *open_task_file(pid_t pid, const char *task, const char *name) {
    char path[PATH_BYTES];
    snprintf(path, sizeof path, "/proc/%d/task/%s/%s", (int)pid, task, name);
    return fopen(path, "re");
}

static bool read_task_file(pid_t pid, const char *task, const char *name, char *text) {
    FILE *file = open_task_file(pid, task, name);
    if (file == NULL)
        return false;
    size_t size = fread(text, 1, FILE_BYTES - 1, file);
    fclose(file);
    text[size] = '\0';
    return size > 0;
}

/* All bits are set if the field is missing. */
static uint64_t status_field(const char *status, const char *name, int base) {
    const char *field = strstr(status, name);
    return field != NULL ? strtoull(field + strlen(name), NULL, base) : UINT64_MAX;
}

/* A handler could post a semaphore or end the program, unless only a running thread causes it. */
static bool handles_signals(const char *status) {
    static const int harmless[] = {SIGSEGV,
                                   SIGBUS,
                                   SIGILL,
                                   SIGFPE,
                                   SIGABRT,
                                   SIGTRAP,
                                   SIGPIPE,
                                   FIRST_GLIBC_SIGNAL,
                                   FIRST_GLIBC_SIGNAL + 1};
    uint64_t handled = status_field(status, "\nSigCgt:", 16);
    for (size_t i = 0; i < sizeof harmless / sizeof *harmless; i++)
        handled &= ~(UINT64_C(1) << (harmless[i] - 1));
    return handled != 0;
}

/* Whether no other process can reach this address. */
static bool is_private(pid_t pid, const char *task, uint64_t address) {
    FILE *maps = open_task_file(pid, task, "maps");
    if (maps == NULL)
        return false;
    bool found = false;
    char *line = NULL;
    for (size_t size = 0; !found && getline(&line, &size, maps) > 0;) {
        char *rest; /* START-END rwxp ... */
        uint64_t start = strtoull(line, &rest, 16), end = strtoull(rest + 1, &rest, 16);
        found = start <= address && address < end && rest[strlen(" rwx")] == 'p';
    }
    free(line);
    fclose(maps);
    return found;
}

static bool sleeps_for_good(pid_t pid, const char *task) {
    enum { NUMBER, ADDRESS, OPERATION, VALUE, TIME_OUT, WORD_COUNT };
    char text[FILE_BYTES], *call = text;
    if (!read_task_file(pid, task, "syscall", text))
        return false;
    uint64_t words[WORD_COUNT];
    for (size_t i = 0; i < WORD_COUNT; i++)
        words[i] = strtoull(call, &call, 0);
    int command = (int)words[OPERATION] & FUTEX_CMD_MASK;
    return words[NUMBER] == SYS_futex && words[TIME_OUT] == 0 &&
           (command == FUTEX_WAIT || command == FUTEX_WAIT_BITSET) &&
           ((words[OPERATION] & FUTEX_PRIVATE_FLAG) || is_private(pid, task, words[ADDRESS]));
}

static bool survey_task(pid_t pid, const char *task, struct survey *survey) {
    char text[FILE_BYTES];
    if (!read_task_file(pid, task, "status", text))
        return false;
    if (strstr(text, "\nState:\tZ") != NULL) /* a main thread that has left */
        return true;
    if (strstr(text, "\nState:\tS") == NULL || handles_signals(text))
        return false;
    survey->threads++;
    survey->switches += status_field(text, "\nvoluntary_ctxt_switches:", 10);
    return sleeps_for_good(pid, task);
}

static bool all_sleep(pid_t pid, struct survey *survey) {
    char path[PATH_BYTES];
    snprintf(path, sizeof path, "/proc/%d/task", (int)pid);
    DIR *tasks = opendir(path);
    if (tasks == NULL)
        return false;
    bool asleep = true;
    for (const struct dirent *task; asleep && (task = readdir(tasks)) != NULL;)
        asleep = task->d_name[0] == '.' || survey_task(pid, task->d_name, survey);
    closedir(tasks);
    return asleep;
}

bool is_at_standstill(pid_t pid) {
    /* Threads are looked at one by one, so a second look must show that none ran in between. */
    struct survey first = {0}, second = {0};
    return all_sleep(pid, &first) && first.threads > 0 && all_sleep(pid, &second) &&
           second.threads == first.threads && second.switches == first.switches;
}
