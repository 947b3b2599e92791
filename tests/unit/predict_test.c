/* What the random traces of prediction_property_test.c are too small for, and each rule of a
 * recording beside its twin. */
#include "support/text.h"
#include "tests/unit/analyzed.h"
#include "tests/unit/testing.h"

#include <string.h>

#define RECORDING "order: segments\naddresses: true\nevents:\n"

static void only_reorder_swaps_sections(void **state) {
    (void)state;
    const char *trace = "- T1: lock m, write x, unlock\n"
                        "- T2: lock m, unlock, write x\n";
    assert_findings(trace, "syncp", "");
    assert_findings(trace, "reorder", "predicted data-race 1,2");
    assert_findings("- T1: lock m, write y, write x, unlock\n"
                    "- T2: lock m, read y, unlock, write x\n",
                    "reorder", "");
}

static void a_swap_must_not_change_what_a_read_sees(void **state) {
    (void)state;
    assert_findings("- T1: lock m, read y, write x, unlock\n"
                    "- T2: lock m, write y, unlock, write x\n",
                    "reorder", "");
    assert_findings("- T1: lock m, write y, read y, write x, unlock\n"
                    "- T2: lock m, write y, unlock, write x\n",
                    "reorder", "predicted data-race 1,2");
}

static void a_value_that_is_only_stored_orders_nothing_until_it_decides(void **state) {
    (void)state;
#define COUNTS "lock m, read n stored, write n, unlock\n"
#define BOTH_COUNT "- T1: write x\n- T1: " COUNTS "- T3: " COUNTS "- T2: " COUNTS
    assert_findings(BOTH_COUNT "- T2: write x\n", NULL, "predicted data-race 1,5");
    assert_findings(BOTH_COUNT "- T2: lock m, read n, unlock, write x\n", NULL, "");
#define COPIES "- T2: lock m, read n stored, unlock, write copy\n"
    assert_findings(BOTH_COUNT COPIES "- T2: write x\n", NULL, "predicted data-race 1,6");
    assert_findings(BOTH_COUNT COPIES "- T2: read copy, write x\n", NULL, "");
}

static void a_cycle_counts_unless_a_read_is_evidence(void **state) {
    (void)state;
#define AROUND(read)                                                                               \
    "- T1: lock a, lock b, unlock, unlock, lock m, write n, unlock\n"                              \
    "- T2: lock m, " read ", unlock, lock b, lock a, unlock, unlock\n"
    assert_findings(AROUND("read n incidental"), NULL, "predicted potential-deadlock 1,2");
    assert_findings(AROUND("read n incidental"), "spd,reorder", "");
    assert_findings(AROUND("read n polled"), NULL, "suspected potential-deadlock 1,2");
    assert_findings(AROUND("read k incidental, read n"), NULL, "suspected potential-deadlock 1,2");
}

static void a_deadlock_may_need_sections_to_swap(void **state) {
    (void)state;
    const char *trace = "- T1: lock a\n"
                        "- T1: lock b, unlock, unlock\n"
                        "- T2: lock a, unlock, lock b\n"
                        "- T2: lock a, unlock, unlock\n";
    assert_findings(trace, "spd", "");
    assert_findings(trace, "reorder", "predicted potential-deadlock 2,4");
}

static void a_failed_try_stays_after_the_acquire(void **state) {
    (void)state;
#define HOLDS "- T1: write x, lock m\n"
#define THEN "- T1: unlock m\n- T2: lock m, unlock, write x\n"
    assert_findings(HOLDS "- T2: lock-failed m try, lock-failed m try\n" THEN, NULL, "");
    assert_findings(HOLDS "- T2: lock-failed m timed\n" THEN, NULL, "");
    assert_findings(HOLDS "- T3: lock-failed m try\n" THEN, NULL, "predicted data-race 1,4");
}

static void a_failed_try_is_no_happens_before_order(void **state) {
    (void)state;
    assert_findings(HOLDS "- T2: lock-failed m try, write x\n- T1: unlock m\n", NULL,
                    "observed data-race 1,2");
}

static void the_rest_of_the_section_may_follow_a_failed_try(void **state) {
    (void)state;
    assert_findings("- T1: lock a\n"
                    "- T1: lock b, unlock\n"
                    "- T2: lock b, lock-failed a try\n"
                    "- T1: unlock a\n"
                    "- T2: lock a, unlock, unlock\n",
                    NULL, "predicted potential-deadlock 2,5");
}

