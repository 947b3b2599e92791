/* The streaming race engines on scenarios. A finding is named by its lines. */
#include "tests/unit/analyzed.h"

#include "support/text.h"
#include "tests/unit/testing.h"

static const char three_threads[] = "- T2: lock B, write b, unlock\n"
                                    "- T1: lock A, write a, unlock\n"
                                    "- T3: lock A, write a, unlock\n"
                                    "- T2: write b\n"
                                    "- T3: write b\n"
                                    "- T1: lock B, write b, unlock\n"
                                    "- T2: lock A, read a, unlock\n"
                                    "- T3: lock B, read b, unlock\n"
                                    "- T1: read a\n";

static void vclock_reports_older_accesses_too(void **state) {
    (void)state;
    assert_findings(three_threads, "vclock",
                    "observed data-race 1,5; observed data-race 4,5; observed data-race 4,6; "
                    "observed data-race 5,6; observed data-race 4,8; observed data-race 3,9");
}

static void the_oracle_agrees_on_those(void **state) {
    (void)state;
    struct analyzed analyzed = analyze_text(three_threads, "vclock");
    struct error error;
    struct trace_batch batch;
    trace_reader_rewind(analyzed.reader);
    assert_true(trace_reader_next(analyzed.reader, &batch, &error));
    assert_int_equal(batch.count, 21);
    const struct trace_symbols *symbols = trace_reader_symbols(analyzed.reader);
    struct oracle oracle;
    oracle_init(&oracle, batch.events, batch.count, symbols);

    struct bugs pairs = oracle_unordered_pairs(&oracle, HAPPENS_BEFORE);
    struct bugs found = analyzed_bugs(&analyzed, FINDING_DATA_RACE, OBSERVED);
    assert_int_equal(pairs.count, found.count);
    vector_each (pair, &pairs) {
        uint64_t lines = 0;
        each_event (index, *pair)
            lines |= EVENT_BIT(trace_site_frame(symbols, batch.events[index].site)->line - 1);
        assert_true(bugs_have(&found, lines));
    }
    vector_free(&pairs);
    vector_free(&found);
    analyzed_free(&analyzed);
}

static void each_order_marks_its_own_events(void **state) {
    (void)state;
    static const char *const names[] = {"vclock", "shb", "wcp", "syncp"};
    static const struct {
        const char *scenario;
        uint64_t racy_events[4];
    } examples[] = {
        {"- T1: write x, write y\n- T2: read y, write x\n", {2, 1, 2, 1}},
        {"- T1: write x, lock L, unlock\n- T2: lock L, unlock, write x\n", {0, 0, 1, 1}},
        {"- T1: write x, lock L, write y, unlock\n- T2: lock L, write y, unlock, write x\n",
         {0, 0, 0, 1}},
        {"- T1: lock L, write x, unlock\n- T2: lock L, unlock, write x\n", {0, 0, 1, 0}},
        {"- T1: write x, lock L, write y, unlock\n- T2: lock L, read y, unlock, write x\n",
         {0, 0, 0, 0}},
        /* Only wcp's rule from release to release keeps it silent. */
        {"- T1: lock L, lock M, write y, unlock M, write x, unlock L\n"
         "- T2: lock M, read y, unlock, lock L, unlock, write x\n",
         {0, 0, 0, 0}},
        {"- T1: lock L, lock M, unlock M, write x, unlock L\n"
         "- T2: lock M, lock L, unlock L, write x, unlock M\n",
         {0, 0, 1, 0}},
        /* A thread's own earlier section must not count as preceding. */
        {"- T1: write x, lock M, unlock\n"
         "- T2: lock M, unlock, lock L, unlock, lock L, unlock, write x\n"
         "- T1: lock L, unlock\n",
         {0, 0, 1, 1}},
        {"- T1: lock A, lock B, unlock, unlock\n- T2: lock B, lock A, unlock, unlock\n",
         {0, 0, 0, 0}},
        {"- T1: lock A, lock B, write x, unlock, unlock\n"
         "- T2: lock B, read x, lock A, unlock, unlock\n",
         {0, 0, 0, 0}},
    };
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        struct analyzed analyzed = analyze_text(examples[i].scenario, "vclock,shb,wcp,syncp");
        for (size_t name = 0; name < COUNT_OF(names); name++)
            if (analyzed_racy_events(&analyzed, names[name]) != examples[i].racy_events[name])
                fail_msg("%s on:\n%s", names[name], examples[i].scenario);
        analyzed_free(&analyzed);
    }
}

static void eraser_excuses_initialisation_and_read_only_data(void **state) {
    (void)state;
    assert_findings("- T1: write x\n- T2: read x\n- T3: read x\n", "eraser", "");
    assert_findings("- T1: write x\n- T2: lock A, write x, unlock\n- T1: lock A, read x, unlock\n",
                    "eraser", "");
    assert_findings("- T1: write x\n- T2: lock A, write x, unlock\n- T1: lock B, read x, unlock\n",
                    "eraser", "suspected data-race 2,3");
}

static void a_read_lock_protects_reads_only(void **state) {
    (void)state;
    static const char names[] = "eraser,racetrack,hybrid,vclock,wcp";
    assert_findings("- T1: wrlock L, write x, unlock\n- T2: rdlock L, read x, unlock\n"
                    "- T1: wrlock L, write x, unlock\n- T2: rdlock L, read x, unlock\n",
                    names, "");
    assert_findings("- T1: rdlock L, write x, unlock\n- T2: rdlock L, write x, unlock\n", names,
                    "observed data-race 1,2");
    assert_findings("- T1: rdlock L, write x, unlock\n- T2: rdlock L, write x, unlock\n", "eraser",
                    "suspected data-race 1,2");
}

