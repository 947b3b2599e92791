/* A process tells the collector its own exit status, but only its parent learns of a fatal signal.
 */
#include "recorder/shim/process.h"

#include <sys/resource.h>
#include <sys/wait.h>

static pid_t wait_for(pid_t which, int *status, int options, struct rusage *usage) {
    int own;
    int *place = status != NULL ? status : &own;
    pid_t child = REAL(wait4)(which, place, options, usage);
    if (child > 0 && WIFSIGNALED(*place))
        process_log_killed(child, *place);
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
        process_log_killed(ending->si_pid, W_EXITCODE(0, ending->si_status));
    return result;
}
