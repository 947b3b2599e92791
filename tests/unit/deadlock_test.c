/* Small scenarios for lockgraph, locktree and spd. A summary names the lines that wait. */
#include "tests/unit/analyzed.h"
#include "tests/unit/testing.h"

#include <string.h>

#define SUSPECT(lines) "suspected potential-deadlock " lines
#define PREDICT(lines) "predicted potential-deadlock " lines

#define X_THEN_Y "- T1: lock x, lock y, unlock, unlock\n"
#define Y_THEN_X "- T2: lock y, lock x, unlock, unlock\n"

/* What each algorithm finds alone. */
static void assert_cycles(const char *text, const char *lockgraph, const char *locktree,
                          const char *spd) {
    assert_findings(text, "lockgraph", lockgraph);
    assert_findings(text, "locktree", locktree);
    assert_findings(text, "spd", spd);
}

#define assert_deadlock(text, lines)                                                               \
    assert_cycles(text, SUSPECT(lines), SUSPECT(lines), PREDICT(lines))
#define assert_fools_lockgraph(text, lines) assert_cycles(text, SUSPECT(lines), "", "")
#define assert_escapes_lockgraph(text, lines)                                                      \
    assert_cycles(text, "", SUSPECT(lines), PREDICT(lines))
#define assert_no_cycle(text) assert_cycles(text, "", "", "")

static void opposite_orders_deadlock(void **state) {
    (void)state;
    assert_deadlock(X_THEN_Y Y_THEN_X, "1,2");
    assert_no_cycle(X_THEN_Y "- T2: lock x, lock y, unlock, unlock\n");
    assert_deadlock(X_THEN_Y "- T2: lock y, lock z, unlock, unlock\n"
                             "- T3: lock z, lock x, unlock, unlock\n",
                    "1,2,3");
}

static void a_cycle_within_one_line_hides_none_with_another(void **state) {
    (void)state;
    assert_findings("- T1: lock x, lock y, unlock x at a.c:2\n"
                    "- T1: lock x, unlock, unlock, lock x, lock y, unlock, unlock at a.c:1\n"
                    "- T2: lock y, lock x, unlock, unlock at a.c:2\n",
                    "spd", PREDICT("2") "; " PREDICT("1,2"));
}

static void a_forked_child_does_not_wait_for_what_it_inherits(void **state) {
    (void)state;
    assert_no_cycle(
        "addresses: true\nevents:\n"
        "- A: process 1 a, lock 0x10, lock 0x20, cond-wait 0x30 0x20, cond-wake 0x30 0x20\n"
        "- B: process 2 parent A a forked, unlock 0x20, unlock 0x10\n"
        "- B: lock 0x20, lock 0x10, unlock 0x10, unlock 0x20\n");
}

static void a_cycle_needs_a_thread_for_each_request(void **state) {
    (void)state;
    assert_fools_lockgraph(X_THEN_Y "- T1: lock y, lock x, unlock, unlock\n", "1,2");
    assert_fools_lockgraph("- T1: lock x, lock y, unlock x\n"
                           "- T1: lock z, unlock, unlock\n"
                           "- T2: lock z, lock x, unlock, unlock\n",
                           "1,2,3");
}

static void the_published_examples_hold(void **state) {
    (void)state;
    assert_deadlock("- T1: lock v, lock w, unlock, unlock\n"
                    "- T1: lock y, lock z, unlock, lock x, unlock, unlock\n"
                    "- T2: lock w, lock x, unlock, unlock\n"
                    "- T3: lock x, lock v, unlock, unlock\n",
                    "1,3,4");
    assert_fools_lockgraph("- T1: lock z, lock y, lock x, unlock, unlock, unlock\n"
                           "- T2: lock z, lock x, lock y, unlock, unlock, unlock\n",
                           "1,2");
}

static void a_lock_that_both_only_read_is_no_gate(void **state) {
    (void)state;
    assert_deadlock("- T1: rdlock g\n" X_THEN_Y "- T2: rdlock g\n" Y_THEN_X, "2,4");
    assert_fools_lockgraph("- T1: wrlock g\n" X_THEN_Y "- T1: unlock\n- T2: rdlock g\n" Y_THEN_X,
                           "2,5");
}

