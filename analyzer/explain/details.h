/* Engines detect with the smallest state. This service looks up the rest, only for what they
 * reported, in the excerpt or in one more pass that ends as soon as it has seen it all. */
#ifndef SNARL_EXPLAIN_DETAILS_H
#define SNARL_EXPLAIN_DETAILS_H

#include "analyzer/engine/engine.h"
#include "analyzer/explain/tracker.h"

/* An event, as the pass met it. */
struct sighting {
    struct event event; /* its number is 0 if it was not met */
    uint64_t position;  /* in the recorded order */
    enum misuse_code misuse;
};

enum { HOLD_LIMIT = 16, NEARBY_LIMIT = 8, STOP_LIMIT = 12 };

struct side_details {
    struct sighting at;
    uint32_t contested; /* the lock that the side before it in a cycle waits for, or NONE */
    VECTOR(struct held_lock) holds; /* in the order taken: the contested one, and the latest */
    size_t more_holds;
    /* In their order, the thread's nearest acquires and releases if the finding is predicted, and
     * its nearest atomic accesses if it is an observed race. */
    VECTOR(struct sighting) before, after;
    struct event holder; /* of a stall: the acquire that it waited behind; or number 0 */
    struct tracked lock; /* where the side's lock lies */
};

struct instance_details {
    struct side_details *sides;
    size_t side_count;
    struct tracked memory;
    /* The events through which the witness's last steps run. */
    VECTOR(struct sighting) stops;
};

struct details;

/* Call it between analysis_run() and analysis_conclude(). They are the analysis's to free. */
const struct details *details_require(struct analysis *analysis);

const struct instance_details *details_of(const struct details *details,
                                          const struct instance *instance);

#endif