static void opaque_sections_keep_their_order_for_races(void **state) {
    (void)state;
    assert_findings("- T1: write x\n"
                    "- T1: lock m, unlock at queue.c:1 opaque\n"
                    "- T2: lock m, unlock\n"
                    "- T2: write x\n",
                    "reorder", "");
}

static void only_the_bytes_that_are_read_bind(void **state) {
    (void)state;
    assert_findings(RECORDING "- T1: write 0x10 4, lock 0x80, write 0x20 1, unlock\n"
                              "- T2: lock 0x80, read 0x21 1, unlock, write 0x10 4\n",
                    "syncp", "predicted data-race 4,5");
    assert_findings(RECORDING "- T1: write 0x10 4, lock 0x80, write 0x20 2, unlock\n"
                              "- T2: lock 0x80, read 0x21 1, unlock, write 0x10 4\n",
                    "syncp", "");
}

/* Only the first read of `while (!flag);` is recorded, and it stands before the write. */
static void a_read_may_have_seen_a_write_that_stands_later(void **state) {
    (void)state;
    assert_findings(RECORDING "- T1: read 0x20 4\n"
                              "- T1: write 0x10 4\n"
                              "- T2: write 0x10 4\n"
                              "- T2: write 0x20 4\n",
                    "syncp", "predicted data-race 4,7");
    assert_findings(RECORDING "- T1: read 0x20 4, lock 0x80, unlock\n"
                              "- T1: write 0x10 4\n"
                              "- T2: write 0x10 4\n"
                              "- T2: write 0x20 4\n",
                    "syncp", "predicted data-race 5,6; predicted data-race 4,7");
}

static void a_repeated_write_may_have_come_last_in_its_segment(void **state) {
    (void)state;
    assert_findings(RECORDING "- T1: write 0x20 4, write 0x20 4 repeated\n"
                              "- T1: write 0x10 4\n"
                              "- T2: read 0x20 4\n"
                              "- T2: write 0x10 4\n",
                    "syncp", "predicted data-race 4,6");
    assert_findings(RECORDING "- T1: write 0x20 4\n"
                              "- T1: write 0x10 4\n"
                              "- T2: read 0x20 4\n"
                              "- T2: write 0x10 4\n",
                    "syncp", "predicted data-race 4,6; predicted data-race 5,7");
}

static void a_merged_side_may_follow_any_read_of_its_segment(void **state) {
    (void)state;
    assert_findings(RECORDING "- T1: write 0x14 4, lock 0x80, write 0x20 4, unlock\n"
                              "- T2: lock 0x80, write 0x10 8 merged, read 0x20 4, unlock\n",
                    "reorder", "");
    assert_findings(RECORDING "- T1: write 0x14 4, lock 0x80, write 0x20 4, unlock\n"
                              "- T2: lock 0x80, write 0x10 8, read 0x20 4, unlock\n",
                    "reorder", "predicted data-race 4,5");
}

static void a_read_may_precede_a_merged_write_of_its_segment(void **state) {
    (void)state;
    assert_findings(RECORDING "- T1: write 0x10 4, lock 0x80, write 0x24 4, unlock\n"
                              "- T2: lock 0x80, write 0x20 8 merged, read 0x24 4, unlock\n"
                              "- T2: write 0x10 4\n",
                    "reorder", "");
    assert_findings(RECORDING "- T1: write 0x10 4, lock 0x80, write 0x24 4, unlock\n"
                              "- T2: lock 0x80, write 0x20 8, read 0x24 4, unlock\n"
                              "- T2: write 0x10 4\n",
                    "reorder", "predicted data-race 4,6");
}

/* For STD traces that are too long to write out. */
static void add(struct text *trace, unsigned thread, const char *operation, unsigned line) {
    text_printf(trace, "T%u|%s|%u\n", thread, operation, line);
}

static void add_section(struct text *trace, unsigned thread, const char *operation, unsigned line) {
    add(trace, thread, "acq(m)", 60);
    add(trace, thread, operation, line);
    add(trace, thread, "rel(m)", 61);
}

static void assert_trace(struct text *trace, const char *names, const char *expected) {
    assert_findings(trace->items, names, expected);
    text_free(trace);
}

