/* Forks, and how processes end. */
#include "recorder/shim/core/interpose.h"
#include "recorder/shim/core/loader.h"

#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

/* This is pthread_atfork(). The shim's handlers must be the first, to run nearest to the fork. */
EXPORT int __register_atfork(void (*prepare)(void), void (*parent)(void), void (*child)(void),
                             void *module) {
    thread_self();
    return REAL(__register_atfork)(prepare, parent, child, module);
}

EXPORT pid_t fork(void) {
    return thread_after_fork(REAL(fork)());
}

EXPORT pid_t _Fork(void) {
    thread_before_fork();
    pid_t pid = REAL(_Fork)();
    if (pid == 0)
        thread_in_child();
    else
        loader_after_fork_in_parent();
    return thread_after_fork(pid);
}

/* Only its parent learns a process's status, so the process tells the collector itself. */
static void log_exit(int status, void *unused) {
    (void)unused;
    struct thread *thread = thread_self();
    /* The child of a vfork shares all this with its parent. */
    if (thread != NULL && process.pid == KERNEL(getpid, 0))
        thread_event(thread, RECORD_EXITING, 0, (uint64_t)W_EXITCODE(status & 0xff, 0), 0, 0);
}

__attribute__((constructor)) static void watch_exit(void) {
    if (shim_recording())
        REAL(on_exit)(log_exit, NULL);
}

EXPORT void _exit(int status) {
    log_exit(status, NULL);
    for (;;)
        KERNEL(exit_group, status);
}

EXPORT void _Exit(int status) __attribute__((alias("_exit")));

/* A child that a signal ends cannot tell. */
static void log_killed(pid_t child, int status) {
    struct thread *thread = thread_self();
    if (thread != NULL)
        thread_event(thread, RECORD_KILLED, 0, (uint64_t)child, (uint16_t)status, 0);
}

static pid_t wait_for(pid_t which, int *status, int options, struct rusage *usage) {
    int own;
    int *place = status != NULL ? status : &own;
    pid_t child = REAL(wait4)(which, place, options, usage);
    if (child > 0 && WIFSIGNALED(*place))
        log_killed(child, *place);
    return child;
}

EXPORT pid_t wait(int *status) {
    return wait_for(-1, status, 0, NULL);
}

EXPORT pid_t waitpid(pid_t which, int *status, int options) {
    return wait_for(which, status, options, NULL);
}

EXPORT pid_t wait3(int *status, int options, struct rusage *usage) {
    return wait_for(-1, status, options, usage);
}

EXPORT pid_t wait4(pid_t which, int *status, int options, struct rusage *usage) {
    return wait_for(which, status, options, usage);
}

EXPORT int waitid(idtype_t type, id_t which, siginfo_t *ending, int options) {
    int result = REAL(waitid)(type, which, ending, options);
    if (result == 0 && ending != NULL && ending->si_pid != 0 &&
        (ending->si_code == CLD_KILLED || ending->si_code == CLD_DUMPED))
        log_killed(ending->si_pid, W_EXITCODE(0, ending->si_status));
    return result;
}
