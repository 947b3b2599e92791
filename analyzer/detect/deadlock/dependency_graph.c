#include "analyzer/detect/deadlock/dependency_graph.h"

/* What the nodes between dependencies stand for. */
enum link {
    LINK_SET,    /* leads to the sets that contain it, and to the dependencies that hold it */
    LINK_QUEUE,  /* of a lock: leads to its writers */
    LINK_THREAD, /* leads to the thread's dependencies */
};

struct builder {
    struct dependency_graph *result;
    /* The nodes of links, which are never 0. Sets come in about the order of their numbers, so
     * tables by those stay in the cache where a map would not. */
    number_list of_singles, of_stored_sets;
    struct map links; /* the rest, by pair_key(link, what it is of) */
};

/* NULL if the link is in the map. */
static uint32_t *slot_of(struct builder *builder, enum link link, uint32_t set) {
    if (link == LINK_SET && lockset_single_index(set) != NONE)
        return vector_slot(&builder->of_singles, lockset_single_index(set));
    if (link == LINK_SET && lockset_stored_index(set) != NONE)
        return vector_slot(&builder->of_stored_sets, lockset_stored_index(set));
    return NULL;
}

static uint32_t find_link(struct builder *builder, enum link link, uint32_t subject) {
    const uint32_t *slot = slot_of(builder, link, subject);
    return slot != NULL ? *slot : (uint32_t)map_get(&builder->links, pair_key(link, subject));
}

static uint32_t add_link(struct builder *builder, enum link link, uint32_t subject) {
    uint32_t node = find_link(builder, link, subject);
    if (node != 0)
        return node;
    struct dependency_graph *result = builder->result;
    node = graph_add_nodes(&result->graph, 1);
    uint32_t *slot = slot_of(builder, link, subject);
    if (slot != NULL)
        *slot = node;
    else
        map_put(&builder->links, pair_key(link, subject), node);
    vector_push(&result->sets, link == LINK_SET ? subject : LOCKSET_EMPTY);
    if (link == LINK_SET && lockset_size(result->program->locksets, subject) > 1) {
        uint32_t halves[2];
        lockset_halves(result->program->locksets, subject, halves);
        graph_add_edge(&result->graph, add_link(builder, LINK_SET, halves[0]), node);
        graph_add_edge(&result->graph, add_link(builder, LINK_SET, halves[1]), node);
    }
    return node;
}

static void wait_for_holders(struct builder *builder, uint32_t node, enum hold_mode mode) {
    struct dependency_graph *result = builder->result;
    uint32_t lock = result->dependencies[node].target;
    uint32_t holders = find_link(
        builder, LINK_SET, lockset_with(result->program->locksets, LOCKSET_EMPTY, lock, mode));
    if (holders != 0)
        graph_add_edge(&result->graph, node, holders);
}

static void add_wait(struct builder *builder, uint32_t node) {
    struct dependency_graph *result = builder->result;
    const struct dependency *dependency = &result->dependencies[node];
    if (dependency->kind == NEEDS_TO_JOIN) {
        /* The cautious graph has one thread, NONE, and every dependency belongs to it. */
        uint32_t thread = result->rules == RULES_CAUTIOUS ? NONE : dependency->target;
        if (result->rules != RULES_PLAIN)
            graph_add_edge(&result->graph, node, add_link(builder, LINK_THREAD, thread));
        return;
    }
    if (result->rules == RULES_PLAIN &&
        lockset_mode(result->program->locksets, dependency->held, dependency->target) != HOLD_NONE)
        return;
    bool yields = yields_to_writers(result->program, dependency);
    wait_for_holders(builder, node, HOLD_EXCLUSIVE);
    if (dependency->kind == NEEDS_TO_WRITE || result->rules == RULES_PLAIN ||
        (yields && result->rules == RULES_CAUTIOUS))
        wait_for_holders(builder, node, HOLD_SHARED);
    else if (yields)
        graph_add_edge(&result->graph, node, add_link(builder, LINK_QUEUE, dependency->target));
}

/* Edges into the dependency, from the queue and the thread that others wait for. */
static void add_memberships(struct builder *builder, uint32_t node) {
    const struct dependency *dependency = &builder->result->dependencies[node];
    uint32_t thread = find_link(builder, LINK_THREAD, dependency->thread);
    if (thread != 0)
        graph_add_edge(&builder->result->graph, thread, node);
    uint32_t queue =
        dependency->kind == NEEDS_TO_WRITE ? find_link(builder, LINK_QUEUE, dependency->target) : 0;
    if (queue != 0)
        graph_add_edge(&builder->result->graph, queue, node);
}

