/* The needs of reads if none is taken to decide without evidence. That is:
 *
 * - a read that is waited for, that chooses a lock, or of which nothing is known;
 * - a test for equality that governs a request, a signal or a write that is evidence in turn.
 *
 * Workers on one queue are interchangeable: a test for "not empty" does not depend on a write that
 * another thread made right after passing the same test. Nor is a routine wait or test
 * evidence; see routines.h. */
#ifndef SNARL_WITNESS_EVIDENCE_H
#define SNARL_WITNESS_EVIDENCE_H

#include "analyzer/witness/needs.h"

struct evidence_tracker;

/* Picks the requests that may be part of a cycle. */
struct request_filter {
    bool (*selects)(const void *context, const struct event *event);
    const void *context;
};

/* For a range: whether it needs its write whatever follows. */
static inline bool read_is_evident(const struct event *read) {
    return !(read->code_flags & (TRACE_DECIDES_NOTHING | TRACE_INCIDENTAL));
}

struct evidence_tracker *evidence_new(struct needs *needs, struct writers *writers,
                                      struct request_filter requests);

/* Takes a range. For a write, returns what to give to writers_write(). */
const struct clock *evidence_access(struct evidence_tracker *tracker, const struct event *range);
/* Takes any other event. Returns false for a wait that is to need nothing. */
bool evidence_synchronize(struct evidence_tracker *tracker, const struct event *event);

void evidence_free(struct evidence_tracker *tracker);

#endif
