/* A depth-first search, with a stack of its own, since a ring can have any number of threads.
 *
 * It walks dependencies, and picks a thread for each as it goes. Another thread is tried only where
 * a failure was due to the choice, so a thousand threads that do the same cost no more than one. */
#include "analyzer/detect/deadlock/search.h"

/* So many hops are asked for a gate one by one. The locks of the others are counted. */
enum { FEW_HOPS = 16 };

struct walk {
    struct search *search;
    struct subgraph *subgraph;
    uint32_t start;
    bool has_distances;
    uint32_t next_length;
};

static const struct dependency *dependency_at(const struct walk *walk, size_t depth) {
    return &walk->subgraph->graph.dependencies[walk->search->path.items[depth].dependency];
}

static void count_holds(struct walk *walk, int change) {
    struct search *search = walk->search;
    if (search->path.count <= FEW_HOPS || walk->subgraph->graph.rules == RULES_PLAIN)
        return;
    const struct locksets *sets = walk->subgraph->graph.program->locksets;
    uint32_t held = dependency_at(walk, search->path.count - 1)->held;
    for (uint32_t lock = 0; (lock = lockset_next(sets, held, lock)) != NONE; lock++) {
        struct holders *holders = vector_slot(&search->holders, lock);
        *holders =
            (struct holders){holders->count + (uint32_t)change, lockset_mode(sets, held, lock)};
        search->steps++;
    }
}

static void push(struct walk *walk, uint32_t dependency) {
    struct search *search = walk->search;
    size_t first = search->blockers.count;
    vector_push(&search->path, (struct hop){.dependency = dependency, .first_blocker = first});
    walk->subgraph->on_path[dependency] = true;
    count_holds(walk, 1);
    search->steps +=
        line_sets_push(&search->lines, dependency_at(walk, search->path.count - 1)->line);
}

static void drop_thread(struct walk *walk, struct hop *hop) {
    if (hop->has_thread && walk->subgraph->group != NULL)
        pattern_leave(&walk->search->cycle.pattern);
    hop->has_thread = false;
    walk->search->blockers.count = hop->first_blocker;
}

static void pop(struct walk *walk) {
    struct search *search = walk->search;
    struct hop *hop = vector_last(&search->path);
    drop_thread(walk, hop);
    walk->subgraph->on_path[hop->dependency] = false;
    count_holds(walk, -1);
    line_sets_pop(&search->lines, dependency_at(walk, search->path.count - 1)->line);
    if (--search->path.count > 0)
        vector_last(&search->path)->blames_threads |= hop->blames_threads;
}

static bool pick_next_thread(struct walk *walk, struct hop *hop) {
    const struct request_group *group = walk->subgraph->group;
    if (group == NULL)
        return hop->next_requester++ == 0;
    struct requester_range range = group->ranges.items[hop->dependency];
    while (hop->next_requester < range.count)
        if (pattern_enter(&walk->search->cycle.pattern,
                          &group->requesters.items[range.first + hop->next_requester++]))
            return true;
    return false;
}

static bool judge_accepts(struct walk *walk) {
    struct search *search = walk->search;
    size_t length = search->path.count;
    search->cycle.sides.count = 0;
    for (size_t i = 0; i < length; i++) {
        const struct dependency *dependency = dependency_at(walk, i);
        const struct dependency *waiter = dependency_at(walk, (i > 0 ? i : length) - 1);
        vector_push(&search->cycle.sides,
                    (struct side){dependency->event, dependency->site, dependency->target,
                                  dependency_role(dependency, waiter)});
    }
    cycle_update_sides(&search->cycle);
    search->steps += length;
    return search->judge.accepts(search->judge.context, &search->cycle);
}

static bool is_restated(const struct search *search) {
    return search->length > 2 && line_sets_restated(&search->lines);
}

static void close_cycle(struct walk *walk) {
    struct search *search = walk->search;
    if (!judge_accepts(walk)) {
        vector_last(&search->path)->blames_threads = true;
        return;
    }
    line_sets_add_path(&search->lines);
    do
        pop(walk);
    while (is_restated(search));
}