void dependency_graph_init(struct dependency_graph *graph, struct program *program,
                           const dependency_list *dependencies, enum wait_rules rules) {
    *graph = (struct dependency_graph){.program = program,
                                       .rules = rules,
                                       .dependencies = dependencies->items,
                                       .count = (uint32_t)dependencies->count};
    struct builder builder = {.result = graph};
    graph_add_nodes(&graph->graph, graph->count);
    vector_each (dependency, dependencies)
        vector_push(&graph->sets, dependency->held);
    for (uint32_t node = 0; node < graph->count; node++) {
        uint32_t held = graph->dependencies[node].held;
        if (held != LOCKSET_EMPTY)
            graph_add_edge(&graph->graph, add_link(&builder, LINK_SET, held), node);
    }
    size_t set_links = builder.links.count;
    for (uint32_t node = 0; node < graph->count; node++)
        add_wait(&builder, node);
    for (uint32_t node = 0; node < graph->count && builder.links.count > set_links; node++)
        add_memberships(&builder, node);
    vector_free(&builder.of_singles);
    vector_free(&builder.of_stored_sets);
    map_free(&builder.links);
    graph_seal(&graph->graph);
}

void dependency_graph_free(struct dependency_graph *graph) {
    graph_free(&graph->graph);
    vector_free(&graph->sets);
    vector_free(&graph->pending);
}

bool dependency_graph_gated(const struct dependency_graph *graph, uint32_t one, uint32_t other) {
    return graph->rules != RULES_PLAIN &&
           lockset_gate(graph->program->locksets, graph->sets.items[one],
                        graph->sets.items[other]) != NONE;
}

uint32_t *dependency_components(struct program *program, const dependency_list *dependencies,
                                enum wait_rules rules) {
    struct dependency_graph graph;
    dependency_graph_init(&graph, program, dependencies, rules);
    uint32_t *components = dependency_graph_components(&graph);
    dependency_graph_free(&graph);
    return components;
}

enum side_role dependency_role(const struct dependency *dependency,
                               const struct dependency *waiter) {
    if (dependency->kind == NEEDS_TO_JOIN)
        return SIDE_JOIN;
    bool is_queued = dependency->kind == NEEDS_TO_WRITE && waiter->kind == NEEDS_TO_READ &&
                     dependency->target == waiter->target;
    return is_queued ? SIDE_QUEUED_WRITER : SIDE_REQUEST;
}

bool dependency_graph_blocks(const struct dependency_graph *graph, uint32_t blocker,
                             uint32_t waiter) {
    const struct dependency *pending = &graph->dependencies[blocker];
    const struct dependency *request = &graph->dependencies[waiter];
    if (request->kind == NEEDS_TO_JOIN)
        return pending->thread == request->target;
    enum hold_mode mode = lockset_mode(graph->program->locksets, pending->held, request->target);
    if (graph->rules == RULES_PLAIN || request->kind == NEEDS_TO_WRITE)
        return mode != HOLD_NONE;
    return mode == HOLD_EXCLUSIVE || (yields_to_writers(graph->program, request) &&
                                      dependency_role(pending, request) == SIDE_QUEUED_WRITER);
}

uint64_t dependency_graph_blockers(struct dependency_graph *graph, const uint32_t *components,
                                   uint32_t waiter, size_t most, number_list *found) {
    uint64_t looked_at = 0;
    graph->pending.count = 0;
    vector_push(&graph->pending, waiter);
    while (graph->pending.count > 0) {
        uint32_t node = graph->pending.items[--graph->pending.count];
        for (uint32_t edge = graph->graph.starts[node]; edge < graph->graph.starts[node + 1];
             edge++) {
            uint32_t next = graph->graph.targets[edge];
            looked_at++;
            /* A gate in a branch rules out, at once, every set above it. */
            if (components[next] != components[waiter] ||
                dependency_graph_gated(graph, waiter, next))
                continue;
            if (next >= graph->count) {
                vector_push(&graph->pending, next);
                continue;
            }
            vector_push(found, next);
            if (--most == 0)
                return looked_at;
        }
    }
    return looked_at;
}

static bool has_blocker(struct dependency_graph *graph, const uint32_t *components, uint32_t node,
                        number_list *scratch) {
    const struct dependency *dependency = &graph->dependencies[node];
    if (graph->rules == RULES_CAUTIOUS &&
        (dependency->kind == NEEDS_TO_JOIN || yields_to_writers(graph->program, dependency)))
        return true;
    scratch->count = 0;
    dependency_graph_blockers(graph, components, node, 1, scratch);
    return scratch->count > 0;
}

uint32_t *dependency_graph_components(struct dependency_graph *graph) {
    uint32_t *components = graph_components(&graph->graph, NULL);
    if (graph->rules == RULES_PLAIN)
        return components;
    bool *left_out = allocate(graph->graph.node_count, sizeof *left_out);
    bool any_left_out = false;
    number_list scratch = {0};
    for (uint32_t node = 0; node < graph->count; node++)
        if (components[node] != NONE && !has_blocker(graph, components, node, &scratch))
            any_left_out = left_out[node] = true;
    if (any_left_out) {
        deallocate(components);
        components = graph_components(&graph->graph, left_out);
    }
    vector_free(&scratch);
    deallocate(left_out);
    return components;
}
