/* A service for people rather than algorithms: how often and how long each lock was held and waited
 * for, the lock graph, and each thread's lock tree. Graph and trees are cut to what can be drawn.
 */
#ifndef SNARL_DEADLOCK_USAGE_H
#define SNARL_DEADLOCK_USAGE_H

#include "analyzer/detect/deadlock/lock_edges.h"
#include "analyzer/detect/deadlock/lock_forest.h"
#include "analyzer/engine/engine.h"

extern const struct engine lock_usage_engine;

/* Times are in microseconds. The trace's clock ticks about every millisecond, so sums are right on
 * average, and single times only to a tick. */
struct lock_profile {
    uint64_t acquisitions, reads, contended;
    uint64_t wait, longest_wait;
    uint64_t hold, longest_hold; /* readers that overlap make one hold */
    uint64_t held_since;
    uint32_t holders;
};

/* Its state, whole once it is done. */
struct lock_usage {
    VECTOR(struct lock_profile) profiles; /* by lock; may be shorter than the program's table */
    struct lock_edges graph;
    struct lock_forest forest;
};

#endif
