/* What replay and the screen make of small scenarios, as an engine sees it. */
#include "analyzer/detect/screen/screen.h"
#include "analyzer/engine/analysis.h"
#include "analyzer/replay/order.h"
#include "support/text.h"
#include "tests/unit/analyzed.h"
#include "tests/unit/testing.h"

#include <inttypes.h>
#include <string.h>

#define ADDRESSED "addresses: true\nevents:\n"

static struct {
    struct analysis *analysis;
    struct text sections, misuses, variables;
    struct order order;
    struct event_ref first_write;
    bool last_write_follows_first;
} seen;

static void *start(struct analysis *analysis) {
    seen.analysis = analysis;
    seen.order.edges = ORDER_HAPPENS_BEFORE;
    return &seen;
}

static void note_write(const struct event *event) {
    if (seen.first_write.number == 0)
        seen.first_write = event_ref_of(event);
    seen.last_write_follows_first =
        clock_covers(*order_clock(&seen.order, event->thread), seen.first_write);
}

static bool consume(void *state, const struct event *events, size_t count) {
    (void)state;
    for (const struct event *event = events; event < events + count; event++) {
        order_step(&seen.order, event);
        if (event->kind == EVENT_ACQUIRE || event->kind == EVENT_RELEASE)
            text_printf(&seen.sections, "T%u%c%u%s ", event->thread,
                        event->kind == EVENT_ACQUIRE ? '+' : '-', event->id,
                        event->flags & EVENT_OPAQUE ? "o" : "");
        else if (event->kind == EVENT_MISUSE)
            text_printf(&seen.misuses, "%c", 'a' + analysis_misuse(seen.analysis, event)->code);
        else if (event->kind == EVENT_READ || event->kind == EVENT_WRITE)
            text_printf(&seen.variables, "%" PRIx64 "%s ", event->address,
                        event->flags & EVENT_FRESH ? "!" : "");
        else if (event->kind == EVENT_WRITE_RANGE && !(event->flags & EVENT_ATOMIC))
            note_write(event);
    }
    return true;
}

static void destroy(void *state) {
    (void)state;
    order_free(&seen.order);
}

static const struct engine observer = {.name = "observer",
                                       .events = WANT_RANGES | WANT_CANDIDATES,
                                       .after = {{&screen_engine}},
                                       .start = start,
                                       .consume = consume,
                                       .destroy = destroy};

static int forget_seen(void **state) {
    (void)state;
    text_free(&seen.sections);
    text_free(&seen.misuses);
    text_free(&seen.variables);
    memset(&seen, 0, sizeof seen);
    return 0;
}

static void observe(const char *scenario) {
    forget_seen(NULL);
    struct error error;
    struct trace_reader *reader = trace_reader_from_text("test.yaml", scenario, &error);
    if (reader == NULL)
        fail_msg("%s", error.message);
    struct analysis *analysis = analysis_new(reader, &(struct analysis_options){0},
                                             &(struct catalog){.screen = &screen_engine});
    analysis_require(analysis, &observer);
    if (!analysis_run(analysis, &error))
        fail_msg("%s", error.message);
    analysis_free(analysis);
    trace_reader_close(reader);
}

static void assert_sections(const char *scenario, const char *sections, enum misuse_code misuse) {
    observe(scenario);
    char code[] = {(char)(misuse == MISUSE_CODE_COUNT ? 0 : 'a' + misuse), 0};
    assert_string_equal(text_string(&seen.sections), sections);
    assert_string_equal(text_string(&seen.misuses), code);
}

#define NO_MISUSE MISUSE_CODE_COUNT

static void sections_are_well_formed(void **state) {
    (void)state;
    assert_sections("- A: lock m recursive, lock m, unlock m, unlock m", "T0+0 T0-0 ", NO_MISUSE);
    assert_sections("- A: lock m, lock n, unlock m, unlock n", "T0+0 T0+1 T0-0 T0-1 ", NO_MISUSE);
    assert_sections("- A: lock m, unlock m, unlock m", "T0+0 T0-0 ", MISUSE_UNLOCK_FREE);
    assert_sections("- A: lock m\n- B: unlock m, lock m", "T0+0 T0-0 T1+0 ", MISUSE_UNLOCK_FOREIGN);
    assert_sections("- A: lock m, end", "T0+0 T0-0 ", MISUSE_LEAK);
    assert_sections("- A: lock m, request m", "T0+0 ", MISUSE_WRITE_AFTER_WRITE);
    assert_sections("- A: lock m, request m timed", "T0+0 ", NO_MISUSE);
    assert_sections("- A: lock m, lock-destroy m, unlock m", "T0+0 T0-0 ", MISUSE_DESTROY_HELD);
}

