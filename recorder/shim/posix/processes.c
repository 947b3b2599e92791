/* Forks, and how processes end. */
#include "recorder/shim/core/interpose.h"
#include "recorder/shim/core/loader.h"

#include <stdlib.h>
#include <sys/resource.h>
#include <sys/single_threaded.h>
#include <sys/wait.h>
#include <unistd.h>

/* Only its parent learns a process's status, so the process tells the collector itself. */
static void log_exit(int status, UNUSED void *argument) {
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

/* An exit handler, or the destructor of a static object, comes after its registration, whichever
 * thread ends the process. A second handler, which runs just before it, logs that. */
static char registrations;

static void await_registrations(UNUSED void *argument) {
    edge_wait((uintptr_t)&registrations, 0);
}

/* While there is one thread, all later ones come after it anyway. */
static bool signal_registration(uintptr_t caller) {
    if (__libc_single_threaded || !shim_recording())
        return false;
    edge_signal((uintptr_t)&registrations, caller);
    return true;
}

#include "recorder/shim/posix/processes.def"
