#include "analyzer/detect/deadlock/graph.h"

void graph_seal(struct graph *graph) {
    /* Counted two places up, so that filling in the targets moves each start to its own place. */
    uint32_t *starts = allocate((size_t)graph->node_count + 2, sizeof *starts);
    vector_each (edge, &graph->edges)
        starts[edge->from + 2]++;
    for (uint32_t node = 0; node < graph->node_count; node++)
        starts[node + 2] += starts[node + 1];
    graph->targets = allocate(graph->edges.count, sizeof *graph->targets);
    vector_each (edge, &graph->edges)
        graph->targets[starts[edge->from + 1]++] = edge->to;
    graph->starts = starts;
    vector_free(&graph->edges);
}

struct graph graph_reversed(const struct graph *graph) {
    struct graph reversed = {.node_count = graph->node_count};
    for (uint32_t node = 0; node < graph->node_count; node++)
        for (uint32_t edge = graph->starts[node]; edge < graph->starts[node + 1]; edge++)
            graph_add_edge(&reversed, graph->targets[edge], node);
    graph_seal(&reversed);
    return reversed;
}

struct node_visit {
    uint32_t node, next_edge;
    uint32_t lowest; /* the lowest rank reached from here */
};

/* Tarjan's algorithm, with a stack of its own: a chain of locks can be a million long. */
struct tarjan {
    const struct graph *graph;
    uint32_t *ranks; /* 0 until visited, then 1 + the place in `open`, and NONE once closed */
    number_list open;
    VECTOR(struct node_visit) path;
    uint32_t *components, component_count;
};

static void enter(struct tarjan *search, uint32_t node) {
    vector_push(&search->open, node);
    uint32_t rank = search->ranks[node] = (uint32_t)search->open.count;
    vector_push(&search->path, (struct node_visit){node, search->graph->starts[node], rank});
}

static void close_component(struct tarjan *search, uint32_t rank) {
    uint32_t component = search->open.count > rank ? search->component_count++ : NONE;
    while (search->open.count >= rank) {
        uint32_t node = search->open.items[--search->open.count];
        search->ranks[node] = NONE;
        search->components[node] = component;
    }
}

static void reach(struct node_visit *visit, uint32_t rank) {
    if (rank < visit->lowest)
        visit->lowest = rank;
}

static void step(struct tarjan *search) {
    struct node_visit *visit = vector_last(&search->path);
    if (visit->next_edge < search->graph->starts[visit->node + 1]) {
        uint32_t target = search->graph->targets[visit->next_edge++];
        if (search->ranks[target] == 0)
            enter(search, target);
        else
            reach(visit, search->ranks[target]);
        return;
    }
    search->path.count--;
    if (visit->lowest == search->ranks[visit->node])
        close_component(search, visit->lowest);
    else
        reach(vector_last(&search->path), visit->lowest);
}

uint32_t *graph_components(const struct graph *graph, const bool *left_out) {
    struct tarjan search = {.graph = graph,
                            .ranks = allocate(graph->node_count, sizeof(uint32_t)),
                            .components = allocate(graph->node_count, sizeof(uint32_t))};
    for (uint32_t node = 0; left_out != NULL && node < graph->node_count; node++)
        if (left_out[node])
            search.ranks[node] = search.components[node] = NONE;
    for (uint32_t root = 0; root < graph->node_count; root++) {
        if (search.ranks[root] == 0)
            enter(&search, root);
        while (search.path.count > 0)
            step(&search);
    }
    deallocate(search.ranks);
    vector_free(&search.open);
    vector_free(&search.path);
    return search.components;
}

void graph_mark_reachable(const struct graph *graph, number_list *pending, bool *reached) {
    while (pending->count > 0) {
        uint32_t node = pending->items[--pending->count];
        if (reached[node])
            continue;
        reached[node] = true;
        for (uint32_t edge = graph->starts[node]; edge < graph->starts[node + 1]; edge++)
            vector_push(pending, graph->targets[edge]);
    }
}

void graph_free(struct graph *graph) {
    vector_free(&graph->edges);
    deallocate(graph->starts);
    deallocate(graph->targets);
    *graph = (struct graph){0};
}
