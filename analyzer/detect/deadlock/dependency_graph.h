/* Which dependencies can wait for which.
 *
 * The first nodes are the dependencies. No edge joins two of them directly: the way from a request
 * to those that hold its lock leads up through the shared branches of their locksets, so n nested
 * locks cost n log n edges rather than n * n. */
#ifndef SNARL_DEADLOCK_DEPENDENCY_GRAPH_H
#define SNARL_DEADLOCK_DEPENDENCY_GRAPH_H

#include "analyzer/detect/deadlock/dependency.h"
#include "analyzer/detect/deadlock/graph.h"

enum wait_rules {
    /* A request waits for any hold of its lock. Modes, gates and joins are unknown. */
    RULES_PLAIN,
    /* Modes, gates, queued writers and joins all count. */
    RULES_EXACT,
    /* Likewise, for dependencies that all hold a lock. The writers and the joined threads that may
     * link them are missing, so such links are assumed. */
    RULES_CAUTIOUS,
};

struct dependency_graph {
    struct program *program;
    enum wait_rules rules;
    const struct dependency *dependencies;
    uint32_t count;
    struct graph graph;
    number_list sets; /* by node: the locks that it, and all that it leads up to, hold */
    number_list pending;
};

/* The dependencies must outlive the graph. */
void dependency_graph_init(struct dependency_graph *graph, struct program *program,
                           const dependency_list *dependencies, enum wait_rules rules);
void dependency_graph_free(struct dependency_graph *graph);

/* Whether a common lock keeps the two from being pending at once. */
bool dependency_graph_gated(const struct dependency_graph *graph, uint32_t one, uint32_t other);

/* Whether `waiter` is blocked while `blocker` is pending. Not for RULES_CAUTIOUS. */
bool dependency_graph_blocks(const struct dependency_graph *graph, uint32_t blocker,
                             uint32_t waiter);

/* Adds to `found` up to `most` dependencies of the waiter's component that block it and share no
 * gate with it. Returns the number of edges that it looked at. */
uint64_t dependency_graph_blockers(struct dependency_graph *graph, const uint32_t *components,
                                   uint32_t waiter, size_t most, number_list *found);

/* As graph_components(), but without dependencies whose blockers all share a gate with them. */
uint32_t *dependency_graph_components(struct dependency_graph *graph);
/* The same, for a caller that has no other use for the graph. */
uint32_t *dependency_components(struct program *program, const dependency_list *dependencies,
                                enum wait_rules rules);

/* The part that `dependency` plays in a cycle, where `waiter` is blocked by it. */
enum side_role dependency_role(const struct dependency *dependency,
                               const struct dependency *waiter);

#endif
