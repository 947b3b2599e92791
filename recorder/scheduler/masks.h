/* A handler must not run in the middle of the scheduler's work: it may block, or jump away. */
#ifndef SNARL_SCHEDULER_MASKS_H
#define SNARL_SCHEDULER_MASKS_H

#include "recorder/scheduler/state.h"

#include <signal.h>

/* All but a debugger's signal, and the one by which glibc makes setuid() reach every thread. Gives
 * those that were blocked, as a kernel's set: with a bit for each signal, from 1. */
static inline uint64_t block_signals(void) {
    uint64_t most = ~(UINT64_C(1) << (SIGTRAP - 1) | UINT64_C(1) << __SIGRTMIN), old = 0;
    KERNEL(rt_sigprocmask, SIG_BLOCK, &most, &old, sizeof old);
    return old;
}

static inline void restore_signals(uint64_t blocked) {
    KERNEL(rt_sigprocmask, SIG_SETMASK, &blocked, NULL, sizeof blocked);
}

#endif
