/* Cycles can be exponentially many where sets of lines are few, so the search goes line by line.
 * Whenever it has spent as much as it costs to look, it takes out the starts that are done and the
 * lines that are settled, and finds the components anew. Mostly nothing is then left. */
#include "analyzer/detect/deadlock/cycles.h"

#include "analyzer/detect/deadlock/cycle_instances.h"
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

struct ranking {
    struct subgraph subgraph;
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

static void rank_starts(struct ranking *ranking) {
    const struct dependency_graph *graph = &ranking->subgraph.graph;
    struct map line_sizes = {0};
    for (uint32_t i = 0; i < graph->count; i++) {
        uint32_t line = graph->dependencies[i].line;
        if (ranking->components[i] == NONE)
            continue;
        vector_push(&ranking->starts, (struct start){.dependency = i, .line = line});
        map_put(&line_sizes, line, map_get(&line_sizes, line) + 1);
    }
    vector_each (start, &ranking->starts)
        start->line_size = (uint32_t)map_get(&line_sizes, start->line);
    map_free(&line_sizes);
    vector_sort(&ranking->starts, rarest_line_first);
    for (uint32_t rank = 0; rank < ranking->starts.count; rank++)
        ranking->subgraph.ranks[ranking->starts.items[rank].dependency] = rank;
}

static void ranking_init(struct ranking *ranking, struct program *program,
                         const dependency_list *dependencies, const struct request_group *group) {
    *ranking =
        (struct ranking){.subgraph = {.group = group,
                                      .ranks = allocate(dependencies->count, sizeof(uint32_t)),
                                      .on_path = allocate(dependencies->count, sizeof(bool))}};
    dependency_graph_init(&ranking->subgraph.graph, program, dependencies,
                          group != NULL ? RULES_EXACT : RULES_PLAIN);
    ranking->components = dependency_graph_components(&ranking->subgraph.graph);
    rank_starts(ranking);
}

static void ranking_free(struct ranking *ranking) {
    struct subgraph *subgraph = &ranking->subgraph;
    dependency_graph_free(&subgraph->graph);
    graph_free(&subgraph->reversed);
    deallocate(subgraph->ranks);
    deallocate(subgraph->on_path);
    deallocate(subgraph->distances);
    vector_free(&subgraph->measured);
    vector_free(&ranking->starts);
    deallocate(ranking->components);
}

/* Once it is due, takes out of `part` the starts below `from`, and the lines that can be in no new
 * cycle with `line`, unless that is NONE. */
static void narrow(struct search *search, struct ranking *ranking, struct part *part,
                   const struct start *from, uint32_t line) {
    const struct graph *graph = &ranking->subgraph.graph.graph;
    uint64_t cost = (uint64_t)graph->node_count + graph->starts[graph->node_count];
    if (search_steps(search) - part->found_at <= cost)
        return;
    bool *left_out = allocate(graph->node_count, sizeof *left_out);
    for (uint32_t node = 0; node < graph->node_count; node++)
        left_out[node] = ranking->subgraph.components[node] == NONE;
    /* Backwards, so that the rest of `line` is known to be needed if a later line stays. */
    bool has_partner = false;
    for (size_t rank = ranking->starts.count; rank-- > 0;) {
        const struct start *other = &ranking->starts.items[rank];
        bool *is_out = &left_out[other->dependency];
        *is_out = *is_out || other < from ||
                  (line != NONE && !(other->line == line && has_partner) &&
                   !lines_may_be_new(search, line, other->line));
        has_partner |= !*is_out;
    }
    deallocate(part->components);
    ranking->subgraph.components = part->components = graph_components(graph, left_out);
    deallocate(left_out);
    search->steps += cost;
    part->found_at = search_steps(search);
}

/* Searches from the starts at the line of `start`. */
static void search_line(struct search *search, struct ranking *ranking, struct start *start) {
    const uint32_t *whole = ranking->subgraph.components;
    struct part part = {.found_at = search_steps(search)};
    uint32_t line = start->line;
    for (const struct start *end = start + start->line_size; start < end; start++) {
        if (ranking->subgraph.components[start->dependency] == NONE ||
            (search->length > 2 && !lines_may_be_new(search, line, line)))
            start->next_length = NONE;
        if (start->next_length > search->length)
            continue;
        start->next_length = search_paths(search, &ranking->subgraph, start->dependency);
        if (start + 1 < end)
            narrow(search, ranking, &part, start + 1, line);
    }
    ranking->subgraph.components = whole;
    deallocate(part.components);
}

/* Searches for cycles of one length. Returns the next length worth trying, or NONE. */
static uint32_t search_round(struct search *search, struct ranking *ranking) {
    struct part rest = {.found_at = search_steps(search)};
    ranking->subgraph.components = ranking->components;
    for (size_t rank = 0; rank < ranking->starts.count;) {
        struct start *first = &ranking->starts.items[rank];
        narrow(search, ranking, &rest, first, NONE);
        search_line(search, ranking, first);
        rank += first->line_size;
    }
    deallocate(rest.components);
    uint32_t next_length = NONE;
    vector_each (start, &ranking->starts)
        if (start->next_length < next_length)
            next_length = start->next_length;
    return next_length;
}

/* What is searched together. */
struct scope {
    dependency_list dependencies;
    const struct request_group *group; /* NULL if threads do not count */
};

static void search_lengths(struct search *search, struct program *program,
                           const struct scope *scope, uint32_t shortest) {
    size_t longest = scope->group != NULL ? scope->group->thread_count : scope->dependencies.count;
    longest = longest < search->longest ? longest : search->longest;
    if (shortest > longest || !search_may_go_on(search))
        return;
    struct ranking ranking;
    ranking_init(&ranking, program, &scope->dependencies, scope->group);
    for (search->length = shortest; search->length <= longest && search_may_go_on(search);)
        search->length = search_round(search, &ranking);
    ranking_free(&ranking);
}

/* Returns whether it stayed within its budget. */
static bool search_scopes(struct search *search, struct program *program,
                          const struct scope *scopes, size_t count) {
    /* A search that starts at 2 ends there, so that all pairs are known before any longer cycle. */
    for (uint32_t shortest = 2; shortest <= 3; shortest++)
        for (size_t i = 0; i < count; i++)
            search_lengths(search, program, &scopes[i], shortest);
    vector_free(&search->cycle.sides);
    pattern_free(&search->cycle.pattern);
    pattern_free(&search->pair);
    line_sets_free(&search->lines);
    vector_free(&search->path);
    vector_free(&search->holders);
    vector_free(&search->blockers);
    return search_may_go_on(search);
}

static bool search_for_instances(struct cycle_instances *instances, struct scope *scopes,
                                 size_t count) {
    for (size_t i = 0; i < count; i++)
        scopes[i].dependencies = classify(instances, &scopes[i].dependencies);
    bool is_whole = true;
    if (instances->has_choice) {
        struct search search = {.judge = second_judge(instances), .longest = instances->longest};
        line_sets_push(&search.lines, IDLE_CLASS);
        line_sets_add_path(&search.lines);
        line_sets_pop(&search.lines, IDLE_CLASS);
        is_whole = search_scopes(&search, instances->program, scopes, count);
    }
    for (size_t i = 0; i < count; i++)
        vector_free(&scopes[i].dependencies);
    return is_whole;
}

static bool find_cycles(struct program *program, struct scope *scopes, size_t count,
                        struct cycle_judge judge) {
    struct cycle_instances instances = {.program = program, .judge = judge};
    struct search search = {.judge = first_judge(&instances), .longest = SIZE_MAX};
    bool is_whole =
        search_scopes(&search, program, scopes, count) &&
        (instances.findings.count == 0 || search_for_instances(&instances, scopes, count));
    cycle_instances_free(&instances);
    return is_whole;
}

bool cycles_of_locks(struct program *program, const dependency_list *dependencies,
                     struct cycle_judge judge) {
    return find_cycles(program, &(struct scope){.dependencies = *dependencies}, 1, judge);
}

bool cycles_of_requests(struct program *program, const struct request_log *log,
                        struct cycle_judge judge) {
    struct request_groups groups = request_log_groups(log, program);
    VECTOR(struct scope) scopes = {0};
    vector_each (group, &groups.all)
        vector_push(&scopes, (struct scope){group->dependencies, group});
    bool is_whole = find_cycles(program, scopes.items, scopes.count, judge);
    vector_free(&scopes);
    request_groups_free(&groups);
    return is_whole;
}
