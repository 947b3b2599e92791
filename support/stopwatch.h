/* Elapsed time. */
#ifndef SNARL_SUPPORT_STOPWATCH_H
#define SNARL_SUPPORT_STOPWATCH_H

#include <stdint.h>
#include <time.h>

/* Since some fixed point in the past. */
static inline uint64_t stopwatch_microseconds(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (uint64_t)time.tv_sec * 1000000 + (uint64_t)time.tv_nsec / 1000;
}

static inline double stopwatch_seconds(void) {
    return (double)stopwatch_microseconds() / 1e6;
}

#endif