static void readers_do_not_block_readers(void **state) {
    (void)state;
    assert_fools_lockgraph("- T1: wrlock x, rdlock y, unlock, unlock\n"
                           "- T2: rdlock y, wrlock x, unlock, unlock\n",
                           "1,2");
    assert_deadlock("- T1: rdlock x, wrlock y, unlock, unlock\n"
                    "- T2: rdlock y, wrlock x, unlock, unlock\n",
                    "1,2");
}

#define READERS_CROSS(type)                                                                        \
    "- T1: lock x, lock y shared " type ", unlock, unlock\n"                                       \
    "- T2: lock y shared, lock x, unlock, unlock\n"
#define READS_TWICE(type) "- T1: lock y shared " type ", lock y shared, unlock y, unlock y\n"
#define WRITER "- T3: lock y, unlock\n"

static void a_queued_writer_blocks_readers_where_it_is_preferred(void **state) {
    (void)state;
    assert_cycles(READERS_CROSS("writer-rwlock") WRITER, SUSPECT("1,2"), SUSPECT("1,2,3"),
                  PREDICT("1,2,3"));
    assert_fools_lockgraph(READERS_CROSS("writer-rwlock"), "1,2");
    assert_fools_lockgraph(READERS_CROSS("rwlock") WRITER, "1,2");
    assert_escapes_lockgraph(READS_TWICE("writer-rwlock") WRITER, "1,2");
    assert_no_cycle(READS_TWICE("writer-rwlock"));
    assert_no_cycle(READS_TWICE("rwlock") WRITER);
}

static void calls_that_give_up_close_no_cycle(void **state) {
    (void)state;
    assert_no_cycle(X_THEN_Y "- T2: lock y, trylock x, unlock, unlock\n");
    assert_no_cycle(X_THEN_Y "- T2: lock y, timedlock x, unlock, unlock\n");
    assert_deadlock(X_THEN_Y "- T2: trylock y, lock x, unlock, unlock\n", "1,2");
}

static void a_condition_takes_its_mutex_again(void **state) {
    (void)state;
    assert_findings("- T1: lock x, lock y\n"
                    "- T1: cond-wait c x, wait-failed c, lock x condition, unlock x, unlock y\n"
                    "- T2: lock x, lock y, unlock, unlock\n",
                    "spd", PREDICT("2,3"));
}

static void forks_and_joins_order_requests(void **state) {
    (void)state;
    assert_fools_lockgraph(X_THEN_Y "- T1: fork T2\n" Y_THEN_X, "1,3");
    assert_deadlock("- T1: fork T2\n" X_THEN_Y Y_THEN_X, "2,3");
    assert_fools_lockgraph(X_THEN_Y "- T2: join T1\n" Y_THEN_X, "1,3");
    assert_deadlock(X_THEN_Y "- T1: fork T2, lock x, lock y at scenario:1\n"
                             "- T1: unlock, unlock\n" Y_THEN_X,
                    "1,4");
}

#define CHILD_NEEDS_Y "- T1: lock x, fork T3\n- T3: lock y, unlock\n"

static void a_join_waits_for_what_its_thread_waits_for(void **state) {
    (void)state;
    assert_escapes_lockgraph(CHILD_NEEDS_Y "- T1: join T3, unlock\n" Y_THEN_X, "2,3,4");
    assert_no_cycle(CHILD_NEEDS_Y "- T1: unlock, join T3\n" Y_THEN_X);
    assert_no_cycle(CHILD_NEEDS_Y "- T1: join T3 timed, unlock\n" Y_THEN_X);
    assert_escapes_lockgraph("- T3: lock x, unlock\n"
                             "- T2: join T3\n"
                             "- T1: lock x, join T2, unlock\n",
                             "1,2,3");
}

static void assert_reason(const char *text, const char *phrase) {
    struct analyzed analyzed = analyze_text(text, "locktree,spd");
    assert_int_equal(analyzed.findings->all.count, 1);
    const struct instance *finding = finding_lead(analyzed.findings->all.items[0]);
    assert_int_equal(finding->confidence, SUSPECTED);
    assert_non_null(strstr(finding->reason != NULL ? finding->reason : "", phrase));
    analyzed_free(&analyzed);
    assert_findings(text, "spd", "");
}

