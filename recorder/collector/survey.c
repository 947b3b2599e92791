#include "recorder/collector/survey.h"

#include <dirent.h>
#include <linux/futex.h>
#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

enum {
    PATH_BYTES = 64,
    FILE_BYTES = 4096,
    FIRST_GLIBC_SIGNAL = 32,
    ARGUMENT_COUNT = 6,
    POLL_LIMIT = 64,
    ANCESTOR_LIMIT = 4096,
};

/* For a time-out that is a length, and no point on a clock. */
#define NO_CLOCK ((clockid_t)-1)

static FILE *open_task_file(pid_t task, const char *name) {
    char path[PATH_BYTES];
    snprintf(path, sizeof path, "/proc/%d/task/%d/%s", (int)task, (int)task, name);
    return fopen(path, "re");
}

static bool read_task_file(pid_t task, const char *name, char text[FILE_BYTES]) {
    FILE *file = open_task_file(task, name);
    if (file == NULL)
        return false;
    size_t size = fread(text, 1, FILE_BYTES - 1, file);
    fclose(file);
    text[size] = '\0';
    return size > 0;
}

bool task_read_memory(pid_t task, uint64_t address, void *bytes, size_t size) {
    return process_vm_readv(task, &(struct iovec){bytes, size}, 1,
                            &(struct iovec){(void *)address, size}, 1, 0) == (ssize_t)size;
}

/* All bits are set if the field is missing. */
static uint64_t status_field(const char *status, const char *name, int base) {
    const char *field = strstr(status, name);
    return field != NULL ? strtoull(field + strlen(name), NULL, base) : UINT64_MAX;
}

bool is_descendant(pid_t pid) {
    char status[FILE_BYTES];
    for (int steps = 0; steps < ANCESTOR_LIMIT && read_task_file(pid, "status", status); steps++) {
        pid = (pid_t)status_field(status, "\nPPid:", 10);
        if (pid == getpid())
            return true;
    }
    return false;
}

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
    for (size_t i = 0; i < COUNT_OF(harmless); i++)
        handled &= ~(UINT64_C(1) << (harmless[i] - 1));
    return handled != 0;
}

