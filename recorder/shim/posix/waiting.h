/* The deadlines and results of calls that wait. */
#ifndef SNARL_POSIX_WAITING_H
#define SNARL_POSIX_WAITING_H

#include <errno.h>
#include <stdbool.h>
#include <threads.h>
#include <time.h>

static inline bool is_wait_clock(clockid_t clock) {
    return clock == CLOCK_REALTIME || clock == CLOCK_MONOTONIC;
}

/* A call with a bad deadline may fail even if it need not wait, so it is not tried first. */
static inline bool is_deadline(clockid_t clock, const struct timespec *until) {
    return is_wait_clock(clock) && until != NULL && until->tv_nsec >= 0 &&
           until->tv_nsec < 1000000000;
}

/* glibc builds threads.h on the POSIX types and calls, but reaches those past the interposers. */
static inline int error_of_c11(int status) {
    return status == thrd_success    ? 0
           : status == thrd_busy     ? EBUSY
           : status == thrd_timedout ? ETIMEDOUT
                                     : EINVAL;
}

#endif
