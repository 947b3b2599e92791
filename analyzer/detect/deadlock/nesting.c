#include "analyzer/detect/deadlock/nesting.h"

#include "analyzer/detect/deadlock/dependency_graph.h"

enum { STRETCH = 256 }; /* events */

struct nesting {
    struct analysis *analysis;
    struct program *program;
    struct dependency_table table;
    struct graph joins; /* from the joiner */

    struct dependency_table in_cycle; /* without their lines, which may still change */
    bool *awaited;                    /* by thread: a cycle may lead into it through joins */
    bool *held_in_cycle;              /* by lock */
};

static void *start(struct analysis *analysis) {
    struct nesting *nesting = allocate(1, sizeof *nesting);
    nesting->analysis = analysis;
    nesting->program = analysis_program(analysis);
    return nesting;
}

/* Which kind of event comes next is hard to predict, and a large table is far from the processor.
 * So the nested waits are first picked out without a branch, and their places fetched ahead. */
static void add_nested(struct nesting *nesting, const struct event *events, size_t count) {
    const struct event *picked[STRETCH];
    size_t picked_count = 0;
    for (const struct event *event = events; event < events + count; event++) {
        picked[picked_count] = event;
        picked_count += event_waits(event) & ((event->held != LOCKSET_EMPTY) | event_joins(event));
    }
    struct dependency nested[STRETCH];
    size_t nested_count = 0;
    for (size_t i = 0; i < picked_count; i++) {
        const struct event *event = picked[i];
        if (unlikely(!event_can_block(event)))
            continue;
        if (unlikely(event_joins(event)))
            graph_add_edge(&nesting->joins, event->thread, event->id);
        if (likely(event->held != LOCKSET_EMPTY)) {
            nested[nested_count] = dependency_of(nesting->program, event);
            dependency_prefetch(&nesting->table, &nested[nested_count++]);
        }
    }
    for (size_t i = 0; i < nested_count; i++)
        dependency_add(&nesting->table, &nested[i], 0);
}

static bool consume(void *state, const struct event *events, size_t count) {
    for (size_t first = 0; first < count; first += STRETCH)
        add_nested(state, events + first, count - first < STRETCH ? count - first : STRETCH);
    return true;
}

static void mark_held(struct nesting *nesting, uint32_t set, struct map *seen) {
    const struct locksets *sets = nesting->program->locksets;
    if (lockset_size(sets, set) == 1) {
        nesting->held_in_cycle[lockset_next(sets, set, 0)] = true;
    } else if (map_get(seen, set) == 0) {
        map_put(seen, set, true);
        uint32_t halves[2];
        lockset_halves(sets, set, halves);
        mark_held(nesting, halves[0], seen);
        mark_held(nesting, halves[1], seen);
    }
}

static struct dependency without_line(struct dependency dependency) {
    dependency.line = 0;
    return dependency;
}

static void mark_cycles(struct nesting *nesting, const uint32_t *components) {
    number_list joined = {0};
    struct map seen_sets = {0};
    for (size_t i = 0; i < nesting->table.all.count; i++) {
        struct dependency dependency = without_line(nesting->table.all.items[i]);
        if (components[i] == NONE)
            continue;
        dependency_add(&nesting->in_cycle, &dependency, 0);
        mark_held(nesting, dependency.held, &seen_sets);
        if (dependency.kind == NEEDS_TO_JOIN)
            vector_push(&joined, dependency.target);
    }
    graph_add_nodes(&nesting->joins, nesting->program->threads.count);
    graph_seal(&nesting->joins);
    graph_mark_reachable(&nesting->joins, &joined, nesting->awaited);
    vector_free(&joined);
    map_free(&seen_sets);
}

static void destroy(void *state) {
    struct nesting *nesting = state;
    dependency_table_free(&nesting->table);
    graph_free(&nesting->joins);
    dependency_table_free(&nesting->in_cycle);
    deallocate(nesting->awaited);
    deallocate(nesting->held_in_cycle);
    deallocate(nesting);
}

static void finish(void *state) {
    struct nesting *nesting = state;
    struct program *program = nesting->program;
    nesting->awaited = allocate(program->threads.count, sizeof *nesting->awaited);
    nesting->held_in_cycle = allocate(program->locks.count, sizeof *nesting->held_in_cycle);

    uint32_t *components = dependency_components(program, &nesting->table.all, RULES_CAUTIOUS);
    mark_cycles(nesting, components);
    deallocate(components);
    graph_free(&nesting->joins);
}

bool nesting_may_deadlock(const struct nesting *nesting) {
    return nesting->in_cycle.all.count > 0;
}

/* Whether it can link two nested waits, whatever it holds itself. */
static bool is_link(const struct nesting *nesting, const struct event *event) {
    if (event_joins(event))
        return nesting->awaited[event->thread];
    if (!nesting->held_in_cycle[event->id])
        return false;
    return nesting->awaited[event->thread] ||
           (program_prefers_writers(nesting->program, event->id) && !(event->flags & EVENT_SHARED));
}

bool nesting_selects(const struct nesting *nesting, const struct event *event,
                     struct dependency *dependency) {
    bool links = is_link(nesting, event);
    if (!links && event->held == LOCKSET_EMPTY)
        return false;
    *dependency = dependency_of(nesting->program, event);
    struct dependency key = without_line(*dependency);
    if (!links && dependency_find(&nesting->in_cycle, &key) == NONE)
        return false;
    if (nesting->awaited[event->thread])
        dependency->thread = event->thread;
    return true;
}

static unsigned in_first_shard(void *state) {
    const struct nesting *nesting = state;
    return analysis_options(nesting->analysis)->shard == 0 ? WANT_SYNC : 0;
}

const struct engine nesting_engine = {
    .name = "nesting",
    .events = WANT_SYNC,
    .start = start,
    .narrow_events = in_first_shard,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};

static unsigned if_lines_have_changed(void *state) {
    const struct nesting *nesting = state;
    return nesting->program->moved_sites.count > 0 ? WANT_SYNC : 0;
}

const struct engine dependencies_engine = {
    .name = "dependencies",
    .events = WANT_SYNC,
    .after = {{&nesting_engine}},
    .start = start,
    .narrow_events = if_lines_have_changed,
    .consume = consume,
    .destroy = destroy,
};

const dependency_list *nesting_dependencies(const struct analysis *analysis) {
    struct nesting *first = analysis_state(analysis, &nesting_engine);
    struct nesting *second = analysis_state(analysis, &dependencies_engine);
    return &(if_lines_have_changed(first) ? second : first)->table.all;
}
