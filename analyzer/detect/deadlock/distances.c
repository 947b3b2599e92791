#include "analyzer/detect/deadlock/search.h"

static bool can_meet(struct pattern *pattern, const struct request_group *group, uint32_t one,
                     uint32_t other) {
    struct requester_range ones = group->ranges.items[one], others = group->ranges.items[other];
    bool meets = false;
    for (uint32_t i = 0; !meets && i < ones.count; i++) {
        pattern_enter(pattern, &group->requesters.items[ones.first + i]);
        for (uint32_t j = 0; !meets && j < others.count; j++)
            meets = pattern_enter(pattern, &group->requesters.items[others.first + j]);
        if (meets)
            pattern_leave(pattern);
        pattern_leave(pattern);
    }
    return meets;
}

static bool may_share_cycle(struct search *search, const struct subgraph *subgraph, uint32_t start,
                            uint32_t other) {
    const struct dependency *dependencies = subgraph->graph.dependencies;
    return subgraph->ranks[other] > subgraph->ranks[start] &&
           lines_may_be_new(search, dependencies[start].line, dependencies[other].line) &&
           !dependency_graph_gated(&subgraph->graph, start, other) &&
           (subgraph->group == NULL || can_meet(&search->pair, subgraph->group, start, other));
}

/* Measures the dependencies that `blocker` blocks, and queues them. The nodes between dependencies
 * are only marked as seen. */
static void measure_waiters(struct search *search, struct subgraph *subgraph, uint32_t start,
                            uint32_t blocker, number_list *queue) {
    const struct graph *reversed = &subgraph->reversed;
    uint32_t distance = subgraph->distances[blocker] + 1;
    number_list *pending = &subgraph->graph.pending;
    pending->count = 0;
    vector_push(pending, blocker);
    while (pending->count > 0) {
        uint32_t node = pending->items[--pending->count];
        for (uint32_t edge = reversed->starts[node]; edge < reversed->starts[node + 1]; edge++) {
            uint32_t next = reversed->targets[edge];
            search->steps++;
            if (subgraph->components[next] != subgraph->components[start] ||
                subgraph->distances[next] != 0 || next == start)
                continue;
            vector_push(&subgraph->measured, next);
            subgraph->distances[next] = NONE;
            if (next >= subgraph->graph.count) {
                vector_push(pending, next);
            } else if (may_share_cycle(search, subgraph, start, next)) {
                subgraph->distances[next] = distance;
                vector_push(queue, next);
            }
        }
    }
}

void measure_distances(struct search *search, struct subgraph *subgraph, uint32_t start) {
    if (subgraph->distances == NULL) {
        subgraph->reversed = graph_reversed(&subgraph->graph.graph);
        subgraph->distances = allocate(subgraph->reversed.node_count, sizeof(uint32_t));
    }
    number_list queue = {0};
    vector_push(&queue, start);
    for (size_t i = 0; i < queue.count && search_may_go_on(search); i++)
        measure_waiters(search, subgraph, start, queue.items[i], &queue);
    vector_free(&queue);
}

void forget_distances(struct subgraph *subgraph) {
    vector_each (node, &subgraph->measured)
        subgraph->distances[*node] = 0;
    subgraph->measured.count = 0;
}
