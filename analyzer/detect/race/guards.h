/* What the lockset engines count as protecting an access. */
#ifndef SNARL_RACE_GUARDS_H
#define SNARL_RACE_GUARDS_H

#include "analyzer/detect/race/access.h"
#include "analyzer/replay/lockset.h"

static inline uint32_t locks_of(struct locksets *sets, const struct event *event) {
    if (likely(!(event->flags & EVENT_ATOMIC)))
        return event->held;
    return lockset_with(sets, event->held, ATOMIC_LOCK, HOLD_EXCLUSIVE);
}

/* A read lock protects reads only. */
static inline uint32_t guards_of(struct locksets *sets, const struct event *event) {
    uint32_t locks = locks_of(sets, event);
    return event->kind == EVENT_WRITE ? lockset_exclusive(sets, locks) : locks;
}

/* Those of `guards` that protect this access too. */
static inline uint32_t guards_narrow(struct locksets *sets, uint32_t guards,
                                     const struct event *event) {
    if (guards == LOCKSET_EMPTY)
        return guards;
    return lockset_intersect(sets, guards, guards_of(sets, event));
}

#endif
