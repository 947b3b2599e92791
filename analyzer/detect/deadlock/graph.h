/* A directed graph on dense node numbers. A zeroed one is empty. Add the edges, seal it, then ask.
 */
#ifndef SNARL_DEADLOCK_GRAPH_H
#define SNARL_DEADLOCK_GRAPH_H

#include "analyzer/model/event.h"
#include "support/vector.h"

typedef VECTOR(uint32_t) number_list;

struct graph_edge {
    uint32_t from, to;
};

struct graph {
    uint32_t node_count;
    VECTOR(struct graph_edge) edges;
    /* Once sealed, the edges of node n lead to targets[starts[n]] and on, below starts[n + 1]. */
    uint32_t *starts, *targets;
};

/* Returns the number of the first. */
static inline uint32_t graph_add_nodes(struct graph *graph, size_t count) {
    uint32_t first = graph->node_count;
    graph->node_count += (uint32_t)count;
    return first;
}

static inline void graph_add_edge(struct graph *graph, uint32_t from, uint32_t to) {
    vector_push(&graph->edges, (struct graph_edge){from, to});
}

/* A node's edges keep the order in which they were added. */
void graph_seal(struct graph *graph);

/* A sealed graph with every edge turned around. */
struct graph graph_reversed(const struct graph *graph);

/* For each node, the number of its strongly connected component, or NONE if it is alone in it.
 * The nodes marked in `left_out`, which may be NULL, are in none. The caller frees the array. */
uint32_t *graph_components(const struct graph *graph, const bool *left_out);

/* Marks all that the nodes in `pending` lead to, themselves too, and empties the list. */
void graph_mark_reachable(const struct graph *graph, number_list *pending, bool *reached);

void graph_free(struct graph *graph);

#endif