/* Whether no other process can reach this address. */
static bool is_private(pid_t task, uint64_t address) {
    FILE *maps = open_task_file(task, "maps");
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

static uint64_t microseconds_of(struct timespec time) {
    return time.tv_sec > UINT32_MAX
               ? UINT64_MAX
               : (uint64_t)time.tv_sec * 1000000 + (uint64_t)time.tv_nsec / 1000;
}

/* Each of these two returns whether the call has a time-out. */
static bool note_time_out(struct surveyed *thread, uint64_t address, clockid_t clock) {
    struct timespec limit = {0}, now = {0};
    if (address == 0)
        return false;
    task_read_memory(thread->task, address, &limit, sizeof limit);
    if (clock != NO_CLOCK)
        clock_gettime(clock, &now);
    uint64_t end = microseconds_of(limit), start = microseconds_of(now);
    thread->activity = ACTIVITY_AWAITS_TIME;
    thread->time_left = end > start ? end - start : 0;
    return true;
}

static bool note_milliseconds(struct surveyed *thread, int milliseconds) {
    if (milliseconds < 0)
        return false;
    thread->activity = ACTIVITY_AWAITS_TIME;
    thread->time_left = (uint64_t)milliseconds * 1000;
    return true;
}

static void note_futex(struct surveyed *thread, uint64_t word, int operation, uint64_t time_out) {
    int command = operation & FUTEX_CMD_MASK;
    bool is_real_time = (operation & FUTEX_CLOCK_REALTIME) || command == FUTEX_LOCK_PI;
    clockid_t clock = command == FUTEX_WAIT ? NO_CLOCK
                      : is_real_time        ? CLOCK_REALTIME
                                            : CLOCK_MONOTONIC;
    if (!note_time_out(thread, time_out, clock) &&
        ((operation & FUTEX_PRIVATE_FLAG) || is_private(thread->task, word)))
        thread->activity = ACTIVITY_AWAITS_FUTEX;
}

static void note_file(struct survey *survey, struct surveyed *thread, int descriptor) {
    thread->activity = ACTIVITY_AWAITS_FILES;
    vector_push(&survey->awaited_files, descriptor);
}

static void note_poll(struct survey *survey, struct surveyed *thread, uint64_t address,
                      uint64_t count) {
    struct pollfd files[POLL_LIMIT];
    if (count > POLL_LIMIT ||
        !task_read_memory(thread->task, address, files, count * sizeof *files))
        return;
    for (size_t i = 0; i < count; i++)
        if (files[i].fd >= 0)
            note_file(survey, thread, files[i].fd);
}

static void note_call(struct survey *survey, struct surveyed *thread, long number,
                      const uint64_t arguments[ARGUMENT_COUNT]) {
    thread->activity = ACTIVITY_AWAITS_OUTSIDE;
    switch (number) {
    case SYS_futex:
        note_futex(thread, arguments[0], (int)arguments[1], arguments[3]);
        break;
    case SYS_read:
    case SYS_readv:
    case SYS_write:
    case SYS_writev:
        note_file(survey, thread, (int)arguments[0]);
        break;
#ifdef SYS_poll
    case SYS_poll:
        if (!note_milliseconds(thread, (int)arguments[2]))
            note_poll(survey, thread, arguments[0], arguments[1]);
        break;
#endif
    case SYS_ppoll:
        if (!note_time_out(thread, arguments[2], NO_CLOCK))
            note_poll(survey, thread, arguments[0], arguments[1]);
        break;
#ifdef SYS_epoll_wait
    case SYS_epoll_wait:
#endif
    case SYS_epoll_pwait:
        note_milliseconds(thread, (int)arguments[3]);
        break;
    case SYS_pselect6:
        note_time_out(thread, arguments[4], NO_CLOCK);
        break;
    case SYS_rt_sigtimedwait:
        note_time_out(thread, arguments[2], NO_CLOCK);
        break;
    case SYS_nanosleep:
        note_time_out(thread, arguments[0], NO_CLOCK);
        break;
    case SYS_clock_nanosleep:
        note_time_out(thread, arguments[2],
                      arguments[1] & TIMER_ABSTIME ? (clockid_t)arguments[0] : NO_CLOCK);
        break;
    default:
        break;
    }
}

/* The file reads "NUMBER ARGUMENT... STACK INSTRUCTION", or "running", or "-1 ..." outside a call.
 */
static void survey_sleeper(struct survey *survey, struct surveyed *thread) {
    char text[FILE_BYTES], *rest;
    if (!read_task_file(thread->task, "syscall", text) || text[0] < '0' || text[0] > '9')
        return;
    long number = strtol(text, &rest, 10);
    uint64_t arguments[ARGUMENT_COUNT];
    for (size_t i = 0; i < ARGUMENT_COUNT; i++)
        arguments[i] = strtoull(rest, &rest, 16);
    thread->stack_pointer = strtoull(rest, &rest, 16);
    thread->instruction_pointer = strtoull(rest, &rest, 16);
    note_call(survey, thread, number, arguments);
}

static void survey_task(struct survey *survey, pid_t task) {
    char status[FILE_BYTES];
    /* A zombie is a main thread that has left. */
    if (!read_task_file(task, "status", status) || strstr(status, "\nState:\tZ") != NULL)
        return;
    struct surveyed thread = {.task = task};
    survey->handles_signals |= handles_signals(status);
    if (strstr(status, "\nState:\tS") != NULL)
        survey_sleeper(survey, &thread);
    vector_push(&survey->threads, thread);
}

uint64_t process_cpu_time(pid_t pid) {
    clockid_t clock;
    struct timespec time = {0};
    if (clock_getcpuclockid(pid, &clock) == 0)
        clock_gettime(clock, &time);
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

bool survey_process(pid_t pid, struct survey *survey) {
    *survey = (struct survey){0};
    uint64_t cpu_time = process_cpu_time(pid);
    char path[PATH_BYTES];
    snprintf(path, sizeof path, "/proc/%d/task", (int)pid);
    DIR *tasks = opendir(path);
    if (tasks == NULL)
        return false;
    for (const struct dirent *task; (task = readdir(tasks)) != NULL;)
        if (task->d_name[0] != '.')
            survey_task(survey, (pid_t)strtol(task->d_name, NULL, 10));
    closedir(tasks);
    return survey->threads.count > 0 && process_cpu_time(pid) == cpu_time;
}

void survey_free(struct survey *survey) {
    vector_free(&survey->threads);
    vector_free(&survey->awaited_files);
}