static bool is_gated_by_counted(const struct walk *walk, uint32_t held) {
    const struct locksets *sets = walk->subgraph->graph.program->locksets;
    for (uint32_t lock = 0; (lock = lockset_next(sets, held, lock)) != NONE; lock++) {
        const struct holders *holders = vector_slot(&walk->search->holders, lock);
        walk->search->steps++;
        if (holders->count > 0 &&
            (holders->mode == HOLD_EXCLUSIVE || lockset_mode(sets, held, lock) == HOLD_EXCLUSIVE))
            return true;
    }
    return false;
}

static bool is_gated_by_path(const struct walk *walk, uint32_t dependency) {
    const struct dependency_graph *graph = &walk->subgraph->graph;
    struct search *search = walk->search;
    if (graph->rules == RULES_PLAIN)
        return false;
    size_t few = search->path.count < FEW_HOPS ? search->path.count : FEW_HOPS;
    search->steps += few;
    for (size_t i = 0; i < few; i++)
        if (dependency_graph_gated(graph, search->path.items[i].dependency, dependency))
            return true;
    return search->path.count > few &&
           is_gated_by_counted(walk, graph->dependencies[dependency].held);
}

/* The length of the shortest cycle that goes on from the path through `next`, at best; or NONE. */
static uint32_t shortest_through(struct walk *walk, uint32_t next) {
    struct search *search = walk->search;
    uint32_t depth = (uint32_t)search->path.count;
    /* Requests that can be pending at once and close a cycle are a deadlock as they are, so a path
     * that has closed was judged in an earlier round, and is not made longer. */
    if (dependency_graph_blocks(&walk->subgraph->graph, walk->start, next))
        return depth + 1 == search->length ? depth + 1 : NONE;
    if (search->length == 2)
        return NONE;
    if (!walk->has_distances)
        measure_distances(search, walk->subgraph, walk->start);
    walk->has_distances = true;
    uint32_t distance = walk->subgraph->distances[next];
    return distance == 0 || distance == NONE ? NONE : depth + distance;
}

static void try_blocker(struct walk *walk, uint32_t next) {
    struct search *search = walk->search;
    const struct subgraph *subgraph = walk->subgraph;
    if (subgraph->ranks[next] < subgraph->ranks[walk->start])
        return;
    /* Two threads may well wait in the same way, but no cycle needs them both. */
    if (subgraph->on_path[next] || !lines_may_be_new(search, dependency_at(walk, 0)->line,
                                                     subgraph->graph.dependencies[next].line))
        return;
    uint32_t length = shortest_through(walk, next);
    if (length == NONE || is_gated_by_path(walk, next))
        return;
    if (length > search->length) {
        walk->next_length = length < walk->next_length ? length : walk->next_length;
        return;
    }
    push(walk, next);
    if (is_restated(search))
        pop(walk);
}

static void enter_hop(struct walk *walk, struct hop *hop) {
    struct search *search = walk->search;
    hop->has_thread = pick_next_thread(walk, hop);
    hop->blames_threads = !hop->has_thread;
    hop->next_blocker = hop->first_blocker;
    if (!hop->has_thread)
        pop(walk);
    else if (search->path.count == search->length)
        close_cycle(walk);
    else
        search->steps +=
            dependency_graph_blockers(&walk->subgraph->graph, walk->subgraph->components,
                                      hop->dependency, SIZE_MAX, &search->blockers);
}

uint32_t search_paths(struct search *search, struct subgraph *subgraph, uint32_t start) {
    struct walk walk = {search, subgraph, start, .next_length = NONE};
    push(&walk, start);
    while (search->path.count > 0 && search_may_go_on(search)) {
        struct hop *hop = vector_last(&search->path);
        if (!hop->has_thread)
            enter_hop(&walk, hop);
        else if (hop->next_blocker < search->blockers.count)
            try_blocker(&walk, search->blockers.items[hop->next_blocker++]);
        else if (hop->blames_threads)
            drop_thread(&walk, hop);
        else
            pop(&walk);
    }
    while (search->path.count > 0)
        pop(&walk);
    forget_distances(subgraph);
    return walk.next_length;
}