static void a_relock_is_as_opaque_as_its_section(void **state) {
    (void)state;
    assert_sections("- A: lock m\n- A: cond-wait c m, cond-wake c m at lib.c:1 opaque",
                    "T0+0 T0-0 T0+0 ", NO_MISUSE);
    assert_sections("- A: lock m at lib.c:1 opaque\n- A: cond-wait c m, cond-wake c m",
                    "T0+0o T0-0o T0+0o ", NO_MISUSE);
}

static void a_lock_starts_a_new_life(void **state) {
    (void)state;
    static const char *const ends[] = {"write 0x1000 40", "free 0xff0 64", "allocate 0 8192 stack",
                                       "lock-init 0x1000"};
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        char *scenario =
            format_string(ADDRESSED "- A: lock 0x1000, unlock 0x1000, %s, lock 0x1000", ends[i]);
        assert_sections(scenario, "T0+0 T0-0 T0+1 ", NO_MISUSE);
        deallocate(scenario);
    }
    assert_sections(ADDRESSED "- A: lock 0x1000, unlock 0x1000, write 0xff8 8, lock 0x1000",
                    "T0+0 T0-0 T0+0 ", NO_MISUSE);
}

static bool orders_writes(const char *between) {
    char *scenario = format_string("- A: write x\n%s\n- B: write x", between);
    observe(scenario);
    deallocate(scenario);
    return seen.last_write_follows_first;
}

static void atomics_order_as_in_c11(void **state) {
    (void)state;
    assert_true(orders_writes("- A: store f release\n- B: load f acquire"));
    assert_false(orders_writes("- A: store f release\n- B: load f relaxed"));
    assert_false(orders_writes("- A: store f relaxed\n- B: load f acquire"));
    assert_true(orders_writes("- A: store f release\n- C: update f relaxed\n- B: load f acquire"));
    assert_false(orders_writes("- A: store f release\n- C: store f relaxed\n- B: load f acquire"));
    assert_false(orders_writes("- A: store f release\n- C: store f release\n- B: load f acquire"));
    assert_true(orders_writes("- A: fence release, store f relaxed\n"
                              "- B: load f relaxed, fence acquire"));
    assert_false(orders_writes("- A: store f relaxed, fence release\n"
                               "- B: load f relaxed, fence acquire"));
    assert_false(orders_writes("- A: store f release\n- B: fence acquire, load f relaxed"));
}

static void barriers_order_each_round_apart(void **state) {
    (void)state;
    assert_true(orders_writes("- A: arrive b\n- B: arrive b, depart b"));
    observe("- A: arrive b\n- B: arrive b\n- A: depart b, write x, arrive b\n"
            "- B: depart b, write x");
    assert_false(seen.last_write_follows_first);
}

static void conditions_and_read_locks_order_nothing(void **state) {
    (void)state;
    assert_false(orders_writes("- B: lock m, cond-wait c m\n- A: notify c\n- B: cond-wake c m"));
    assert_false(orders_writes("- A: rdlock l, unlock\n- B: rdlock l, unlock"));
    assert_true(orders_writes("- A: rdlock l, unlock\n- B: wrlock l, unlock"));
}

static void variables_are_split_where_accesses_differ(void **state) {
    (void)state;
    observe(ADDRESSED "- A: write 0x100 8\n- B: read 0x105 1, allocate 0x100 8, read 0x100 5\n"
                      "- A: write 0x100 1");
    assert_string_equal(text_string(&seen.variables), "100! 101! 105! 106! 105 100! 101! 100 ");
    observe(ADDRESSED "- A: write 0x10000 100000\n- B: read 0x20000 8");
    assert_string_equal(text_string(&seen.variables), "20000! 20000 ");
    observe(ADDRESSED "- A: write 0x10000 0x8000\n- B: write 0x10000 0x8000, read 0x12000 0x1000");
    assert_string_equal(text_string(&seen.variables),
                        "10000! 12000! 13000! 10000 12000 13000 12000 ");
}

