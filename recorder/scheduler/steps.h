/* What hooks and models ask of the scheduler. All of it leaves errno alone. A thread that takes no
 * turns is only steered, and for it the rest does nothing. */
#ifndef SNARL_SCHEDULER_STEPS_H
#define SNARL_SCHEDULER_STEPS_H

#include "recorder/scheduler/idle.h"

#pragma GCC visibility push(hidden)

/* If so, the thread has the turn. */
bool is_scheduled(void);

/* Another thread may run first. */
void take_step(struct step step);

/* Likewise, if the plan asks for that, or the thread has made many since its last step. Returns
 * whether later accesses from this site must come here too. */
bool take_access(struct step step);

/* For an event at which the turn must not pass, since it may lie inside a lock of libc's or the
 * shim's. If the route holds the thread back here, that takes effect at its next step. */
void pass_event(struct step step);

enum wait_flags {
    CANCELS = 1,    /* it is a cancellation point */
    INTERRUPTS = 2, /* a handler ends it, unless that has SA_RESTART */
    NEVER_RESTARTS = 4 | INTERRUPTS,
};

struct wait {
    uint64_t object;   /* an address, AWAITS_KERNEL, or 0 */
    uint64_t deadline; /* on the run's clock, or NEVER */
    unsigned flags;
    uintptr_t caller; /* or 0 for that of the last step */
    bool has_blocked;
};

/* Blocks until it is worth trying again, and gives 0; or else ETIMEDOUT or EINTR. */
int block(struct wait *wait);

/* Gives 0 once `is_done`, and else the error of block(). The rest are the fields of a wait. */
#define AWAIT(is_done, ...)                                                                        \
    ({                                                                                             \
        struct wait wait_ = {.object = __VA_ARGS__};                                               \
        int error_ = 0;                                                                            \
        while (!(is_done) && (error_ = block(&wait_)) == 0)                                        \
            continue;                                                                              \
        error_;                                                                                    \
    })

/* Lets all try again who wait for the object, or for the thread with this handle. */
void wake_waiters(uint64_t object);
void wake_thread(pthread_t handle);

/* From now on things may happen that the scheduler does not cause, so idle time is real. */
void expect_outside(void);

#pragma GCC visibility pop

#endif
