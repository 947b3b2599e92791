#include "recorder/scheduler/server.h"

#include "recorder/shim/core/segments.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>
#include <unistd.h>

struct scheduled_run *server_attach(int segment) {
    struct scheduled_run *shared = attach_segment(segment, sizeof *shared);
    return shared != NULL && shared->magic == SCHEDULER_MAGIC ? shared : NULL;
}

/* Returns in each child. What a run leaves behind ends with it. */
static void serve(struct scheduled_run *shared) {
    int socket = shared->server_socket;
    long input_start = KERNEL(lseek, STDIN_FILENO, 0, SEEK_CUR);
    for (char byte; KERNEL(read, socket, &byte, 1) == 1; KERNEL(write, socket, &byte, 1)) {
        KERNEL(lseek, STDIN_FILENO, input_start, SEEK_SET);
        pid_t child = REAL(fork)();
        if (child == 0) {
            KERNEL(close, socket);
            KERNEL(setpgid, 0, 0);
            KERNEL(prctl, PR_SET_PDEATHSIG, SIGKILL);
            return;
        }
        if (child < 0)
            break;
        while (KERNEL(wait4, child, &shared->outcome.status, 0, NULL) == -EINTR)
            continue;
        KERNEL(kill, -child, SIGKILL);
    }
    for (;;)
        KERNEL(exit_group, 0);
}

/* Only one thread runs, and waking another is fastest on the same core. */
static void pin(struct scheduled_run *shared) {
    KERNEL(sched_getaffinity, 0, sizeof shared->cores, shared->cores);
    cpu_set_t own;
    CPU_ZERO(&own);
    CPU_SET((size_t)sched_getcpu(), &own);
    KERNEL(sched_setaffinity, 0, sizeof own, &own);
}

void server_await_run(struct scheduled_run *shared) {
    if (shared->plan.is_debugged && KERNEL(kill, shared->outcome.process, 0) < 0)
        shared->outcome = (struct run_outcome){0};
    if (shared->outcome.has_begun)
        return;
    if (shared->server_socket != 0)
        serve(shared);
    pin(shared);
}
