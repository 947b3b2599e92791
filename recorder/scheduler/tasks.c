#include "recorder/scheduler/tasks.h"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>

#define TICK (10 * MILLISECOND)

enum { PATH_BYTES = 64, FILE_BYTES = 512, FIELDS_BEFORE_TIMES = 10 };

static bool read_task_file(const struct actor *actor, const char *name, char *text) {
    char path[PATH_BYTES];
    snprintf(path, sizeof path, "/proc/%d/task/%d/%s", actor->process, actor->system_id, name);
    long file = KERNEL(openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
    long length = file >= 0 ? KERNEL(read, file, text, FILE_BYTES - 1) : 0;
    if (file >= 0)
        KERNEL(close, file);
    text[length > 0 ? length : 0] = '\0';
    return length > 0;
}

static enum task_activity kind_of_sleep(const struct actor *actor) {
    enum { NUMBER, ADDRESS, OPERATION, VALUE, TIME_OUT, WORD_COUNT };
    char text[FILE_BYTES], *call = text;
    if (!read_task_file(actor, "syscall", text))
        return TASK_IN_CALL;
    if (text[0] == 'r') /* "running" */
        return TASK_BUSY;
    uint64_t words[WORD_COUNT];
    for (size_t i = 0; i < WORD_COUNT; i++)
        words[i] = strtoull(call, &call, 0);
    /* So waits glibc's thread for timers. This call has its time-out in the third place. */
    if (words[NUMBER] == SYS_rt_sigtimedwait && words[VALUE] == 0)
        return TASK_ON_A_LOCK;
    if (words[NUMBER] != SYS_futex)
        return TASK_IN_CALL;
    if (words[TIME_OUT] == 0)
        return TASK_ON_A_LOCK;
    /* Only the shim's futex_wait() has this form. */
    return (int)words[OPERATION] == FUTEX_WAIT ? TASK_BUSY : TASK_IN_CALL;
}

/* Only the threads of one's own process have a clock that is finer than the ticks. */
static uint64_t processor_time(const struct actor *actor, uint64_t ticks) {
    enum { ID_SHIFT = 3, OF_THREAD = 6 }; /* as in pthread_getcpuclockid() */
    struct timespec time = {0};
    if (KERNEL(clock_gettime, (int)(~(unsigned)actor->system_id << ID_SHIFT | OF_THREAD), &time) <
        0)
        return ticks * TICK;
    return (uint64_t)time.tv_sec * SECOND + (uint64_t)time.tv_nsec;
}

struct task task_of(const struct actor *actor) {
    char text[FILE_BYTES];
    /* The line is "ID (NAME) STATE ...", and the name may hold anything. */
    char *rest = read_task_file(actor, "stat", text) ? strrchr(text, ')') : NULL;
    if (rest == NULL) /* perhaps only for want of a descriptor */
        return (struct task){
            KERNEL(tgkill, actor->process, actor->system_id, 0) < 0 ? TASK_GONE : TASK_BUSY, 0};
    char letter = rest[2];
    rest += strlen(") S");
    for (int i = 0; i < FIELDS_BEFORE_TIMES; i++)
        (void)strtoull(rest, &rest, 10);
    uint64_t ticks = strtoull(rest, &rest, 10);
    ticks += strtoull(rest, &rest, 10);
    if (letter == 'Z' || letter == 'X')
        return (struct task){TASK_GONE, 0};
    return (struct task){letter == 'S' ? kind_of_sleep(actor) : TASK_BUSY,
                         processor_time(actor, ticks)};
}

static bool is_runnable(const struct actor *actor) {
    char text[FILE_BYTES];
    const char *rest = read_task_file(actor, "stat", text) ? strrchr(text, ')') : NULL;
    return rest != NULL && (rest[2] == 'R' || rest[2] == 'D');
}

static bool are_others_asleep(void) {
    _Alignas(struct dirent64) char entries[FILE_BYTES] = {0};
    struct actor other = {.process = (int)KERNEL(getpid, 0)};
    long folder = KERNEL(openat, AT_FDCWD, "/proc/self/task", O_RDONLY | O_CLOEXEC);
    bool are_asleep = folder >= 0;
    for (long size;
         are_asleep && (size = KERNEL(getdents64, folder, entries, sizeof entries)) > 0;) {
        for (long at = 0; at < size && are_asleep;) {
            const struct dirent64 *entry = (const void *)(entries + at);
            at += entry->d_reclen;
            other.system_id = (int)strtol(entry->d_name, NULL, 10);
            are_asleep = other.system_id == 0 || other.system_id == KERNEL(gettid, 0) ||
                         !is_runnable(&other);
        }
    }
    if (folder >= 0)
        KERNEL(close, folder);
    return are_asleep;
}

/* A thread may start another and fall asleep between the listing and the look at it. */
bool is_process_quiet(void) {
    enum { LISTINGS = 2 };
    for (int i = 0; i < LISTINGS; i++)
        if (!are_others_asleep())
            return false;
    return true;
}

void await_end_of(int pid) {
    struct pollfd ending = {(int)KERNEL(pidfd_open, pid, 0), POLLIN, 0};
    if (ending.fd >= 0) {
        KERNEL(ppoll, &ending, 1, (&(struct timespec){1, 0}), NULL, 0);
        KERNEL(close, ending.fd);
    }
}