static bool has_candidates(const char *scenario) {
    observe(scenario);
    return seen.variables.count > 0;
}

#define FREED_BY_A ADDRESSED "- A: allocate 64 24, write 64 8, free 64 24\n"

static void a_word_is_new_once_all_its_bytes_are(void **state) {
    (void)state;
    assert_false(has_candidates(FREED_BY_A
                                "- B: allocate 69 19\n- A: allocate 133 19, write 128 8\n"
                                "- B: allocate 64 5, write 64 1"));
    assert_true(has_candidates(FREED_BY_A "- B: allocate 69 19\n- A: read 69 1\n"
                                          "- B: allocate 64 5, write 69 1"));
    assert_true(has_candidates(FREED_BY_A "- B: allocate 70 18, allocate 64 5, write 69 1"));
    assert_true(has_candidates(FREED_BY_A "- B: allocate 69 19\n- A: write 69 1\n"
                                          "- B: allocate 64 5, write 69 1"));
}

#define REUSED "- A: allocate 64 16, write 64 16, free 64 16\n"

static void a_race_on_a_small_block_spares_its_other_lives(void **state) {
    (void)state;
    observe(ADDRESSED REUSED "- A: allocate 64 16, write 64 8\n- B: write 64 8\n" REUSED);
    assert_string_equal(text_string(&seen.variables), "40! 40 ");
    /* A word that is renewed in part stays in its era. */
    observe(ADDRESSED REUSED "- A: allocate 64 16, write 64 1, allocate 65 15\n- B: write 64 1");
    assert_string_equal(text_string(&seen.variables), "40! 40 ");
}

/* From A through B, whose section is no longer the lock's last. */
#define RELAYED                                                                                    \
    "- A: write x, lock m, write f, unlock\n"                                                      \
    "- B: lock m, read f, unlock, lock n, write g, unlock\n- D: lock n, write h, unlock\n"

static void the_screen_passes_correct_idioms(void **state) {
    (void)state;
    assert_false(has_candidates("- A: write x, fork B, fork C\n- B: lock m, write x, unlock\n"
                                "- C: lock m, write x, unlock\n- A: join B, join C, read x"));
    assert_false(has_candidates("- A: rdlock l, read x, unlock\n- B: wrlock l, write x, unlock\n"
                                "- C: rdlock l, read x, unlock"));
    assert_false(has_candidates("- A: write x, lock m, write f, unlock\n"
                                "- B: lock m, read f, unlock, write x"));
    assert_false(has_candidates("- A: lock m, lock n, read x, write x, unlock, unlock\n"
                                "- A: lock m, lock o, read x, write x, unlock, unlock\n"
                                "- B: lock m, read x, write x, unlock"));
    assert_false(has_candidates("- A: rdlock l, read x, unlock, wrlock l, write x, unlock\n"
                                "- B: rdlock l, read x, unlock"));
    assert_false(has_candidates("- A: update n relaxed\n- B: update n relaxed"));
    assert_false(has_candidates("- A: write x, read x, fork B, fork C\n"
                                "- B: lock m, read x, write x, unlock\n"
                                "- C: lock m, read x, write x, unlock"));
    assert_false(has_candidates(ADDRESSED "- A: write 0x20 8, store 0x10 8 release\n"
                                          "- B: load 0x10 8 acquire stored, write 0x30 8\n"
                                          "- B: read 0x30 8, read 0x20 8"));
    assert_false(has_candidates(RELAYED "- C: lock n, read g, unlock, read x"));
}

