/* The passes that docs/internals.md promises. Commands add `details` to the last. */
#include "analyzer/detect/deadlock/usage.h"
#include "support/text.h"
#include "tests/unit/analyzed.h"
#include "tests/unit/testing.h"

#define FIRST_PASS "pass 1: program, misused calls, hangs, nesting, screen of waits, screen\n"
#define X_THEN_Y "- T1: lock x, lock y, unlock, unlock\n"
#define Y_THEN_X "- T2: lock y, lock x, unlock, unlock\n"

static void assert_described(const struct analysis *analysis, const char *expected) {
    char *passes = analysis_describe_passes(analysis);
    assert_string_equal(passes, expected);
    deallocate(passes);
}

static void assert_passes(const char *scenario, const char *names, const char *expected) {
    struct analyzed analyzed = analyze_text(scenario, names);
    assert_described(analyzed.analysis, expected);
    analyzed_free(&analyzed);
}

static void a_clean_trace_takes_one_pass(void **state) {
    (void)state;
    assert_passes("- T1: lock m, write x, unlock\n- T2: lock m, write x, unlock\n", NULL,
                  FIRST_PASS);
}

static void a_free_that_withdraws_its_pointer_takes_one_pass(void **state) {
    (void)state;
    assert_passes("- T1: lock m, read p, write x, unlock\n- T2: lock m, free x, write p, unlock\n",
                  NULL, FIRST_PASS);
    assert_passes("- T1: lock m, read p, write x, write f, unlock\n"
                  "- T3: lock m, read f, read p, unlock\n- T2: lock m, free x, write p, unlock\n",
                  NULL, FIRST_PASS);
    assert_passes("- T1: lock m, read p, write x, unlock\n- T2: lock m, free x, unlock\n", NULL,
                  FIRST_PASS "pass 2: excerpt, guarded uses, history\n"
                             "pass 3: lifetime's windows\npass 4: checker\n");
}

static void an_observed_race_takes_a_second_and_no_history(void **state) {
    (void)state;
    assert_passes("- T1: write x\n- T2: write x\n", NULL, FIRST_PASS "pass 2: excerpt\n");
    assert_passes("- T1: write x, fork T2, fork T3\n- T2: lock m, write x, unlock\n"
                  "- T3: write x\n- T1: join T2, join T3, read x\n",
                  NULL, FIRST_PASS "pass 2: excerpt\n");
}

static void a_race_at_every_turn_has_no_excerpt_and_still_no_history(void **state) {
    (void)state;
    struct text trace = {0};
    for (unsigned i = 0; i < 20000; i++)
        text_printf(&trace, "T%u|r(V0)|1\nT%u|w(V0)|1\n", i % 4, i % 4);
    assert_passes(trace.items, NULL,
                  FIRST_PASS "pass 2: excerpt\npass 3: vclock, shb, prospects\n");
    text_free(&trace);
}

static void an_observed_race_hides_no_other_on_its_variable(void **state) {
    (void)state;
    assert_findings(
        "- T1: write x\n- T1: lock m, unlock\n- T2: lock m, unlock\n- T2: write x\n- T3: write x\n",
        NULL, "predicted data-race 1,4; observed data-race 1,5; observed data-race 4,5");
}

static void a_prediction_is_checked_in_the_last(void **state) {
    (void)state;
    assert_passes("- T1: lock m, write x, unlock\n- T2: lock m, unlock, write x\n", NULL,
                  FIRST_PASS "pass 2: excerpt\npass 3: history\npass 4: reorder's windows\n"
                             "pass 5: checker\n");
}

static void a_cycle_is_logged_only_once_it_is_suspected(void **state) {
    (void)state;
    assert_passes(X_THEN_Y "- T1: fork T2\n" Y_THEN_X, NULL, FIRST_PASS "pass 2: suspect cycles\n");
    assert_passes(X_THEN_Y Y_THEN_X, NULL,
                  FIRST_PASS "pass 2: suspect cycles\npass 3: requests, history\n"
                             "pass 4: checker\n");
}

static void named_variables_need_no_screen(void **state) {
    (void)state;
    assert_passes("- T1: write x\n- T2: write x\n", "vclock", "pass 1: program, vclock\n");
    assert_passes("addresses: true\nevents:\n- T1: write 0x100\n- T2: write 0x100\n", "vclock",
                  "pass 1: program, screen\npass 2: excerpt\n");
}

static void a_service_that_is_required_in_time_shares_a_pass(void **state) {
    (void)state;
    struct error error;
    struct trace_reader *reader =
        trace_reader_from_text("scenario", "- T1: write x\n- T2: write x\n", &error);
    struct analysis *analysis = analysis_new(reader, &(struct analysis_options){0}, &all_engines);
    assert_null(analysis_require(analysis, &lock_usage_engine));
    assert_true(analysis_run(analysis, &error));
    assert_described(analysis, FIRST_PASS "pass 2: excerpt, lock usage\n");
    analysis_free(analysis);
    trace_reader_close(reader);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_clean_trace_takes_one_pass),
        cmocka_unit_test(a_free_that_withdraws_its_pointer_takes_one_pass),
        cmocka_unit_test(an_observed_race_takes_a_second_and_no_history),
        cmocka_unit_test(a_race_at_every_turn_has_no_excerpt_and_still_no_history),
        cmocka_unit_test(an_observed_race_hides_no_other_on_its_variable),
        cmocka_unit_test(a_prediction_is_checked_in_the_last),
        cmocka_unit_test(a_cycle_is_logged_only_once_it_is_suspected),
        cmocka_unit_test(named_variables_need_no_screen),
        cmocka_unit_test(a_service_that_is_required_in_time_shares_a_pass),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
