/* Elapsed time. */
#ifndef SNARL_SUPPORT_STOPWATCH_H
#define SNARL_SUPPORT_STOPWATCH_H

#include <time.h>

/* Since some fixed point in the past. */
static inline double stopwatch_seconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + (double)time.tv_nsec / 1e9;
}

#endif
