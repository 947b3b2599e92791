/* Ignored regions that the program declares. They belong to the code that began them, not to a
 * handler or fiber on its thread. A lock may be taken in one and released outside, or the reverse.
 */
#ifndef SNARL_ROWS_IGNORING_H
#define SNARL_ROWS_IGNORING_H

#include "recorder/shim/core/events.h"

#pragma GCC visibility push(hidden)

/* As shim_ignore_begin() and shim_ignore_end(), for the program's annotations. */
void ignoring_begin(unsigned ignored);
void ignoring_end(unsigned ignored);

struct ignoring {
    unsigned depths[IGNORED_KINDS];
    unsigned declared_depth;
};

/* Ends the thread's ignored regions, and returns them. */
struct ignoring ignoring_pause(void);
void ignoring_resume(struct ignoring paused);

/* For an acquire that is not logged. */
void ignoring_hide_hold(const volatile void *lock, uint32_t type, unsigned flags, uintptr_t caller);

/* How many locks this thread took in such regions, and still holds. */
extern __thread unsigned hidden_hold_count;

struct thread *thread_for_release_slowly(const volatile void *lock);

/* As thread_for_sync(), before a lock's release. That is left out only if both it and its acquire
 * are ignored. If only the acquire was, this logs it now. */
static inline struct thread *thread_for_release(const volatile void *lock) {
    struct thread *thread = thread_for_sync();
    return likely(thread != NULL && hidden_hold_count == 0) ? thread
                                                            : thread_for_release_slowly(lock);
}

#pragma GCC visibility pop

#endif
