/* The lock profile, graph and trees, and the orders that are compared between traces. */
#include "analyzer/detect/deadlock/lock_edges.h"
#include "analyzer/detect/deadlock/lock_forest.h"
#include "analyzer/explain/lock_orders.h"
#include "analyzer/explain/lock_report.h"
#include "tests/unit/analyzed.h"
#include "tests/unit/lock_run.h"
#include "tests/unit/testing.h"

#include <string.h>

static struct report *owner;

static const struct trace_summary *take(struct analyzed analyzed) {
    struct error error;
    lock_usage_require(analyzed.analysis);
    lock_orders_require(analyzed.analysis);
    assert_true(analysis_run(analyzed.analysis, &error));
    struct describer describer = describer_for(analysis_program(analyzed.analysis), owner);
    struct trace_summary trace = {.lock_usage = describe_lock_usage(&describer, analyzed.analysis),
                                  .lock_orders =
                                      describe_lock_orders(&describer, analyzed.analysis)};
    describer_free(&describer);
    analyzed_free(&analyzed);
    return arena_new(&owner->arena, trace);
}

static const char *name_of(const struct lock_report *report, uint64_t id) {
    list_each (lock, &report->locks)
        if (lock->id == id)
            return lock->name;
    return "unlisted";
}

static void the_profile_counts_and_times(void **state) {
    (void)state;
    const struct lock_report *report =
        take(analyze_text("- T1: time 1000, rdlock r, lock m\n"
                          "- T2: time 2000, rdlock r, request m\n"
                          "- T1: time 5000, unlock m, unlock r\n"
                          "- T2: lock m, time 6000, unlock m, time 9000\n",
                          "misuse"))
            ->lock_usage;
    assert_true(report->is_timed);
    const struct profile_row *mutex = report->profile.items[0], *rwlock = report->profile.items[1];
    assert_string_equal(name_of(report, mutex->lock), "m");
    assert_int_equal(mutex->acquisitions, 2);
    assert_int_equal(mutex->contended, 1);
    assert_int_equal(mutex->wait, 3000);
    assert_int_equal(mutex->hold, 5000);
    assert_int_equal(mutex->longest_hold, 4000);
    assert_int_equal(rwlock->reads, 2);
    assert_int_equal(rwlock->contended, 0);
    assert_int_equal(rwlock->hold, 8000);
}

static void add_nodes(struct text *text, const struct lock_report *report, const node_list *nodes) {
    list_each (node, nodes) {
        text_printf(text, "(%s%lu", name_of(report, node->lock), node->count);
        add_nodes(text, report, &node->children);
        text_add(text, ")");
    }
}

static void the_graph_marks_cycles_and_trees_follow_nesting(void **state) {
    (void)state;
    const struct lock_report *report =
        take(analyze_text("- T1: lock g, lock x, lock y, unlock, unlock, unlock\n"
                          "- T1: lock g, lock y, unlock, unlock\n"
                          "- T2: lock y, lock x, unlock y, trylock z, unlock, unlock\n",
                          "misuse"))
            ->lock_usage;
    struct text edges = {0}, trees = {0};
    list_each (edge, &report->edges)
        text_printf(&edges, "%s%s%s%lu ", name_of(report, edge->from),
                    edge->is_on_cycle ? "=" : "-", name_of(report, edge->to), edge->count);
    assert_string_equal(text_string(&edges), "y=x1 x=y1 g-y2 g-x1 ");
    list_each (tree, &report->trees)
        add_nodes(&trees, report, &tree->roots);
    assert_string_equal(text_string(&trees), "(g2(x1(y1))(y1))(y1(x1(z1)))");
    assert_false(report->are_edges_cut || report->is_timed);
    text_free(&edges);
    text_free(&trees);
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
    const struct lock_report *report = take(analyze_small_trace(&run, "misuse"))->lock_usage;
    assert_int_equal(report->edges.count, LOCK_EDGE_LIMIT);
    assert_true(report->are_edges_cut);
    size_t of_the_cycle = 0;
    list_each (edge, &report->edges) {
        uint64_t from = edge->from, to = edge->to;
        of_the_cycle += (from == 250 && to == 200) || (from == 200 && to == 250);
    }
    assert_int_equal(of_the_cycle, 2);
    assert_int_equal(report->profile.count + report->profile_omitted, LOCKS);
    assert_int_equal(report->trees_omitted, THREADS - LOCK_TREE_LIMIT);
    assert_true(report->trees.items[0]->is_cut);
    small_trace_free(&run);
}

static void orders_know_locks_by_where_they_were_made(void **state) {
    (void)state;
    lock_order_list orders =
        take(analyze_text(
                 "addresses: true\nevents:\n"
                 "- T1: lock-init 0x100 at a.c:1, lock-init 0x200 at a.c:2\n"
                 "- T1: allocate 0x1000 128 at b.c:7\n"
                 "- T1: lock 0x100 at c.c:1, lock 0x1040 at c.c:2, unlock, unlock\n"
                 "- T1: lock 0x100, lock 0x900, lock 0x200 at c.c:3, unlock, unlock, unlock\n",
                 "misuse"))
            ->lock_orders;
    assert_int_equal(orders.count, 2);
    const struct lock_order *order = orders.items[0];
    assert_string_equal(order->from, "a.c:1+0");
    assert_string_equal(order->to, "b.c:7+64");
    assert_int_equal(order->side->held.items[0]->taken->site->line.value, 1);
    assert_string_equal(orders.items[1]->to, "a.c:2+0");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_profile_counts_and_times),
        cmocka_unit_test(the_graph_marks_cycles_and_trees_follow_nesting),
        cmocka_unit_test(a_large_run_is_cut_but_keeps_its_cycle),
        cmocka_unit_test(orders_know_locks_by_where_they_were_made),
    };
    owner = report_new();
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    report_free(owner);
    return failures;
}