/* Threads 2 and 3 take turns, so each has hundreds of needs; thread 1 may be among their sources.
 */
static struct text hand_over_long_ago(const char *operation) {
    struct text trace = {0};
    add(&trace, 1, "w(x)", 1);
    add_section(&trace, 1, "w(flag)", 2);
    add_section(&trace, 2, operation, 3);
    for (unsigned i = 0; i < 1000; i++) {
        add_section(&trace, 2 + i % 2, "r(turn)", 4);
        add_section(&trace, 2 + i % 2, "w(turn)", 5);
    }
    add_section(&trace, 4, "r(turn)", 4);
    add(&trace, 4, "w(x)", 6);
    return trace;
}

static void an_order_holds_however_old_it_is(void **state) {
    (void)state;
    struct text trace = hand_over_long_ago("r(flag)");
    assert_trace(&trace, "syncp", "");
    trace = hand_over_long_ago("w(flag)");
    assert_trace(&trace, "syncp", "predicted data-race 1,6");
}

/* Further apart than any window reaches. */
static struct text sections_far_apart(const char *operation) {
    struct text trace = {0};
    add_section(&trace, 3, "w(y)", 3);
    add(&trace, 1, "acq(m)", 60);
    add(&trace, 1, "r(y)", 4);
    add(&trace, 1, "w(x)", 1);
    add(&trace, 1, "rel(m)", 61);
    for (unsigned i = 0; i < 600000; i++)
        text_add(&trace, "T2|acq(n)|62\nT2|rel(n)|63\n");
    add_section(&trace, 2, operation, 5);
    add(&trace, 2, "w(x)", 2);
    return trace;
}

static void sections_swap_at_any_distance(void **state) {
    (void)state;
    struct text trace = sections_far_apart("r(y)");
    assert_trace(&trace, "reorder", "predicted data-race 1,2");

    trace = sections_far_apart("w(y)");
    struct analyzed analyzed = analyze_text(trace.items, "reorder");
    assert_int_equal(analyzed.findings->all.count, 0);
    assert_null(analysis_gap(analyzed.analysis, 0));
    assert_non_null(strstr(analysis_limit_at(analyzed.analysis, 0), "reorder reached its bound"));
    analyzed_free(&analyzed);
    text_free(&trace);
}

static void thousands_of_threads_on_one_variable_leave_the_analysis_complete(void **state) {
    (void)state;
    struct text trace = {0};
    for (unsigned thread = 1; thread <= 2000; thread++)
        add(&trace, thread, "w(x)", 1);
    struct analyzed analyzed = analyze_text(trace.items, "syncp");
    assert_int_equal(analyzed_racy_events(&analyzed, "syncp"), 1999);
    assert_null(analysis_gap(analyzed.analysis, 0));
    assert_non_null(strstr(analysis_limit_at(analyzed.analysis, 0), "more lines may race"));
    analyzed_free(&analyzed);
    text_free(&trace);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_reorder_swaps_sections),
        cmocka_unit_test(a_swap_must_not_change_what_a_read_sees),
        cmocka_unit_test(a_value_that_is_only_stored_orders_nothing_until_it_decides),
        cmocka_unit_test(a_cycle_counts_unless_a_read_is_evidence),
        cmocka_unit_test(a_deadlock_may_need_sections_to_swap),
        cmocka_unit_test(a_failed_try_stays_after_the_acquire),
        cmocka_unit_test(a_failed_try_is_no_happens_before_order),
        cmocka_unit_test(the_rest_of_the_section_may_follow_a_failed_try),
        cmocka_unit_test(opaque_sections_keep_their_order_for_races),
        cmocka_unit_test(only_the_bytes_that_are_read_bind),
        cmocka_unit_test(a_read_may_have_seen_a_write_that_stands_later),
        cmocka_unit_test(a_repeated_write_may_have_come_last_in_its_segment),
        cmocka_unit_test(a_merged_side_may_follow_any_read_of_its_segment),
        cmocka_unit_test(a_read_may_precede_a_merged_write_of_its_segment),
        cmocka_unit_test(an_order_holds_however_old_it_is),
        cmocka_unit_test(sections_swap_at_any_distance),
        cmocka_unit_test(thousands_of_threads_on_one_variable_leave_the_analysis_complete),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
