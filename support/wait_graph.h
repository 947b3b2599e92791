/* The wait-for graph: which threads can never go on, given what each waits for and who holds it.
 *
 * A writer waits for all that hold its resource, a reader for the writers that hold it or are
 * queued ahead, and a join for its thread. A thread needs all of these to move, so it is stuck if
 * its waits lead to a cycle or to a halted thread. One that waits for nothing, or for a resource
 * with no known holder, may go on.
 *
 * Threads are dense numbers. A resource is any key, and only equal keys are the same resource. */
#ifndef SNARL_SUPPORT_WAIT_GRAPH_H
#define SNARL_SUPPORT_WAIT_GRAPH_H

#include "support/map.h"
#include "support/vector.h"

#include <stdbool.h>

struct wait_node {
    uint32_t obstacles; /* its edges to nodes that may be stuck, and one more if it is halted */
    uint32_t last_edge; /* 1 + the latest edge that leads here, or 0 */
    uint32_t blocker;   /* a stuck node that it waits for */
};

struct wait_edge {
    uint32_t from, to;
    uint32_t previous; /* as `last_edge` */
};

/* The first nodes are the threads. Each wanted resource has two more, which lead to those whom its
 * writers and its readers wait for, so that edges grow with waits plus holds, not their product. */
struct wait_graph {
    uint32_t thread_count;
    VECTOR(struct wait_node) nodes;
    VECTOR(struct wait_edge) edges;
    struct map resources; /* -> the first of its nodes */
};

void wait_graph_init(struct wait_graph *graph, size_t thread_count);
void wait_graph_free(struct wait_graph *graph);

/* With `prefers_writers`, a writer that waits keeps new readers out. */
void wait_graph_add_wait(struct wait_graph *graph, uint32_t thread, uint64_t resource, bool shared,
                         bool prefers_writers);
void wait_graph_add_join(struct wait_graph *graph, uint32_t thread, uint32_t joined);

/* Only after all waits: the hold of a resource that nobody wants is not kept. */
void wait_graph_add_hold(struct wait_graph *graph, uint32_t thread, uint64_t resource, bool shared);

/* The thread will never release anything, as one that has ended. It counts as stuck. */
void wait_graph_halt(struct wait_graph *graph, uint32_t thread);

/* Lets go on all that can. Call it once, before the questions below. */
void wait_graph_reduce(struct wait_graph *graph);

static inline bool wait_graph_is_stuck(const struct wait_graph *graph, uint32_t thread) {
    return graph->nodes.items[thread].obstacles > 0;
}

/* For a thread that is stuck and not halted, a stuck one that it waits for: of several, the holder
 * that was added last. */
uint32_t wait_graph_blocker(const struct wait_graph *graph, uint32_t thread);

#endif
