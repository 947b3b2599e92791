/* The lock profile, graph and trees, and the orders that are compared between traces. */
#include "analyzer/detect/deadlock/lock_edges.h"
#include "analyzer/detect/deadlock/lock_forest.h"
#include "analyzer/explain/lock_report.h"
#include "analyzer/report/fields.h"
#include "tests/unit/analyzed.h"
#include "tests/unit/lock_run.h"
#include "tests/unit/testing.h"

#include <string.h>

static json_t *take(struct analyzed analyzed,
                    json_t *(*describe)(struct analysis *, struct error *)) {
    struct error error;
    json_t *result = describe(analyzed.analysis, &error);
    assert_non_null(result);
    analyzed_free(&analyzed);
    return result;
}

static json_t *item(const json_t *object, const char *key, size_t index) {
    return json_array_get(json_object_get(object, key), index);
}

static const char *name_of(const json_t *report, const json_t *row, const char *key) {
    field_each (lock, report, "locks")
        if (field_number(lock, "id") == field_number(row, key))
            return field_string(lock, "name");
    return "unlisted";
}

static void the_profile_counts_and_times(void **state) {
    (void)state;
    json_t *report = take(analyze_text("- T1: time 1000, rdlock r, lock m\n"
                                       "- T2: time 2000, rdlock r, request m\n"
                                       "- T1: time 5000, unlock m, unlock r\n"
                                       "- T2: lock m, time 6000, unlock m, time 9000\n",
                                       "misuse"),
                          lock_report);
    assert_true(field_flag(report, "timed"));
    const json_t *mutex = item(report, "profile", 0), *rwlock = item(report, "profile", 1);
    assert_string_equal(name_of(report, mutex, "lock"), "m");
    assert_int_equal(field_number(mutex, "acquisitions"), 2);
    assert_int_equal(field_number(mutex, "contended"), 1);
    assert_int_equal(field_number(mutex, "wait"), 3000);
    assert_int_equal(field_number(mutex, "hold"), 5000);
    assert_int_equal(field_number(mutex, "longest_hold"), 4000);
    assert_int_equal(field_number(rwlock, "reads"), 2);
    assert_int_equal(field_number(rwlock, "contended"), 0);
    assert_int_equal(field_number(rwlock, "hold"), 8000);
    json_decref(report);
}

static void add_nodes(struct text *text, const json_t *report, const json_t *parent,
                      const char *key) {
    field_each (node, parent, key) {
        text_printf(text, "(%s%lld", name_of(report, node, "lock"), field_number(node, "count"));
        add_nodes(text, report, node, "children");
        text_add(text, ")");
    }
}

static void the_graph_marks_cycles_and_trees_follow_nesting(void **state) {
    (void)state;
    json_t *report =
        take(analyze_text("- T1: lock g, lock x, lock y, unlock, unlock, unlock\n"
                          "- T1: lock g, lock y, unlock, unlock\n"
                          "- T2: lock y, lock x, unlock y, trylock z, unlock, unlock\n",
                          "misuse"),
             lock_report);
    struct text edges = {0}, trees = {0};
    field_each (edge, report, "edges")
        text_printf(&edges, "%s%s%s%lld ", name_of(report, edge, "from"),
                    field_flag(edge, "cycle") ? "=" : "-", name_of(report, edge, "to"),
                    field_number(edge, "count"));
    assert_string_equal(text_string(&edges), "y=x1 x=y1 g-y2 g-x1 ");
    field_each (tree, report, "trees")
        add_nodes(&trees, report, tree, "roots");
    assert_string_equal(text_string(&trees), "(g2(x1(y1))(y1))(y1(x1(z1)))");
    assert_false(field_flag(report, "edges_cut") || field_flag(report, "timed"));
    text_free(&edges);
    text_free(&trees);
    json_decref(report);
}

static void a_large_run_is_cut_but_keeps_its_cycle(void **state) {
    (void)state;
    enum { THREADS = 40, LOCKS = 300 };
    struct small_trace run;
    run_start(&run);
    for (uint32_t thread = 0; thread < THREADS; thread++) {
        for (uint32_t lock = 0; lock < LOCKS; lock++)
            run_lock(&run, thread, lock, 1);
        for (uint32_t lock = 0; lock < LOCKS; lock++)
            run_unlock(&run, thread, lock);
    }
    run_nest(&run, 0, 250, 200, 2);
    json_t *report = take(analyze_small_trace(&run, "misuse"), lock_report);
    assert_int_equal(field_count(report, "edges"), LOCK_EDGE_LIMIT);
    assert_true(field_flag(report, "edges_cut"));
    size_t of_the_cycle = 0;
    field_each (edge, report, "edges") {
        long long from = field_number(edge, "from"), to = field_number(edge, "to");
        of_the_cycle += (from == 250 && to == 200) || (from == 200 && to == 250);
    }
    assert_int_equal(of_the_cycle, 2);
    assert_int_equal(
        field_count(report, "profile") + (size_t)field_number(report, "profile_omitted"), LOCKS);
    assert_int_equal(field_number(report, "trees_omitted"), THREADS - LOCK_TREE_LIMIT);
    assert_true(field_flag(item(report, "trees", 0), "cut"));
    json_decref(report);
    small_trace_free(&run);
}

static void orders_know_locks_by_where_they_were_made(void **state) {
    (void)state;
    json_t *orders = take(
        analyze_text("addresses: true\nevents:\n"
                     "- T1: lock-init 0x100 at a.c:1, lock-init 0x200 at a.c:2\n"
                     "- T1: allocate 0x1000 128 at b.c:7\n"
                     "- T1: lock 0x100 at c.c:1, lock 0x1040 at c.c:2, unlock, unlock\n"
                     "- T1: lock 0x100, lock 0x900, lock 0x200 at c.c:3, unlock, unlock, unlock\n",
                     "misuse"),
        lock_orders);
    assert_int_equal(json_array_size(orders), 2);
    const json_t *order = json_array_get(orders, 0);
    assert_string_equal(field_string(order, "from"), "a.c:1+0");
    assert_string_equal(field_string(order, "to"), "b.c:7+64");
    const json_t *taken = json_object_get(item(json_object_get(order, "side"), "held", 0), "taken");
    assert_int_equal(field_number(json_object_get(taken, "site"), "line"), 1);
    assert_string_equal(field_string(json_array_get(orders, 1), "to"), "a.c:2+0");
    json_decref(orders);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_profile_counts_and_times),
        cmocka_unit_test(the_graph_marks_cycles_and_trees_follow_nesting),
        cmocka_unit_test(a_large_run_is_cut_but_keeps_its_cycle),
        cmocka_unit_test(orders_know_locks_by_where_they_were_made),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
