/* A process joins the run just before its own constructors, and its children join it too. */
#include "recorder/scheduler/actors.h"
#include "recorder/scheduler/models/model.h"

#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

int __libc_start_main(void *main, int count, char **arguments, void *init, void *fini,
                      void *loader_fini, void *stack_end);

static void mark_crash(int number, UNUSED siginfo_t *info, void *context) {
    host.mark(TRACE_CRASHED, interrupted_address(context) + 1);
    KERNEL(tgkill, KERNEL(getpid, 0), KERNEL(gettid, 0), number);
}

/* For the stack of a crash, unless the program has a handler of its own, or takes no turns. */
static void catch_crashes(void) {
    if (!is_run_in_turns())
        return;
    static const int crashes[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGABRT};
    struct sigaction action = {.sa_sigaction = mark_crash,
                               .sa_flags = (int)(SA_SIGINFO | SA_RESETHAND)};
    for (size_t i = 0; i < sizeof crashes / sizeof *crashes; i++) {
        struct sigaction old;
        if (REAL(sigaction)(crashes[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL)
            REAL(sigaction)(crashes[i], &action, NULL);
    }
}

static void finish_fork(struct actor *child, pid_t result) {
    if (result != 0)
        actor_created(result > 0);
    else if (child != NULL)
        actor_start(child);
}

static void finish_spawn(struct actor *child, int error, const pid_t *pid) {
    if (child != NULL && error == 0 && pid != NULL)
        child->process = child->system_id = *pid;
    actor_created(error == 0);
}

/* A child that the scheduler does not know ends in real time. */
static bool has_news(pid_t reported) {
    if (reported == 0 && !actor_has_child_process())
        expect_outside();
    return reported != 0;
}

static pid_t await_child(pid_t which, int *status, int options, struct rusage *usage) {
    pid_t child = 0;
    int error = AWAIT(has_news(child = REAL(wait4)(which, status, options | WNOHANG, usage)),
                      AWAITS_KERNEL, options & WNOHANG ? 0 : NEVER, CANCELS | INTERRUPTS);
    return error == EINTR ? with_errno(error) : child;
}

static int await_child_info(idtype_t type, id_t which, siginfo_t *info, int options) {
    siginfo_t own = {0};
    int result = 0;
    int error = AWAIT((result = REAL(waitid)(type, which, &own, options | WNOHANG)) != 0 ||
                          has_news(own.si_pid),
                      AWAITS_KERNEL, options & WNOHANG ? 0 : NEVER, CANCELS | INTERRUPTS);
    if (info != NULL)
        *info = own;
    return error == EINTR ? with_errno(error) : result;
}

#include "recorder/scheduler/models/processes.def"
