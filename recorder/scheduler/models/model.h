/* A model stands in for a call that may block. It makes the real call only when that will not, and
 * until then the thread waits in the scheduler. Rows are written as those of the shim are. */
#ifndef SNARL_MODELS_MODEL_H
#define SNARL_MODELS_MODEL_H

#include "recorder/scheduler/steps.h"
#include "recorder/shim/posix/waiting.h"
#include "recorder/shim/rows/interpose.h"

#include <threads.h>

#pragma GCC visibility push(hidden)

/* Gives `expression`, in which `original` is the real function. A thread that is not scheduled gets
 * just that. */
#define MODEL(type, name, parameters, expression)                                                  \
    EXPORT type(name)(DECLARE parameters) {                                                        \
        UNUSED const uintptr_t caller = CALLER;                                                    \
        typeof(&(name)) original = ORIGINAL(name);                                                 \
        return is_scheduled() ? (type)(expression) : original parameters;                          \
    }

/* For calls that give -1 and set errno. */
static inline int with_errno(int error) {
    if (error != 0)
        errno = error;
    return error != 0 ? -1 : 0;
}

static inline int c11_status(int error) {
    return error == 0 ? thrd_success : error == ETIMEDOUT ? thrd_timedout : thrd_error;
}

static inline bool is_time(const struct timespec *time) {
    return time == NULL || (time->tv_nsec >= 0 && time->tv_nsec < (long)SECOND);
}

/* Deadlines on the run's clock; NEVER for NULL. The two kinds of clock that a program sees lie
 * decades apart, so a time says which it is of. */
uint64_t deadline_at(const struct timespec *time);
uint64_t deadline_in(const struct timespec *length);

/* What is left until a deadline. */
struct timespec time_until(uint64_t deadline);

/* For a real call that is not to wait. */
static const struct timespec no_time;

#pragma GCC visibility pop

#endif
