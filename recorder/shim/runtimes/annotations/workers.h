/* Threads that run tasks. */
#ifndef SNARL_ANNOTATIONS_WORKERS_H
#define SNARL_ANNOTATIONS_WORKERS_H

#include "recorder/shim/core/interpose.h"

/* As shim_task_switch(), but what belongs to the worker does not make its tasks race: its stack
 * below `top` starts a new life, and its thread-local variables are exempt. */
shim_thread_id worker_switch(shim_thread_id task, uintptr_t top, uintptr_t caller);

#endif
