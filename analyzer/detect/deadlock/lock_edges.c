#include "analyzer/detect/deadlock/lock_edges.h"

#include "analyzer/detect/deadlock/dependency_graph.h"

enum interest { UNGATED_CYCLE, ANY_CYCLE, NO_CYCLE };

struct choice {
    uint32_t dependency, held_count;
    enum interest interest;
};

struct chooser {
    struct lock_edges *chosen;
    const struct locksets *sets;
    struct map lock_components; /* lock on a cycle -> 1 + its component */
    struct map known;           /* the edges chosen */
};

static int most_interesting_first(const void *left_item, const void *right_item) {
    const struct choice *left = left_item, *right = right_item;
    if (left->interest != right->interest)
        return compare_numbers(left->interest, right->interest);
    return compare_numbers(pair_key(left->held_count, left->dependency),
                           pair_key(right->held_count, right->dependency));
}

static void add_edge(struct chooser *chooser, uint32_t from, const struct dependency *dependency,
                     bool on_cycle) {
    if (map_get(&chooser->known, pair_key(from, dependency->target)) != 0)
        return;
    if (chooser->chosen->edges.count == LOCK_EDGE_LIMIT) {
        chooser->chosen->is_cut = true;
        return;
    }
    map_put(&chooser->known, pair_key(from, dependency->target), true);
    vector_push(&chooser->chosen->edges,
                (struct lock_edge){from, dependency->target, dependency->site, on_cycle, 0});
}

static void add_edges(struct chooser *chooser, const struct dependency *dependency, bool on_cycle) {
    uint64_t component = map_get(&chooser->lock_components, dependency->target);
    for (uint32_t lock = lockset_next(chooser->sets, dependency->held, 0);
         lock != NONE && !chooser->chosen->is_cut;
         lock = lockset_next(chooser->sets, dependency->held, lock + 1))
        if (lock != dependency->target &&
            on_cycle == (component != 0 && map_get(&chooser->lock_components, lock) == component))
            add_edge(chooser, lock, dependency, on_cycle);
}

static void count_edges(struct lock_edges *chosen, const struct locksets *sets,
                        const dependency_list *dependencies, const count_list *counts) {
    for (size_t i = 0; i < dependencies->count; i++) {
        const struct dependency *dependency = &dependencies->items[i];
        vector_each (edge, &chosen->edges)
            if (edge->to == dependency->target &&
                lockset_mode(sets, dependency->held, edge->from) != HOLD_NONE)
                edge->count += counts->items[i];
    }
}

void lock_edges_choose(struct lock_edges *chosen, struct program *program,
                       const dependency_list *dependencies, const count_list *counts) {
    struct chooser chooser = {chosen, program->locksets, {0}, {0}};
    uint32_t *plain = dependency_components(program, dependencies, RULES_PLAIN);
    uint32_t *ungated = dependency_components(program, dependencies, RULES_CAUTIOUS);
    VECTOR(struct choice) choices = {0};
    for (uint32_t i = 0; i < dependencies->count; i++) {
        const struct dependency *dependency = &dependencies->items[i];
        enum interest interest = plain[i] == NONE     ? NO_CYCLE
                                 : ungated[i] == NONE ? ANY_CYCLE
                                                      : UNGATED_CYCLE;
        vector_push(&choices,
                    (struct choice){i, lockset_size(chooser.sets, dependency->held), interest});
        if (plain[i] != NONE)
            map_put(&chooser.lock_components, dependency->target, plain[i] + 1);
    }
    vector_sort(&choices, most_interesting_first);
    vector_each (choice, &choices)
        if (choice->interest != NO_CYCLE)
            add_edges(&chooser, &dependencies->items[choice->dependency], true);
    vector_each (choice, &choices)
        add_edges(&chooser, &dependencies->items[choice->dependency], false);
    count_edges(chosen, chooser.sets, dependencies, counts);

    vector_free(&choices);
    map_free(&chooser.lock_components);
    map_free(&chooser.known);
    deallocate(plain);
    deallocate(ungated);
}
