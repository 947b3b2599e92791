#include "analyzer/detect/deadlock/search.h"

static bool can_meet(struct meeting *meeting, const struct request_group *group, uint32_t one,
                     uint32_t other) {
    struct strand_range ones = group->ranges.items[one], others = group->ranges.items[other];
    bool meets = false;
    for (uint32_t i = 0; !meets && i < ones.count; i++) {
        meeting_enter(meeting, &group->strands.items[ones.first + i]);
        for (uint32_t j = 0; !meets && j < others.count; j++)
            meets = meeting_enter(meeting, &group->strands.items[others.first + j]);
        if (meets)
            meeting_leave(meeting);
        meeting_leave(meeting);
    }
    return meets;
}

static bool may_share_cycle(struct search *search, const struct territory *territory,
                            uint32_t start, uint32_t other) {
    const struct dependency *dependencies = territory->graph.dependencies;
    return territory->ranks[other] > territory->ranks[start] &&
           lines_may_be_new(search, dependencies[start].line, dependencies[other].line) &&
           !dependency_graph_gated(&territory->graph, start, other) &&
           (territory->group == NULL || can_meet(&search->pair, territory->group, start, other));
}

/* Measures the dependencies that `blocker` blocks, and queues them. The nodes between dependencies
 * are only marked as seen. */
static void measure_waiters(struct search *search, struct territory *territory, uint32_t start,
                            uint32_t blocker, number_list *queue) {
    const struct graph *reversed = &territory->reversed;
    uint32_t distance = territory->distances[blocker] + 1;
    number_list *pending = &territory->graph.pending;
    pending->count = 0;
    vector_push(pending, blocker);
    while (pending->count > 0) {
        uint32_t node = pending->items[--pending->count];
        for (uint32_t edge = reversed->starts[node]; edge < reversed->starts[node + 1]; edge++) {
            uint32_t next = reversed->targets[edge];
            search->steps++;
            if (territory->components[next] != territory->components[start] ||
                territory->distances[next] != 0 || next == start)
                continue;
            vector_push(&territory->measured, next);
            territory->distances[next] = NONE;
            if (next >= territory->graph.count) {
                vector_push(pending, next);
            } else if (may_share_cycle(search, territory, start, next)) {
                territory->distances[next] = distance;
                vector_push(queue, next);
            }
        }
    }
}

void measure_distances(struct search *search, struct territory *territory, uint32_t start) {
    if (territory->distances == NULL) {
        territory->reversed = graph_reversed(&territory->graph.graph);
        territory->distances = allocate(territory->reversed.node_count, sizeof(uint32_t));
    }
    number_list queue = {0};
    vector_push(&queue, start);
    for (size_t i = 0; i < queue.count && search_may_go_on(search); i++)
        measure_waiters(search, territory, start, queue.items[i], &queue);
    vector_free(&queue);
}

void forget_distances(struct territory *territory) {
    vector_each (node, &territory->measured)
        territory->distances[*node] = 0;
    territory->measured.count = 0;
}
