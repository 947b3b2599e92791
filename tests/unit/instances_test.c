/* Findings keep an instance for each variable or set of locks, and each set of callers. */
#include "support/text.h"
#include "tests/unit/analyzed.h"
#include "tests/unit/testing.h"

#include <string.h>

/* The confidences of the only finding's instances, by their first letters, and what did not fit. */
static void assert_instances(const char *scenario, const char *names, const char *confidences,
                             unsigned overflow) {
    struct analyzed analyzed = analyze_text(scenario, names);
    assert_int_equal(analyzed.findings->all.count, 1);
    const struct finding *finding = analyzed.findings->all.items[0];
    char letters[INSTANCE_LIMIT + 1] = {0};
    list_each (instance, &finding->instances)
        letters[strlen(letters)] = confidence_name(instance->confidence)[0];
    assert_string_equal(letters, confidences);
    assert_int_equal(finding->overflow, overflow);
    analyzed_free(&analyzed);
}

/* `pattern` so many times, with each # as the count. For deallocate(). */
static char *repeated(const char *before, const char *pattern, int times, const char *after) {
    struct text text = {0};
    text_printf(&text, "%s", before);
    for (int i = 0; i < times; i++)
        for (const char *letter = pattern; *letter != '\0'; letter++)
            if (*letter == '#')
                text_printf(&text, "%d", i);
            else
                text_printf(&text, "%c", *letter);
    text_printf(&text, "%s", after);
    return text.items;
}

static void assert_repeated(const char *pattern, int times, char confidence, unsigned overflow) {
    char *scenario = repeated("", pattern, times, "");
    char confidences[INSTANCE_LIMIT + 1] = {0};
    memset(confidences, confidence, (size_t)(times < INSTANCE_LIMIT ? times : INSTANCE_LIMIT));
    assert_instances(scenario, NULL, confidences, overflow);
    deallocate(scenario);
}

#define OBSERVED_RACE(x) "- T1: write " x " at a.c:1\n- T2: write " x " at a.c:2\n"
#define PREDICTED_RACE(x)                                                                          \
    "- T1: write " x " at a.c:1\n- T1: lock m, unlock\n- T2: lock m, unlock\n"                     \
    "- T2: write " x " at a.c:2\n"
#define SWAPPED_RACE(x)                                                                            \
    "- T1: lock m, write " x " at a.c:1\n- T1: unlock\n- T2: lock m, unlock\n"                     \
    "- T2: write " x " at a.c:2\n"
#define CYCLE(x, y)                                                                                \
    "- T1: lock " x ", lock " y ", unlock, unlock at a.c:1\n"                                      \
    "- T2: lock " y ", lock " x ", unlock, unlock at a.c:2\n"

enum { MORE = MORE_SUBJECTS | MORE_CALLERS };

static void each_variable_is_an_instance(void **state) {
    (void)state;
    assert_instances(OBSERVED_RACE("x") OBSERVED_RACE("x"), NULL, "o", 0);
    assert_instances(OBSERVED_RACE("x") OBSERVED_RACE("y"), NULL, "oo", 0);
    assert_instances(OBSERVED_RACE("x") OBSERVED_RACE("y"), "fasttrack,hybrid,eraser", "oo", 0);
    assert_instances(PREDICTED_RACE("x") PREDICTED_RACE("y"), NULL, "pp", 0);
    assert_instances(PREDICTED_RACE("x") OBSERVED_RACE("y"), NULL, "op", 0);
    assert_instances(OBSERVED_RACE("x") SWAPPED_RACE("y"), NULL, "op", 0);
}

static void a_later_caller_hides_no_earlier_one(void **state) {
    (void)state;
    assert_instances("- T1: write x at a.c:1 in add from a.c:5 in hit\n"
                     "- T1: write x at a.c:1 in add from a.c:6 in hit\n"
                     "- T1: write x at a.c:1 in add from a.c:7 in deposit\n"
                     "- T2: write x at a.c:2\n",
                     "vclock", "oo", 0);
}

