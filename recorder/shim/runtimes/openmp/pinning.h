/* Runs tasks on a thread, apart from it and from each other.
 *
 * A task may rely on having its thread to itself, through threadprivate data or an array indexed by
 * the thread's number. So once it asks for that number or touches a thread-local variable, it is
 * pinned: from then on it is ordered with the thread itself and with the thread's other pinned
 * tasks.
 */
#ifndef SNARL_OPENMP_PINNING_H
#define SNARL_OPENMP_PINNING_H

#include "recorder/shim/rows/interpose.h"

/* What a task has interrupted. */
struct omp_interruption {
    shim_thread_id task; /* 0 if nothing was */
    bool was_pinned;
    uintptr_t top;
};

/* Makes `task` current, with the stack below `top`. Does nothing if it is 0. */
struct omp_interruption omp_enter(shim_thread_id task, uintptr_t top, uintptr_t caller);

/* Ends the current task, and goes back. */
void omp_leave(const struct omp_interruption *interruption);

void omp_pin(uintptr_t caller);

#endif
