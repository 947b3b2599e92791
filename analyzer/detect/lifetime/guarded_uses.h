/* The accesses that may be able to follow the free of their block, though they came before it.
 *
 * Only those that share a lock with the free are listed. Any other could as well be next together
 * with it, which is a race. */
#ifndef SNARL_LIFETIME_GUARDED_USES_H
#define SNARL_LIFETIME_GUARDED_USES_H

#include "analyzer/detect/lifetime/stale_uses.h"

struct guarded_use {
    struct stale_use use;
    struct event_ref allocation; /* of the block; number 0 if it is not in the trace */
    uint32_t since;              /* the last release of the using thread before the use */
};

struct guarded_uses {
    VECTOR(struct guarded_use) all;
};

/* A service whose state starts with a `struct guarded_uses`. */
extern const struct engine guarded_uses_engine;

/* Whether the screen has found a free that only a lock keeps apart from an access. */
bool has_early_frees(const struct analysis *analysis);

#endif
