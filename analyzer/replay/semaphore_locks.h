/* A semaphore that begins at 1 is a lock for as long as each untimed wait is followed by a post of
 * the same thread. Any other use makes it a plain semaphore until its next init. */
#ifndef SNARL_REPLAY_SEMAPHORE_LOCKS_H
#define SNARL_REPLAY_SEMAPHORE_LOCKS_H

#include "analyzer/replay/state.h"

/* Takes any call on a semaphore. Returns whether it began a section, and so needs no post. */
bool replay_semaphore_as_lock(struct replay *replay, struct thread *thread, uint64_t address,
                              const struct trace_event *call);

#endif
