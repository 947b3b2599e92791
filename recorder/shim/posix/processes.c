/* Forks, waits for children, and exit handlers. */
#include "recorder/shim/posix/processes.h"

#include "recorder/shim/core/loader.h"
#include "recorder/shim/rows/interpose.h"

#include <stdlib.h>
#include <sys/resource.h>
#include <sys/single_threaded.h>
#include <sys/wait.h>
#include <unistd.h>

/* A child that a signal ends cannot tell its status. Only a call that waits for one child, for as
 * long as it takes, can be part of a deadlock. */
static void log_reaped(pid_t child, int status, bool had_to_wait, uintptr_t caller) {
    struct thread *thread = thread_self();
    if (thread != NULL)
        thread_event(thread, RECORD_REAPED, had_to_wait ? 0 : TRACE_TRY, (uint64_t)child,
                     (uint16_t)status, caller);
}

void shell_reaped(uintptr_t caller) {
    log_reaped(0, 0, false, caller);
}

static pid_t wait_for(pid_t which, int *status, int options, struct rusage *usage,
                      uintptr_t caller) {
    int own;
    int *place = status != NULL ? status : &own;
    pid_t child = REAL(wait4)(which, place, options, usage);
    if (child > 0 && (WIFEXITED(*place) || WIFSIGNALED(*place)))
        log_reaped(child, *place, which > 0 && options == 0, caller);
    return child;
}

static void log_ending(const siginfo_t *ending, uintptr_t caller) {
    if (ending->si_code == CLD_EXITED)
        log_reaped(ending->si_pid, W_EXITCODE(ending->si_status, 0), false, caller);
    else if (ending->si_code == CLD_KILLED || ending->si_code == CLD_DUMPED)
        log_reaped(ending->si_pid, W_EXITCODE(0, ending->si_status), false, caller);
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
