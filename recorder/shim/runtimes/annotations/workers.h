/* Threads that run tasks. */
#ifndef SNARL_ANNOTATIONS_WORKERS_H
#define SNARL_ANNOTATIONS_WORKERS_H

#include "recorder/shim/rows/interpose.h"

/* As shim_task_switch(), but what belongs to the worker does not make its tasks race: its stack
 * below `top` starts a new life, and its thread-local variables are exempt. */
shim_thread_id worker_switch(shim_thread_id task, uintptr_t top, uintptr_t caller);

/* Its two halves: the switch with the stack's new life, and the exemption of one module's variables
 * in the calling thread. */
shim_thread_id worker_hand_over_stack(shim_thread_id task, uintptr_t top, uintptr_t caller);
void worker_exempt_thread_locals(const struct dl_phdr_info *module);

/* The calling thread's. The size is not 0 even if the start is, until the thread first uses them.
 */
struct span module_thread_locals(const struct dl_phdr_info *module);

#endif
