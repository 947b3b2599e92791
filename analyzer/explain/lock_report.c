#include "analyzer/explain/lock_report.h"

#include "analyzer/detect/deadlock/usage.h"
#include "analyzer/engine/analysis.h"

enum { PROFILE_LIMIT = 200 };

struct lock_writer {
    struct describer *describer;
    struct arena *arena;
    struct lock_report report;
    struct map listed;
};

/* Returns the lock, which the report now has. */
static uint32_t list_lock(struct lock_writer *writer, uint32_t lock) {
    if (map_get(&writer->listed, lock) == 0)
        list_add(writer->arena, &writer->report.locks,
                 describe_lock(writer->describer, lock, NULL));
    map_put(&writer->listed, lock, true);
    return lock;
}

static int costliest_first(const void *left_item, const void *right_item) {
    const struct lock_profile *left = *(const struct lock_profile *const *)left_item;
    const struct lock_profile *right = *(const struct lock_profile *const *)right_item;
    if (left->wait != right->wait)
        return compare_numbers(right->wait, left->wait);
    if (left->contended != right->contended)
        return compare_numbers(right->contended, left->contended);
    if (left->acquisitions != right->acquisitions)
        return compare_numbers(right->acquisitions, left->acquisitions);
    return compare_numbers(left, right);
}

static void add_profile(struct lock_writer *writer, const struct lock_usage *usage) {
    VECTOR(const struct lock_profile *) used = {0};
    vector_each (profile, &usage->profiles)
        if (profile->acquisitions > 0 || profile->contended > 0)
            vector_push(&used, profile);
    vector_sort(&used, costliest_first);
    size_t shown = used.count < PROFILE_LIMIT ? used.count : PROFILE_LIMIT;
    for (size_t i = 0; i < shown; i++) {
        const struct lock_profile *profile = used.items[i];
        struct profile_row row = {list_lock(writer, (uint32_t)(profile - usage->profiles.items)),
                                  profile->acquisitions,
                                  profile->reads,
                                  profile->contended,
                                  profile->wait,
                                  profile->longest_wait,
                                  profile->hold,
                                  profile->longest_hold};
        list_add(writer->arena, &writer->report.profile, arena_new(writer->arena, row));
    }
    writer->report.profile_omitted = used.count - shown;
    vector_free(&used);
}

static void add_graph(struct lock_writer *writer, const struct lock_edges *graph) {
    vector_each (edge, &graph->edges) {
        struct edge_account account = {.count = edge->count,
                                       .is_on_cycle = edge->on_cycle,
                                       .site = describe_site(writer->describer, edge->site),
                                       .source = describe_source(writer->describer, edge->site)};
        account.from = list_lock(writer, edge->from);
        account.to = list_lock(writer, edge->to);
        list_add(writer->arena, &writer->report.edges, arena_new(writer->arena, account));
    }
    writer->report.are_edges_cut = graph->is_cut;
}

static void add_tree(struct lock_writer *writer, const struct lock_tree *tree) {
    struct arena *arena = writer->arena;
    struct thread_account thread = {.id = tree->thread,
                                    .label = thread_label(writer->describer, tree->thread)};
    struct tree_account account = {.thread = arena_new(arena, thread), .is_cut = tree->is_cut};
    struct node_account *nodes = arena_allocate(arena, tree->nodes.count, sizeof *nodes);
    for (size_t i = 0; i < tree->nodes.count; i++) {
        const struct lock_tree_node *node = &tree->nodes.items[i];
        nodes[i] = (struct node_account){.lock = list_lock(writer, node->lock),
                                         .count = node->count,
                                         .site = describe_site(writer->describer, node->site)};
        node_list *siblings = node->parent == NONE ? &account.roots : &nodes[node->parent].children;
        list_add(arena, siblings, &nodes[i]);
    }
    list_add(arena, &writer->report.trees, arena_new(arena, account));
}

void lock_usage_require(struct analysis *analysis) {
    analysis_require(analysis, &lock_usage_engine);
}

const struct lock_report *describe_lock_usage(struct describer *describer,
                                              const struct analysis *analysis) {
    const struct lock_usage *usage = analysis_state(analysis, &lock_usage_engine);
    struct lock_writer writer = {
        .describer = describer,
        .arena = describer->arena,
        .report = {.is_timed = describer->program->microseconds > 0,
                   .trees_omitted = usage->forest.thread_count - usage->forest.trees.count}};
    add_profile(&writer, usage);
    add_graph(&writer, &usage->graph);
    vector_each (tree, &usage->forest.trees)
        add_tree(&writer, tree);
    map_free(&writer.listed);
    return arena_new(writer.arena, writer.report);
}