static void a_cycle_without_a_schedule_says_why(void **state) {
    (void)state;
    assert_reason(X_THEN_Y "- T1: post s\n- T2: sem-wait s\n" Y_THEN_X, "semaphore");
    assert_reason(X_THEN_Y "- T1: write done\n- T2: read done\n" Y_THEN_X, "flag");
    assert_findings("- T1: write done\n" X_THEN_Y "- T2: read done\n" Y_THEN_X, "locktree,spd",
                    PREDICT("2,4"));
}

static void a_later_occurrence_can_be_the_proof(void **state) {
    (void)state;
    assert_findings("- T1: lock x, lock y, unlock, unlock, write done, "
                    "lock x, lock y, unlock, unlock\n"
                    "- T2: read done, lock y, lock x, unlock, unlock\n",
                    "spd", PREDICT("1,2"));
}

static unsigned flags_of_prediction(const char *text) {
    struct analyzed analyzed = analyze_text(text, "spd");
    assert_int_equal(analyzed.findings->all.count, 1);
    unsigned flags = finding_lead(analyzed.findings->all.items[0])->flags;
    analyzed_free(&analyzed);
    return flags;
}

static void opaque_sections_mark_the_prediction(void **state) {
    (void)state;
    assert_int_equal(flags_of_prediction(X_THEN_Y Y_THEN_X), INSTANCE_WITNESS_CHECKED);
    assert_int_equal(flags_of_prediction("- T1: lock x, lock y, unlock, unlock at a.c:1 opaque\n"
                                         "- T2: lock y, lock x, unlock, unlock at a.c:2 opaque\n"),
                     INSTANCE_WITNESS_CHECKED | INSTANCE_ASSUMES_NO_UNSEEN_ORDER);
}

#define REAPS(place) "- T1: lock x, join T2, unlock at a.c:2 " place "\n"

static void an_opaque_section_may_have_seen_what_was_signalled(void **state) {
    (void)state;
    assert_findings("- T2: lock x, notify c, unlock at a.c:1 opaque\n" REAPS("opaque"), NULL,
                    SUSPECT("1,2"));
    assert_findings("- T2: lock x, unlock, notify c at a.c:1 opaque\n" REAPS("opaque"), NULL,
                    SUSPECT("1,2"));
    assert_findings("- T2: lock x, unlock at a.c:1 opaque\n" REAPS("opaque"), NULL, PREDICT("1,2"));
    assert_findings("- T2: lock x, notify c, unlock at a.c:1\n" REAPS(""), NULL, PREDICT("1,2"));
}

static void a_longer_cycle_must_say_something_new(void **state) {
    (void)state;
    assert_deadlock(X_THEN_Y
                    "- T2: lock y, lock x, unlock, unlock, lock z, lock x, unlock, unlock\n"
                    "- T3: lock y, lock z, unlock, unlock\n",
                    "1,2");
    assert_findings(X_THEN_Y Y_THEN_X "- T3: lock y, lock z, unlock, unlock\n"
                                      "- T4: lock z, lock x, unlock, unlock\n",
                    "spd", PREDICT("1,2") "; " PREDICT("1,3,4"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(opposite_orders_deadlock),
        cmocka_unit_test(a_cycle_within_one_line_hides_none_with_another),
        cmocka_unit_test(a_forked_child_does_not_wait_for_what_it_inherits),
        cmocka_unit_test(a_cycle_needs_a_thread_for_each_request),
        cmocka_unit_test(the_published_examples_hold),
        cmocka_unit_test(a_lock_that_both_only_read_is_no_gate),
        cmocka_unit_test(readers_do_not_block_readers),
        cmocka_unit_test(a_queued_writer_blocks_readers_where_it_is_preferred),
        cmocka_unit_test(calls_that_give_up_close_no_cycle),
        cmocka_unit_test(a_condition_takes_its_mutex_again),
        cmocka_unit_test(forks_and_joins_order_requests),
        cmocka_unit_test(a_join_waits_for_what_its_thread_waits_for),
        cmocka_unit_test(a_cycle_without_a_schedule_says_why),
        cmocka_unit_test(a_later_occurrence_can_be_the_proof),
        cmocka_unit_test(opaque_sections_mark_the_prediction),
        cmocka_unit_test(an_opaque_section_may_have_seen_what_was_signalled),
        cmocka_unit_test(a_longer_cycle_must_say_something_new),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
