/* Lets the shim call libc without being re-entered. */
#ifndef SNARL_CORE_SUSPENSION_H
#define SNARL_CORE_SUSPENSION_H

#include "recorder/shim/core/session.h"

#pragma GCC visibility push(hidden)

/* Until it is resumed, a thread takes no signal, and the interposers that it reaches log nothing.
 * Resuming restores errno. */
struct suspension {
    uint64_t signals;
    struct thread *thread;
    int saved_errno;
    bool was_suspended;
};
struct suspension thread_suspend(void);
void thread_resume(const struct suspension *suspension);

bool thread_is_suspended(void);

#pragma GCC visibility pop

#endif
