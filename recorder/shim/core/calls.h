/* A thread's stack. */
#ifndef SNARL_CORE_CALLS_H
#define SNARL_CORE_CALLS_H

#include "recorder/shim/core/thread.h"

#pragma GCC visibility push(hidden)

/* The calling thread's, or an empty one. This may allocate. */
struct stack thread_find_stack(void);

/* Finds the thread's stack, likewise, and logs it as fresh memory. */
void thread_learn_stack(struct thread *thread);

/* As if an instrumented function had been entered. */
void thread_push_frame(struct thread *thread, uintptr_t return_address, uintptr_t stack);

#pragma GCC visibility pop

#endif
