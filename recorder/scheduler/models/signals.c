/* A thread takes a signal in its next turn, so sending one only has to wake it. */
#include "recorder/scheduler/models/model.h"

#include <poll.h>
#include <signal.h>
#include <unistd.h>

static void wake_everybody(void) {
    if (is_scheduled())
        actors_each (actor)
            rouse(actor);
}

static int take_signal(const sigset_t *wanted, siginfo_t *info, uint64_t deadline, unsigned flags) {
    int number = 0;
    int error = AWAIT((number = REAL(sigtimedwait)(wanted, info, &no_time)) > 0, AWAITS_KERNEL,
                      deadline, CANCELS | flags);
    return error != 0 ? with_errno(error == ETIMEDOUT ? EAGAIN : error) : number;
}

static int suspend(const sigset_t *blocked) {
    AWAIT(REAL(ppoll)(NULL, 0, &no_time, blocked) < 0, AWAITS_KERNEL, NEVER,
          CANCELS | NEVER_RESTARTS);
    return with_errno(EINTR);
}

#include "recorder/scheduler/models/signals.def"
