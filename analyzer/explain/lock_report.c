#include "analyzer/explain/lock_report.h"

#include "analyzer/detect/deadlock/usage.h"
#include "analyzer/engine/analysis.h"
#include "analyzer/explain/describe.h"

enum { PROFILE_LIMIT = 200 };

struct lock_writer {
    json_t *report;
    struct describer describer;
    struct map listed;
};

static void set_lock(struct lock_writer *writer, json_t *object, const char *key, uint32_t lock) {
    field_set_number(object, key, lock);
    if (map_get(&writer->listed, lock) == 0)
        field_append(writer->report, "locks", describe_lock(&writer->describer, lock, NULL));
    map_put(&writer->listed, lock, true);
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
        json_t *row = json_object();
        set_lock(writer, row, "lock", (uint32_t)(profile - usage->profiles.items));
        field_set_number(row, "acquisitions", profile->acquisitions);
        field_set_number(row, "reads", profile->reads);
        field_set_number(row, "contended", profile->contended);
        field_set_number(row, "wait", profile->wait);
        field_set_number(row, "longest_wait", profile->longest_wait);
        field_set_number(row, "hold", profile->hold);
        field_set_number(row, "longest_hold", profile->longest_hold);
        field_append(writer->report, "profile", row);
    }
    field_set_number(writer->report, "profile_omitted", used.count - shown);
    vector_free(&used);
}

static void add_graph(struct lock_writer *writer, const struct lock_edges *graph) {
    vector_each (edge, &graph->edges) {
        json_t *row = json_object();
        set_lock(writer, row, "from", edge->from);
        set_lock(writer, row, "to", edge->to);
        field_set_number(row, "count", edge->count);
        field_set(row, "cycle", json_boolean(edge->on_cycle));
        field_set(row, "site", describe_site(&writer->describer, edge->site));
        field_append(writer->report, "edges", row);
    }
    field_set(writer->report, "edges_cut", json_boolean(graph->is_cut));
}

static json_t *describe_tree(struct lock_writer *writer, const struct lock_tree *tree) {
    json_t *result =
        json_pack("{s:{s:I, s:s}, s:[], s:b}", "thread", "id", (json_int_t)tree->thread, "label",
                  thread_label(&writer->describer, tree->thread), "roots", "cut", tree->is_cut);
    json_t *nodes[LOCK_TREE_NODES] = {0};
    for (size_t i = 0; i < tree->nodes.count; i++) {
        const struct lock_tree_node *node = &tree->nodes.items[i];
        nodes[i] = json_object();
        set_lock(writer, nodes[i], "lock", node->lock);
        field_set_number(nodes[i], "count", node->count);
        field_set(nodes[i], "site", describe_site(&writer->describer, node->site));
        field_set(nodes[i], "children", json_array());
        if (node->parent == NONE)
            field_append(result, "roots", nodes[i]);
        else
            field_append(nodes[node->parent], "children", nodes[i]);
    }
    return result;
}

json_t *lock_report(struct analysis *analysis, struct error *error) {
    analysis_require(analysis, &lock_usage_engine);
    if (!analysis_run(analysis, error))
        return NULL;
    const struct lock_usage *usage = analysis_state(analysis, &lock_usage_engine);
    struct program *program = analysis_program(analysis);
    struct lock_writer writer = {.report = json_pack("{s:[], s:b, s:[], s:[], s:[]}", "locks",
                                                     "timed", program->microseconds > 0, "profile",
                                                     "edges", "trees"),
                                 .describer = {.program = program}};
    add_profile(&writer, usage);
    add_graph(&writer, &usage->graph);
    vector_each (tree, &usage->forest.trees)
        field_append(writer.report, "trees", describe_tree(&writer, tree));
    field_set_number(writer.report, "trees_omitted",
                     usage->forest.thread_count - usage->forest.trees.count);
    describer_free(&writer.describer);
    map_free(&writer.listed);
    return writer.report;
}
