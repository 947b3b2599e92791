#include "recorder/shim/process.h"

#include "recorder/shim/events.h"
#include "recorder/shim/loader.h"
#include "support/hash.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void),
                      void *module);

/* Unlike process.id, this outlives a fork. */
static shim_thread_id inherited_id;

static void log_command_line(struct log *log) {
    static char line[TEXT_LIMIT];
    long file = KERNEL(open, "/proc/self/cmdline", O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return;
    long length = KERNEL(read, file, line, sizeof line);
    KERNEL(close, file);
    for (long i = 0; i < length; i++)
        if (line[i] == '\0')
            line[i] = ' ';
    log_text(log, line, length > 0 ? (size_t)length - 1 : 0);
}

void process_announce(struct log *log, shim_thread_id forking_thread) {
    process.id = log->ring->last_process = log->thread->id;
    process.pid = (uint32_t)KERNEL(getpid, 0);
    uint64_t identity = pair_key(process.pid, process.id);
    if (inherited_id != 0) {
        log_event(log, TRACE_PROCESS, TRACE_FORKED, identity,
                  forking_thread != 0 ? forking_thread : inherited_id, 0);
    } else {
        log_command_line(log);
        log_event(log, TRACE_PROCESS, TRACE_EXECUTED, identity, (uint32_t)KERNEL(getppid, 0), 0);
    }
    inherited_id = process.id;
}

void process_log_path(struct log *log, const char *path) {
    if (path[0] != '/' && strchr(path, '/') != NULL) {
        char directory[PATH_MAX / 4];
        long size = KERNEL(getcwd, directory, sizeof directory);
        if (size > 0) {
            directory[size - 1] = '/';
            log_text(log, directory, (size_t)size);
        }
    }
    log_text(log, path, strnlen(path, TEXT_LIMIT));
}

/* The child holds the locks that its parent holds at this moment, so this is its place in the
 * trace, although its pid is not known yet. */
static void before_fork(void) {
    struct thread *thread = thread_self();
    if (thread != NULL) {
        shim_thread_id child = session_new_thread_id();
        thread_event(thread, RECORD_FORKING, 0, child, 0, 0);
        thread->child = child;
    }
    loader_before_fork();
}

static void tell_pid(shim_thread_id child, pid_t pid) {
    __atomic_store_n(&control->fork_notices[child % FORK_NOTICES],
                     pair_key(child, pid > 0 ? (uint32_t)pid : 0), __ATOMIC_RELEASE);
}

static void in_child(void) {
    struct thread *thread = current_thread;
    if (thread == NULL)
        return;
    tell_pid(thread->child, (pid_t)KERNEL(getpid, 0));
    struct log *log = thread_enter(thread, CALLERS_STACK);
    if (log != NULL)
        log_leave(log);
}

static pid_t after_fork(pid_t pid) {
    struct thread *thread = current_thread;
    if (pid != 0 && thread != NULL && thread->child != 0) {
        tell_pid(thread->child, pid);
        thread->child = 0;
    }
    return pid;
}

void process_watch_forks(void) {
    REAL(__register_atfork)(before_fork, loader_after_fork_in_parent, in_child, NULL);
}

/* This is pthread_atfork(). The shim's handlers must be the first, to run nearest to the fork. */
EXPORT int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void),
                             void *module) {
    thread_self();
    return REAL(__register_atfork)(prepare, parent, child, module);
}

EXPORT pid_t fork(void) {
    return after_fork(REAL(fork)());
}

#if __GLIBC_PREREQ(2, 34)
EXPORT pid_t _Fork(void) {
    before_fork();
    pid_t pid = REAL(_Fork)();
    if (pid == 0)
        in_child();
    else
        loader_after_fork_in_parent();
    return after_fork(pid);
}
#endif

bool shim_in_child_of_vfork(void) {
    return process.pid != 0 && process.pid != KERNEL(getpid, 0);
}

void shim_before_exec(const char *file) {
    struct thread *thread = thread_self();
    struct log *log = thread != NULL ? thread_enter(thread, CALLERS_STACK) : NULL;
    if (log == NULL)
        return;
    if (file != NULL)
        process_log_path(log, file);
    log_event(log, RECORD_EXECUTING, 0, (uint64_t)KERNEL(getpid, 0), 0, 0);
    log_leave(log);
}

/* Only its parent learns a process's status, so the process tells the collector itself. */
static void log_exit(int status, void *unused) {
    (void)unused;
    struct thread *thread = thread_self();
    /* The child of a vfork shares all this with its parent. */
    if (thread != NULL && process.pid == KERNEL(getpid, 0))
        thread_event(thread, RECORD_EXITING, 0, (uint64_t)W_EXITCODE(status & 0xff, 0), 0, 0);
}

void process_log_killed(pid_t child, int status) {
    struct thread *thread = thread_self();
    if (thread != NULL)
        thread_event(thread, RECORD_KILLED, 0, (uint64_t)child, (uint16_t)status, 0);
}

void process_watch_exit(void) {
    REAL(on_exit)(log_exit, NULL);
}

EXPORT void _exit(int status) {
    log_exit(status, NULL);
    for (;;)
        KERNEL(exit_group, status);
}

EXPORT void _Exit(int status) __attribute__((alias("_exit")));