static void the_screen_keeps_what_may_race(void **state) {
    (void)state;
    assert_true(has_candidates("- A: write x, lock m, write f, unlock\n"
                               "- B: lock m, write f, unlock, write x"));
    assert_true(has_candidates("- A: write x, lock m, write x, unlock\n"
                               "- B: lock m, read x, unlock"));
    assert_true(has_candidates("- A: rdlock l, write x, unlock\n- B: rdlock l, read x, unlock"));
    assert_true(has_candidates("- A: write x, store f release\n"
                               "- B: load f acquire stored, write copy, read x"));
    assert_true(has_candidates("- A: write x, lock m, write f, unlock\n"
                               "- B: lock m, read f stored, unlock, store copy relaxed\n"
                               "- C: load copy relaxed, read x"));
    assert_true(has_candidates(ADDRESSED "- A: write 0x20 8, store 0x10 8 release\n"
                                         "- B: load 0x10 8 acquire stored, write 0x38 8\n"
                                         "- B: write 0x30 16, read 0x38 8, read 0x20 8"));
    assert_true(has_candidates(RELAYED "- C: lock n, read h, unlock, read x"));
    assert_true(has_candidates("- A: fork C, write x, fork B\n"
                               "- B: lock m, read x, write x, unlock\n"
                               "- C: lock m, read x, write x, unlock"));
    assert_true(has_candidates("- A: write x, fork C, read x, fork B\n"
                               "- B: lock m, read x, write x, unlock\n"
                               "- C: lock m, write x, unlock"));
    assert_true(has_candidates("- A: update n relaxed\n- B: read n"));
    assert_true(has_candidates(ADDRESSED "- A: write 0x20 8, lock 0x80, write 0x10 4, unlock 0x80\n"
                                         "- B: lock 0x80, read 0x14 4, unlock 0x80, read 0x20 8"));
}

static void the_halves_of_a_word_have_their_own_histories(void **state) {
    (void)state;
    assert_false(has_candidates(ADDRESSED "- A: write 0x10 8, fork B, write 0x10 4\n"
                                          "- B: write 0x14 4\n- A: join B, read 0x10 8"));
    assert_false(has_candidates(ADDRESSED
                                "- A: write 0x10 4, lock 0x80, write 0x14 4, unlock 0x80\n"
                                "- B: lock 0x80, read 0x14 4, unlock 0x80, write 0x10 4"));
    assert_true(has_candidates(ADDRESSED "- A: write 0x10 8, fork B, write 0x10 4\n"
                                         "- B: write 0x14 4\n- A: read 0x10 8"));
    assert_true(has_candidates(ADDRESSED "- A: write 0x10 8\n- B: read 0x14 4"));
}

static void a_race_outlives_the_end_of_its_process(void **state) {
    (void)state;
    assert_findings(ADDRESSED "- A: process 1 a, fork B, write 0x10 8\n- B: write 0x10 8\n"
                              "- A: process-end 0, write 0x20 8\n- B: write 0x20 8",
                    NULL, "observed data-race 3,4; observed data-race 5,6");
}

static void named_variables_outlive_a_process(void **state) {
    (void)state;
    assert_findings("- A: process 1 a, write x\n- C: process 2 parent A c forked, process-end 0\n"
                    "- B: start 5 beside A, write x",
                    NULL, "observed data-race 1,3");
}

#define CHILD_RACES(origin)                                                                        \
    ADDRESSED "- A: process 1 a, benign 0x10 8\n- B: process 2 parent A b " origin ", fork C\n"    \
              "- B: write 0x10 8\n- C: write 0x10 8"

static void a_forked_child_inherits_benign_memory(void **state) {
    (void)state;
    assert_findings(CHILD_RACES("forked"), NULL, "");
    assert_findings(CHILD_RACES("executed"), NULL, "observed data-race 5,6");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sections_are_well_formed),
        cmocka_unit_test(a_relock_is_as_opaque_as_its_section),
        cmocka_unit_test(a_lock_starts_a_new_life),
        cmocka_unit_test(atomics_order_as_in_c11),
        cmocka_unit_test(barriers_order_each_round_apart),
        cmocka_unit_test(conditions_and_read_locks_order_nothing),
        cmocka_unit_test(variables_are_split_where_accesses_differ),
        cmocka_unit_test(a_word_is_new_once_all_its_bytes_are),
        cmocka_unit_test(a_race_on_a_small_block_spares_its_other_lives),
        cmocka_unit_test(the_screen_passes_correct_idioms),
        cmocka_unit_test(the_screen_keeps_what_may_race),
        cmocka_unit_test(the_halves_of_a_word_have_their_own_histories),
        cmocka_unit_test(a_race_outlives_the_end_of_its_process),
        cmocka_unit_test(named_variables_outlive_a_process),
        cmocka_unit_test(a_forked_child_inherits_benign_memory),
    };
    return cmocka_run_group_tests(tests, NULL, forget_seen);
}
