/* Cycles can be exponentially many where sets of lines are few, so the search goes line by line.
 * Whenever it has spent as much as it costs to look, it takes out the starts that are done and the
 * lines that are settled, and finds the components anew. Mostly nothing is then left. */
#include "analyzer/detect/deadlock/cycles.h"

#include "analyzer/detect/deadlock/search.h"

struct start {
    uint32_t dependency, line;
    uint32_t line_size;   /* dependencies at that line */
    uint32_t next_length; /* no shorter cycle is left to find from here; NONE for none at all */
};

/* The components of a part of the graph. */
struct part {
    uint32_t *components;
    uint64_t found_at; /* in steps of the search */
};

struct sweep {
    struct territory territory;
    VECTOR(struct start) starts; /* by rank */
    uint32_t *components;        /* of the whole graph */
};

/* The odd one out comes first: it is the quickest to finish, and tends to be in every cycle. */
static int rarest_line_first(const void *left_item, const void *right_item) {
    const struct start *left = left_item, *right = right_item;
    if (left->line_size != right->line_size)
        return compare_numbers(left->line_size, right->line_size);
    return compare_numbers(pair_key(left->line, left->dependency),
                           pair_key(right->line, right->dependency));
}

static void rank_starts(struct sweep *sweep) {
    const struct dependency_graph *graph = &sweep->territory.graph;
    struct map line_sizes = {0};
    for (uint32_t i = 0; i < graph->count; i++) {
        uint32_t line = graph->dependencies[i].line;
        if (sweep->components[i] == NONE)
            continue;
        vector_push(&sweep->starts, (struct start){.dependency = i, .line = line});
        map_put(&line_sizes, line, map_get(&line_sizes, line) + 1);
    }
    vector_each (start, &sweep->starts)
        start->line_size = (uint32_t)map_get(&line_sizes, start->line);
    map_free(&line_sizes);
    vector_sort(&sweep->starts, rarest_line_first);
    for (uint32_t rank = 0; rank < sweep->starts.count; rank++)
        sweep->territory.ranks[sweep->starts.items[rank].dependency] = rank;
}

static void sweep_init(struct sweep *sweep, struct program *program,
                       const dependency_list *dependencies, const struct request_group *group) {
    *sweep = (struct sweep){.territory = {.group = group,
                                          .ranks = allocate(dependencies->count, sizeof(uint32_t)),
                                          .on_path = allocate(dependencies->count, sizeof(bool))}};
    dependency_graph_init(&sweep->territory.graph, program, dependencies,
                          group != NULL ? RULES_EXACT : RULES_PLAIN);
    sweep->components = dependency_graph_components(&sweep->territory.graph);
    rank_starts(sweep);
}

static void sweep_free(struct sweep *sweep) {
    struct territory *territory = &sweep->territory;
    dependency_graph_free(&territory->graph);
    graph_free(&territory->reversed);
    deallocate(territory->ranks);
    deallocate(territory->on_path);
    deallocate(territory->distances);
    vector_free(&territory->measured);
    vector_free(&sweep->starts);
    deallocate(sweep->components);
}

/* Once it is due, takes out of `part` the starts below `from`, and the lines that can be in no new
 * cycle with `line`, unless that is NONE. */
static void narrow(struct search *search, struct sweep *sweep, struct part *part,
                   const struct start *from, uint32_t line) {
    const struct graph *graph = &sweep->territory.graph.graph;
    uint64_t cost = (uint64_t)graph->node_count + graph->starts[graph->node_count];
    if (search_steps(search) - part->found_at <= cost)
        return;
    bool *left_out = allocate(graph->node_count, sizeof *left_out);
    for (uint32_t node = 0; node < graph->node_count; node++)
        left_out[node] = sweep->territory.components[node] == NONE;
    vector_each (other, &sweep->starts)
        if (other < from || (line != NONE && !left_out[other->dependency] &&
                             !lines_may_be_new(search, line, other->line)))
            left_out[other->dependency] = true;
    deallocate(part->components);
    sweep->territory.components = part->components = graph_components(graph, left_out);
    deallocate(left_out);
    search->steps += cost;
    part->found_at = search_steps(search);
}

/* Searches from the starts at the line of `start`. */
static void search_line(struct search *search, struct sweep *sweep, struct start *start) {
    const uint32_t *whole = sweep->territory.components;
    struct part part = {.found_at = search_steps(search)};
    uint32_t line = start->line;
    for (const struct start *end = start + start->line_size; start < end; start++) {
        if (sweep->territory.components[start->dependency] == NONE ||
            (search->length > 2 && !lines_may_be_new(search, line, line)))
            start->next_length = NONE;
        if (start->next_length > search->length)
            continue;
        start->next_length = search_paths(search, &sweep->territory, start->dependency);
        if (start + 1 < end)
            narrow(search, sweep, &part, start + 1, line);
    }
    sweep->territory.components = whole;
    deallocate(part.components);
}

/* Searches for cycles of one length. Returns the next length worth trying, or NONE. */
static uint32_t search_round(struct search *search, struct sweep *sweep) {
    struct part rest = {.found_at = search_steps(search)};
    sweep->territory.components = sweep->components;
    for (size_t rank = 0; rank < sweep->starts.count;) {
        struct start *first = &sweep->starts.items[rank];
        narrow(search, sweep, &rest, first, NONE);
        search_line(search, sweep, first);
        rank += first->line_size;
    }
    deallocate(rest.components);
    uint32_t next_length = NONE;
    vector_each (start, &sweep->starts)
        if (start->next_length < next_length)
            next_length = start->next_length;
    return next_length;
}

static void search_lengths(struct search *search, struct program *program,
                           const dependency_list *dependencies, const struct request_group *group,
                           uint32_t shortest) {
    size_t longest = group != NULL ? group->thread_count : dependencies->count;
    if (shortest > longest || !search_may_go_on(search))
        return;
    struct sweep sweep;
    sweep_init(&sweep, program, dependencies, group);
    for (search->length = shortest; search->length <= longest && search_may_go_on(search);)
        search->length = search_round(search, &sweep);
    sweep_free(&sweep);
}

/* Returns whether it stayed within its budget. */
static bool search_end(struct search *search) {
    vector_free(&search->cycle.sides);
    meeting_free(&search->cycle.meeting);
    meeting_free(&search->pair);
    line_sets_free(&search->lines);
    vector_free(&search->path);
    vector_free(&search->blockers);
    return search_may_go_on(search);
}

/* A search that starts at 2 ends there, so that all pairs are known before any longer cycle. */
enum { PAIRS = 2, LONGER = 3 };

bool cycles_of_locks(struct program *program, const dependency_list *dependencies,
                     struct cycle_judge judge) {
    struct search search = {.judge = judge};
    search_lengths(&search, program, dependencies, NULL, PAIRS);
    search_lengths(&search, program, dependencies, NULL, LONGER);
    return search_end(&search);
}

bool cycles_of_requests(struct program *program, const struct request_log *log,
                        struct cycle_judge judge) {
    struct search search = {.judge = judge};
    struct request_groups groups = request_log_groups(log, program);
    vector_each (group, &groups.all)
        search_lengths(&search, program, &group->dependencies, group, PAIRS);
    vector_each (group, &groups.all)
        search_lengths(&search, program, &group->dependencies, group, LONGER);
    request_groups_free(&groups);
    return search_end(&search);
}
