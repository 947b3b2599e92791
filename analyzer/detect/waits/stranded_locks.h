/* Suspects a request whose holder could never go on: in a forked child, which has no such thread,
 * or in a signal handler, which has interrupted it. */
#ifndef SNARL_WAITS_STRANDED_LOCKS_H
#define SNARL_WAITS_STRANDED_LOCKS_H

#include "analyzer/detect/waits/waiters.h"

/* A thread that is in a handler, or the first of a forked process. */
struct newcomer {
    bool is_in_handler, is_child;
    uint32_t masked;               /* no handler can interrupt it up to this event */
    uint32_t *flag_writes;         /* by a hash of the address: its last one outside handlers */
    uint32_t tested_write;         /* the latest of those that the handler has read */
    struct side sender;            /* of the handler's signal */
    struct wait_suspect suspected; /* until the handler returns */
};

/* Set `waiters`; the rest starts zeroed. */
struct stranded_locks {
    struct waiters *waiters;
    VECTOR(struct newcomer) threads;
    bool has_handlers;
    struct map senders; /* the address of a signal's edge -> 1 + an index of `sendings` */
    VECTOR(struct side) sendings;
    struct map child_words;        /* that a child has locked or written */
    VECTOR(struct event) requests; /* of children, the first at each site */
    struct map request_sites;
};

/* Takes each FORK, and each MANNER on an edge. Returns whether it now needs acquires and accesses.
 */
bool stranded_locks_step(struct stranded_locks *stranded, const struct event *event);

/* Takes those of handlers. */
void stranded_locks_read(struct stranded_locks *stranded, const struct event *read);

void stranded_locks_write(struct stranded_locks *stranded, const struct event *write);

/* Returns whether it is a handler's, which is no section that could be interrupted. */
bool stranded_locks_acquire(struct stranded_locks *stranded, const struct event *acquire);

/* Also frees the state. */
void stranded_locks_finish(struct stranded_locks *stranded);

#endif
