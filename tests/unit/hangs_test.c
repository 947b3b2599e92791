/* What went wrong in the run itself: waitfor and misuse. */
#include "tests/unit/analyzed.h"
#include "tests/unit/testing.h"

#include <string.h>

#define assert_default(text, expected) assert_findings(text, NULL, expected)

#define BOTH_HOLD "- T1: lock x\n- T2: lock y\n"
#define HANG BOTH_HOLD "- T1: request y\n- T2: request x\n"

static void threads_that_hung_are_one_deadlock(void **state) {
    (void)state;
    assert_default(HANG, "observed deadlock 3,4");
    assert_default(HANG "- T3: lock z, request x\n- T4: join-request T1\n",
                   "observed deadlock 3,4");
    assert_default(BOTH_HOLD "- T1: request y\n", "");
    assert_default(BOTH_HOLD "- T1: request y\n- T2: request x timed\n", "");
    assert_default(HANG "- T3: lock v\n- T4: lock w, request v\n- T3: request w\n",
                   "observed deadlock 3,4; observed deadlock 6,7");
}

static void joins_hang_too(void **state) {
    (void)state;
    assert_default("- T1: lock x, fork T2\n- T2: request x\n- T1: join-request T2\n",
                   "observed deadlock 2,3");
    assert_default("- T1: lock x, fork T2\n- T2: request x\n- T1: join-request T2 timed\n", "");
    assert_default("- T1: fork T2, join-request T2\n- T2: join-request T1\n",
                   "observed deadlock 1,2");
}

#define READS_AGAIN(type) "- T1: lock x shared " type "\n- T2: request x\n- T1: request x shared\n"

static void rwlocks_hang_by_their_modes(void **state) {
    (void)state;
    assert_default("- T1: rdlock x\n- T3: rdlock x\n- T2: lock y, request x\n- T1: request y\n",
                   "observed deadlock 3,4");
    assert_default("- T1: rdlock x\n- T2: lock y, request x shared\n- T1: request y\n", "");
    assert_default(READS_AGAIN("rwlock"), "");

    struct analyzed analyzed = analyze_text(READS_AGAIN("writer-rwlock"), NULL);
    assert_int_equal(analyzed.findings->all.count, 1);
    const struct instance *finding = finding_lead(analyzed.findings->all.items[0]);
    assert_int_equal(finding->kind, FINDING_DEADLOCK);
    assert_int_equal(finding->side_count, 2);
    for (size_t i = 0; i < finding->side_count; i++)
        assert_int_equal(finding->sides[i].role,
                         finding->sides[i].event.thread == 1 ? SIDE_QUEUED_WRITER : SIDE_REQUEST);
    analyzed_free(&analyzed);
}

static void a_leaked_lock_blocks_for_ever(void **state) {
    (void)state;
    assert_default("- T1: lock x, end\n- T2: request x\n",
                   "observed lock-leak 1; observed deadlock 2");
    assert_default("- T1: lock x robust, end\n- T2: request x\n", "observed lock-leak 1");
    assert_default("- T1: rdlock x, end\n- T2: request x shared\n", "observed lock-leak 1");
    assert_findings("- T1: lock x, end\n- T3: unlock x\n- T2: request x\n", "waitfor", "");
    assert_default("- T1: lock x\n- T2: request x\n", "");
}

static void a_thread_on_its_own_lock_is_a_double_lock_only(void **state) {
    (void)state;
    assert_default("- T1: lock x\n- T1: request x\n- T2: request x\n- T3: join-request T1\n",
                   "observed double-lock 2");
    assert_default("- T1: rdlock x\n- T1: request x\n", "observed double-lock 2");
    assert_default("- T1: wrlock x\n- T1: lock-failed x shared refused\n",
                   "observed double-lock 2");
    assert_default("- T1: lock x recursive, lock x, unlock x, unlock x\n", "");
}

static void bad_unlocks_are_observed(void **state) {
    (void)state;
    assert_default("- T1: lock x, unlock\n- T1: unlock x\n", "observed bad-unlock 2");
    assert_default("- T1: lock x\n- T2: unlock x\n", "observed bad-unlock 2");
    assert_default("- T1: lock x\n- T1: lock-destroy x\n", "observed bad-unlock 2");
    assert_default("- T1: lock x, unlock\n- T1: lock-destroy x\n", "");
}

static void other_misuse_is_suspected(void **state) {
    (void)state;
    assert_default("- T1: lock x, cond-wait c x\n- T2: lock y, cond-wait c y\n",
                   "suspected api-misuse 2");
    assert_default("- T1: lock x, cond-wait c x\n- T2: lock x, cond-wait c x\n", "");
}

/* With a threshold of a second, the one stall's reason has `phrase`; NULL expects no stall. */
static void assert_stall(const char *text, const char *phrase) {
    struct error error;
    struct trace_reader *reader = trace_reader_from_text("scenario", text, &error);
    assert_non_null(reader);
    struct analysis *analysis = analysis_new(
        reader, &(struct analysis_options){.stall_microseconds = 1000000, .jobs = 1}, &all_engines);
    assert_true(analysis_run(analysis, &error));
    size_t stalls = 0;
    each_lead (finding, analysis_findings(analysis)) {
        if (finding->kind != FINDING_STALL)
            continue;
        stalls++;
        assert_int_equal(finding->confidence, SUSPECTED);
        assert_true(phrase != NULL && strstr(finding->reason, phrase) != NULL);
    }
    assert_int_equal(stalls, phrase != NULL);
    analysis_free(analysis);
    trace_reader_close(reader);
}

#define LATER "- T1: time 2500000\n"

static void long_waits_for_locks_are_stalls(void **state) {
    (void)state;
    assert_stall("- T1: lock x\n- T2: request x\n" LATER "- T1: unlock\n- T2: lock x\n", "2.500 s");
    assert_stall("- T1: lock x\n- T2: request x\n" LATER, "2.500 s");
    assert_stall("- T1: lock x\n- T2: request x\n- T1: time 900000, unlock\n- T2: lock x\n", NULL);
    assert_stall(HANG "- T3: request x\n" LATER, NULL);
    assert_stall("- T1: lock x, request x\n- T2: request x\n" LATER, NULL);
}

static void idle_waits_are_stalls_only_under_a_lock(void **state) {
    (void)state;
    assert_stall("- T2: wait-begin s semaphore\n" LATER "- T1: post s\n- T2: sem-wait s\n", NULL);
    assert_stall("- T2: lock x, wait-begin s semaphore\n" LATER "- T1: post s\n- T2: sem-wait s\n",
                 "semaphore");
    assert_stall("- T2: lock x, cond-wait c x\n" LATER "- T2: cond-wake c x\n", NULL);
    assert_stall("- T2: lock y, lock x, cond-wait c x\n" LATER "- T2: cond-wake c x\n",
                 "condition");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(threads_that_hung_are_one_deadlock),
        cmocka_unit_test(joins_hang_too),
        cmocka_unit_test(rwlocks_hang_by_their_modes),
        cmocka_unit_test(a_leaked_lock_blocks_for_ever),
        cmocka_unit_test(a_thread_on_its_own_lock_is_a_double_lock_only),
        cmocka_unit_test(bad_unlocks_are_observed),
        cmocka_unit_test(other_misuse_is_suspected),
        cmocka_unit_test(long_waits_for_locks_are_stalls),
        cmocka_unit_test(idle_waits_are_stalls_only_under_a_lock),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
