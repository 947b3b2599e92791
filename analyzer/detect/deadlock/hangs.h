/* A service: which threads are blocked for good at the end of the trace, and on whom. */
#ifndef SNARL_DEADLOCK_HANGS_H
#define SNARL_DEADLOCK_HANGS_H

#include "analyzer/engine/engine.h"

extern const struct engine hangs_engine;

struct hangs;

struct hang {
    /* A cycle, in which each side waits for the next; or a request, and as context the acquire of
     * the owner that has ended; or at a standstill, one thread for each site that waits, and as
     * context those that differ from them in their stack or their locks. */
    VECTOR(struct side) sides;
    bool owner_ended, is_standstill;
};

/* These two are for when the service is done. NULL after the last. */
const struct hang *hangs_at(const struct hangs *hangs, size_t index);

/* Whether the thread waits for ever at this site: in a hang, on its own lock, or behind either. */
bool hangs_is_stuck(const struct hangs *hangs, uint32_t thread, uint32_t site);

/* Whether a lock that the thread took at `site`, and ended with, is no leak. A runtime such as the
 * JVM stops its threads that way before the process exits. So it is none if the process did exit,
 * and the whole stack lies in libraries that have neither instrumentation nor source lines. */
bool is_kept_for_shutdown(const struct program *program, uint32_t thread, uint32_t site);

#endif
