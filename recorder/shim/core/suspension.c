#include "recorder/shim/core/suspension.h"

#include <errno.h>
#include <signal.h>

static __thread bool suspended;

struct suspension thread_suspend(void) {
    struct suspension suspension = {.saved_errno = errno};
    uint64_t all = UINT64_MAX;
    KERNEL(rt_sigprocmask, SIG_SETMASK, &all, &suspension.signals, sizeof all);
    suspension.thread = current_thread;
    suspension.was_suspended = suspended;
    current_thread = NULL;
    suspended = true;
    return suspension;
}

void thread_resume(const struct suspension *suspension) {
    suspended = suspension->was_suspended;
    current_thread = suspension->thread;
    errno = suspension->saved_errno;
    KERNEL(rt_sigprocmask, SIG_SETMASK, &suspension->signals, NULL, sizeof suspension->signals);
}

bool thread_is_suspended(void) {
    return suspended;
}