static void blocks_go_by_the_call_that_allocated_them(void **state) {
    (void)state;
#define BLOCK(address, line)                                                                       \
    "- T1: allocate " address " 16 at a.c:" line "\n" OBSERVED_RACE(address)
#define ADDRESSES "addresses: true\nevents:\n"
    assert_instances(ADDRESSES BLOCK("0x1000", "7") BLOCK("0x2000", "7"), NULL, "o", 0);
    assert_instances(ADDRESSES BLOCK("0x1000", "7") BLOCK("0x2000", "8"), NULL, "oo", 0);
    assert_instances(ADDRESSES BLOCK("0x1000", "7") BLOCK("0x1000", "8"), NULL, "oo", 0);
}

static void past_the_bound_a_finding_is_marked(void **state) {
    (void)state;
    for (int times = INSTANCE_LIMIT; times <= 4 * INSTANCE_LIMIT; times += times < 18 ? 1 : 23) {
        bool fits = times == INSTANCE_LIMIT;
        assert_repeated(OBSERVED_RACE("x#"), times, 'o', fits ? 0 : MORE);
        assert_repeated(PREDICTED_RACE("x#"), times, 'p', fits ? 0 : MORE);
        assert_repeated(CYCLE("x#", "y#"), times, 'p', fits ? 0 : MORE);
        assert_repeated("- T1: unlock m# at a.c:1\n", times, 'o', fits ? 0 : MORE);
        assert_repeated("- T1: write x at a.c:1 from a.c:9 in f#\n- T2: write x at a.c:2\n", times,
                        'o', fits ? 0 : MORE_CALLERS);
    }
}

static void many_callers_leave_room_for_another_variable(void **state) {
    (void)state;
    char *scenario = repeated("", "- T1: write x at a.c:1 from a.c:9 in f#\n", 40,
                              "- T2: write x at a.c:2\n" OBSERVED_RACE("y"));
    struct analyzed analyzed = analyze_text(scenario, NULL);
    const struct finding *finding = analyzed.findings->all.items[0];
    assert_int_not_equal((*vector_last(&finding->instances))->address,
                         finding_lead(finding)->address);
    assert_int_equal(finding->overflow, MORE_CALLERS);
    analyzed_free(&analyzed);
    deallocate(scenario);
}

static void a_proof_displaces_a_suspicion(void **state) {
    (void)state;
    char *scenario = repeated("",
                              "- T1: write x# at a.c:1\n- T1: lock m, write flag#, unlock\n"
                              "- T2: lock m, read flag#, unlock\n- T2: write x# at a.c:2\n",
                              20, PREDICTED_RACE("y"));
    assert_instances(scenario, "hybrid,syncp", "psssssssssssssss", MORE);
    deallocate(scenario);
}

static void each_set_of_locks_is_an_instance(void **state) {
    (void)state;
    assert_instances(CYCLE("x", "y") CYCLE("x", "y"), NULL, "p", 0);
    assert_instances(CYCLE("x", "y") CYCLE("p", "q"), NULL, "pp", 0);
    assert_instances(CYCLE("x", "y") CYCLE("x", "z"), "lockgraph", "ss", 0);
    assert_instances("- T1: lock p, lock q, unlock, unlock at a.c:1\n"
                     "- T1: lock m, write flag, unlock\n- T2: lock m, read flag, unlock\n"
                     "- T2: lock q, lock p, unlock, unlock at a.c:2\n" CYCLE("x", "y"),
                     NULL, "ps", 0);
    assert_instances("- T1: lock x, lock y, unlock, unlock at a.c:1 from a.c:8 in f\n"
                     "- T1: lock x, lock y, unlock, unlock at a.c:1 from a.c:9 in g\n"
                     "- T2: lock y, lock x, unlock, unlock at a.c:2\n",
                     NULL, "pp", 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_variable_is_an_instance),
        cmocka_unit_test(a_later_caller_hides_no_earlier_one),
        cmocka_unit_test(blocks_go_by_the_call_that_allocated_them),
        cmocka_unit_test(past_the_bound_a_finding_is_marked),
        cmocka_unit_test(many_callers_leave_room_for_another_variable),
        cmocka_unit_test(a_proof_displaces_a_suspicion),
        cmocka_unit_test(each_set_of_locks_is_an_instance),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
