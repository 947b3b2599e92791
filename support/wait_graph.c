#include "support/wait_graph.h"

void wait_graph_init(struct wait_graph *graph, size_t thread_count) {
    *graph = (struct wait_graph){.thread_count = (uint32_t)thread_count};
    if (thread_count > 0)
        vector_slot(&graph->nodes, thread_count - 1);
}

void wait_graph_free(struct wait_graph *graph) {
    vector_free(&graph->nodes);
    vector_free(&graph->edges);
    map_free(&graph->resources);
}

static void add_edge(struct wait_graph *graph, uint32_t from, uint32_t to) {
    vector_push(&graph->edges, (struct wait_edge){from, to, graph->nodes.items[to].last_edge});
    graph->nodes.items[to].last_edge = (uint32_t)graph->edges.count;
    graph->nodes.items[from].obstacles++;
}

void wait_graph_add_wait(struct wait_graph *graph, uint32_t thread, uint64_t resource, bool shared,
                         bool prefers_writers) {
    if (map_get(&graph->resources, resource) == 0) {
        map_put(&graph->resources, resource, graph->nodes.count);
        vector_slot(&graph->nodes, graph->nodes.count + 1);
    }
    uint32_t writers = (uint32_t)map_get(&graph->resources, resource), readers = writers + 1;
    add_edge(graph, thread, shared ? readers : writers);
    if (prefers_writers && !shared)
        add_edge(graph, readers, thread);
}

void wait_graph_add_join(struct wait_graph *graph, uint32_t thread, uint32_t joined) {
    add_edge(graph, thread, joined);
}

void wait_graph_add_hold(struct wait_graph *graph, uint32_t thread, uint64_t resource,
                         bool shared) {
    uint32_t writers = (uint32_t)map_get(&graph->resources, resource), readers = writers + 1;
    if (writers != 0)
        add_edge(graph, writers, thread);
    if (writers != 0 && !shared)
        add_edge(graph, readers, thread);
}

void wait_graph_halt(struct wait_graph *graph, uint32_t thread) {
    graph->nodes.items[thread].obstacles++;
}

void wait_graph_reduce(struct wait_graph *graph) {
    struct wait_node *nodes = graph->nodes.items;
    VECTOR(uint32_t) moving = {0};
    for (uint32_t node = 0; node < graph->nodes.count; node++)
        if (nodes[node].obstacles == 0)
            vector_push(&moving, node);
    while (moving.count > 0) {
        for (uint32_t next = nodes[moving.items[--moving.count]].last_edge; next != 0;) {
            const struct wait_edge *edge = &graph->edges.items[next - 1];
            if (--nodes[edge->from].obstacles == 0)
                vector_push(&moving, edge->from);
            next = edge->previous;
        }
    }
    vector_free(&moving);
    vector_each (edge, &graph->edges)
        if (nodes[edge->to].obstacles > 0)
            nodes[edge->from].blocker = edge->to;
}

uint32_t wait_graph_blocker(const struct wait_graph *graph, uint32_t thread) {
    uint32_t node = graph->nodes.items[thread].blocker;
    return node < graph->thread_count ? node : graph->nodes.items[node].blocker;
}
