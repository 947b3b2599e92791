/* Tells the waits that a thread passes as a matter of routine, such as that of an event loop.
 *
 * A wait is routine once it has brought news ROUTINE_ROUNDS times, with other work in between, and
 * most of those rounds led to no request of a cycle. What it brings next is then no more the cause
 * of such a request than all the news before. A zeroed struct has seen nothing. */
#ifndef SNARL_WITNESS_ROUTINES_H
#define SNARL_WITNESS_ROUTINES_H

#include "analyzer/model/finding.h"
#include "support/map.h"
#include "support/vector.h"

struct routine {
    uint32_t rounds;
    uint32_t errands; /* of its thread, at the last round */
};

struct routine_thread {
    uint32_t requests;
    uint32_t errands; /* acquires of another lock than the one before */
    uint32_t last_lock;
};

struct routines {
    VECTOR(struct routine) all;
    struct map index; /* pair_key(thread, site) -> 1 + an index */
    VECTOR(struct routine_thread) threads;
};

void routines_note_acquire(struct routines *routines, const struct event *acquire);
void routines_note_request(struct routines *routines, uint32_t thread);

/* For a wait or a read that brings news: counts it, and says whether it is routine. */
bool routines_pass(struct routines *routines, const struct event *event);

void routines_free(struct routines *routines);

#endif