static void racetrack_warns_once_lockset_and_accessors_both_fail(void **state) {
    (void)state;
    assert_findings("- T1: write x\n- T2: write x\n- T1: write x\n", "racetrack", "");
    assert_findings("- T1: write x\n- T2: write x\n- T1: write x\n- T2: write x\n", "racetrack",
                    "suspected data-race 3,4");
    /* The variable changes its lock at a join. */
    assert_findings("- T1: lock A, write x, unlock\n- T2: lock A, write x, unlock\n"
                    "- T1: lock A, write x, unlock\n- T1: join T2, write x, fork T3\n"
                    "- T1: lock B, write x, unlock\n- T3: lock B, write x, unlock\n"
                    "- T1: lock B, write x, unlock\n",
                    "racetrack", "");
}

static void hybrid_holds_with_more_locksets_than_it_keeps(void **state) {
    (void)state;
    struct text scenario = {0};
    for (int i = 0; i < 40; i++)
        text_printf(&scenario, "- T%d: lock G, lock L%d, write x at a.c:1, unlock, unlock\n", i % 3,
                    i);
    assert_findings(text_string(&scenario), "hybrid", "");
    text_add(&scenario, "- T4: write x at a.c:2\n");
    assert_findings(text_string(&scenario), "hybrid", "suspected data-race 1,2");
    text_free(&scenario);
}

static void a_race_on_benign_memory_hides_no_other(void **state) {
    (void)state;
    assert_findings("- T1: benign x, write x\n- T2: write x\n", "vclock", "");
    assert_findings("- T1: benign x, write x, write y\n- T2: write x, write y\n", "vclock",
                    "observed data-race 1,2");
}

#define RECORDING "order: segments\nevents:\n"

static void a_recorded_read_may_have_seen_a_later_write(void **state) {
    (void)state;
    assert_findings(RECORDING
                    "- T2: read flag\n- T2: read data\n- T1: write data\n- T1: write flag\n",
                    "shb", "observed data-race 3,6");
    assert_findings(RECORDING "- T2: read flag\n- T2: read data, lock A, unlock\n"
                              "- T1: write data\n- T1: write flag\n",
                    "shb", "observed data-race 4,5; observed data-race 3,6");
}

/* More than a set sifts at once. All but one are joined before the write. */
static void one_reader_among_many_is_remembered(void **state) {
    (void)state;
    enum { READERS = 100 };
    for (int stray = 0; stray <= READERS; stray += READERS / 4) {
        struct text scenario = {0};
        for (int i = 0; i < 3 * READERS; i++)
            text_printf(&scenario, "- R%d: read x at a.c:1\n", i % READERS);
        for (int i = 0; i < READERS; i++)
            if (i != stray)
                text_printf(&scenario, "- main: join R%d\n", i);
        text_add(&scenario, "- main: store x at a.c:2\n- main: store x at a.c:3\n"
                            "- late: store x at a.c:4\n");
        assert_findings(text_string(&scenario), "vclock",
                        stray == READERS ? "observed data-race 1,4"
                                         : "observed data-race 1,2; observed data-race 1,3; "
                                           "observed data-race 1,4");
        text_free(&scenario);
    }
}

/* Two threads take turns in nested sections that share nothing, and race outside them. */
static uint64_t peak_bytes(const char *name, size_t rounds) {
    struct small_trace trace;
    small_trace_init(&trace, TRACE_TOTAL_ORDER | TRACE_NAMED);
    static const struct trace_event round[] = {
        {.kind = TRACE_ACQUIRE, .object = 0}, {.kind = TRACE_ACQUIRE, .object = 1},
        {.kind = TRACE_RELEASE, .object = 1}, {.kind = TRACE_RELEASE, .object = 0},
        {.kind = TRACE_READ, .value = 1},     {.kind = TRACE_WRITE, .object = 1, .value = 1}};
    for (size_t i = 0; i < rounds * COUNT_OF(round); i++) {
        vector_push(&trace.events, round[i % COUNT_OF(round)]);
        vector_last(&trace.events)->thread = i / COUNT_OF(round) % 2;
    }
    struct analyzed analyzed = analyze_small_trace(&trace, name);
    uint64_t peak = analysis_result(analyzed.analysis, algorithm_find(name)).peak_bytes;
    analyzed_free(&analyzed);
    small_trace_free(&trace);
    return peak;
}

static void memory_does_not_grow_with_the_trace(void **state) {
    (void)state;
    static const char *const names[] = {"eraser", "racetrack", "vclock", "fasttrack",
                                        "hybrid", "shb",       "wcp"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        uint64_t shorter = peak_bytes(names[i], 10000);
        assert_in_range(peak_bytes(names[i], 50000), 1, shorter + shorter / 4 + 4096);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(vclock_reports_older_accesses_too),
        cmocka_unit_test(the_oracle_agrees_on_those),
        cmocka_unit_test(each_order_marks_its_own_events),
        cmocka_unit_test(eraser_excuses_initialisation_and_read_only_data),
        cmocka_unit_test(a_read_lock_protects_reads_only),
        cmocka_unit_test(racetrack_warns_once_lockset_and_accessors_both_fail),
        cmocka_unit_test(hybrid_holds_with_more_locksets_than_it_keeps),
        cmocka_unit_test(a_race_on_benign_memory_hides_no_other),
        cmocka_unit_test(a_recorded_read_may_have_seen_a_later_write),
        cmocka_unit_test(one_reader_among_many_is_remembered),
        cmocka_unit_test(memory_does_not_grow_with_the_trace),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
