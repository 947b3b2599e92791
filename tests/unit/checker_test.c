/* The witness checker on written witnesses, each beside a twin with the opposite verdict.
 *
 * Threads are numbered in the order of their first mention, and each operation is one event. */
#include "tests/unit/analyzed.h"
#include "tests/unit/testing.h"

#include <stdlib.h>
#include <string.h>

#define RECORDING "order: segments\nevents:\n"
#define ADDRESSES "addresses: true\nevents:\n"

/* Reads "THREAD:NUMBER" after any spaces and bars; each bar starts a phase. */
static bool next_event(const char **text, uint32_t *phase, struct event_ref *event) {
    for (; **text == ' ' || **text == '|'; ++*text)
        *phase += **text == '|';
    if (**text == '\0')
        return false;
    char *end;
    event->thread = (uint32_t)strtoul(*text, &end, 10);
    event->number = (uint32_t)strtoul(end + 1, &end, 10);
    *text = end;
    return true;
}

/* `fault` is a part of the reason for the demotion, or NULL if the witness must pass. */
static void check(enum finding_kind kind, const char *scenario, const char *steps_text,
                  const char *sides_text, const char *fault) {
    struct witness_step steps[8];
    struct side sides[8];
    struct instance finding = {
        .kind = kind, .confidence = PREDICTED, .sides = sides, .witness = steps};
    struct event_ref event;
    uint32_t phase = 0;
    for (const char *text = steps_text; next_event(&text, &phase, &event);)
        steps[finding.witness_length++] = (struct witness_step){phase, event.thread, event.number};
    for (const char *text = sides_text; next_event(&text, &phase, &event);)
        sides[finding.side_count++] = (struct side){
            event, 0, NONE, kind == FINDING_POTENTIAL_DEADLOCK ? SIDE_REQUEST : SIDE_ACCESS};
    if (kind == FINDING_USE_AFTER_FREE)
        sides[0].role = SIDE_FREE;

    struct analyzed analyzed = analyze_text(scenario, "lockgraph");
    findings_add(analyzed.findings, &finding, 0);
    struct error error;
    assert_true(analysis_conclude(analyzed.analysis, &error));
    const struct instance *checked = finding_lead(*vector_last(&analyzed.findings->all));
    bool passed = checked->confidence == PREDICTED && (checked->flags & INSTANCE_WITNESS_CHECKED);
    bool demoted = checked->confidence == SUSPECTED && checked->reason != NULL;
    if (fault == NULL ? !passed : !demoted || strstr(checked->reason, fault) == NULL)
        fail_msg("%s\"%s\" to \"%s\": %s", scenario, steps_text, sides_text,
                 demoted ? checked->reason : "it passed");
    analyzed_free(&analyzed);
}

static void check_race(const char *scenario, const char *steps, const char *sides,
                       const char *fault) {
    check(FINDING_DATA_RACE, scenario, steps, sides, fault);
}

static void check_cycle(const char *scenario, const char *steps, const char *sides,
                        const char *fault) {
    check(FINDING_POTENTIAL_DEADLOCK, scenario, steps, sides, fault);
}

static void a_free_must_have_run_before_the_use_of_its_block(void **state) {
    (void)state;
    static const char scenario[] = "- A: lock m, write x, write y, unlock\n"
                                   "- B: lock m, free x, unlock\n";
    check(FINDING_USE_AFTER_FREE, scenario, "1:3 | 0:1", "1:2 0:2", NULL);
    check(FINDING_USE_AFTER_FREE, scenario, "0:1", "1:2 0:2", "reported place");
    check(FINDING_USE_AFTER_FREE, scenario, "1:2 | 0:1", "1:2 0:2", "another thread holds");
    check(FINDING_USE_AFTER_FREE, scenario, "1:3 | 0:2", "1:2 0:3", "do not conflict");
    check(FINDING_USE_AFTER_FREE, "- A: lock m, write x, unlock\n- B: lock m, write x, unlock\n",
          "1:3 | 0:1", "1:2 0:2", "reported place");
    check(FINDING_USE_AFTER_FREE,
          "- A: lock m, read p, write x, unlock\n- B: lock m, free x, write p, unlock\n",
          "1:4 | 0:2", "1:2 0:3", "another write");
}

static void the_sides_must_be_next(void **state) {
    (void)state;
    static const char scenario[] = "- A: write private, write x\n- B: write x\n";
    check_race(scenario, "0:1", "0:2 1:1", NULL);
    check_race(scenario, "", "0:2 1:1", "reported place");
    check_race(scenario, "0:2", "0:2 1:1", "reported place");
    check_race(scenario, "0:1", "0:2 1:2", "reported place");
    check_race(scenario, "0:1 7:1", "0:2 1:1", "does not exist");
}

static void the_sides_of_a_race_must_conflict(void **state) {
    (void)state;
    check_race(ADDRESSES "- A: write 0x103e 4\n- B: read 0x1041 1\n", "", "0:1 1:1", NULL);
    check_race(ADDRESSES "- A: write 0x103e 4\n- B: read 0x1042 1\n", "", "0:1 1:1",
               "not conflict");
    check_race(ADDRESSES "- A: write 0x1000 4, allocate 0x1000 8\n- B: read 0x1000 4\n", "",
               "0:1 1:1", "not conflict");
    check_race("- A: read x\n- B: read x\n", "", "0:1 1:1", "not conflict");
    check_race("- A: store x relaxed\n- B: load x relaxed\n", "", "0:1 1:1", "not conflict");
}

static void forks_joins_and_signals_stay_in_order(void **state) {
    (void)state;
    check_race("- A: fork B, write x\n- B: write x\n", "0:1", "0:2 1:1", NULL);
    check_race("- A: write x, fork B\n- B: write x\n", "", "0:1 1:1", "before it is created");
    check_race("- A: write x\n- B: join A, write x\n", "1:1", "0:1 1:2", "before it has ended");
    check_race("- A: post S, write x\n- B: sem-wait S, write x\n", "0:1 1:1", "0:2 1:2", NULL);
    check_race("- A: post S, write x\n- B: sem-wait S, write x\n", "1:1 | 0:1", "0:2 1:2",
               "signal");
}

static void sections_may_swap_but_not_overlap(void **state) {
    (void)state;
    static const char scenario[] = "- A: lock M, write x, unlock\n- B: lock M, unlock, write x\n";
    check_race(scenario, "1:2 | 0:1", "0:2 1:3", NULL);
    check_race(scenario, "0:1 1:2", "0:2 1:3", "another thread holds");
    check_race("- A: rdlock M, write x, unlock\n- B: rdlock M, unlock, write x\n", "0:1 1:2",
               "0:2 1:3", NULL);
    check_race("- A: lock M at lib.c:1 opaque, write x, unlock\n- B: lock M, unlock, write x\n",
               "1:2 | 0:1", "0:2 1:3", "without instrumentation");
}

static void reads_keep_their_writers(void **state) {
    (void)state;
    static const char scenario[] = "- A: write y, write x\n- B: write y\n- C: read y, write x\n";
    check_race(scenario, "0:1 1:1 2:1", "0:2 2:2", NULL);
    check_race(scenario, "1:1 2:1 | 0:1", "0:2 2:2", NULL);
    check_race(scenario, "0:1 2:1", "0:2 2:2", "without the write");
    check_race(scenario, "1:1 | 0:1 2:1", "0:2 2:2", "another write");
    check_race("- A: read y, write x\n- B: write y, write x\n", "1:1 | 0:1", "0:2 1:2",
               "another write");
}

static void a_recorded_read_needs_a_later_write_until_its_segment_ends(void **state) {
    (void)state;
    check_race(RECORDING "- A: read f, write x\n- B: write x, write f\n", "0:1", "0:2 1:1",
               "without the write");
    check_race(RECORDING "- A: read f, write x, post S\n- B: write x, write f\n", "0:1", "0:2 1:1",
               NULL);
}

static void a_recorded_read_needs_an_earlier_write_unless_it_is_surely_overwritten(void **state) {
    (void)state;
    check_race(RECORDING
               "- A: write x, write f, post S\n- B: write f, post T\n- C: read f, write x\n",
               "1:1 2:1", "0:1 2:2", NULL);
    check_race(RECORDING "- A: write x, write f\n- B: write f, post T\n- C: read f, write x\n",
               "1:1 2:1", "0:1 2:2", "without the write");
    check_race(RECORDING "- A: write x, write f, post S\n- B: write f\n- C: read f, write x\n",
               "1:1 2:1", "0:1 2:2", "without the write");
}

static void a_repeated_write_lasts_until_its_segment_ends(void **state) {
    (void)state;
    check_race(RECORDING "- A: write f, write x\n- B: read f, write x\n", "0:1 1:1", "0:2 1:2",
               NULL);
    check_race(RECORDING "- A: write f repeated, write x, post S\n- B: read f, write x\n",
               "0:1 1:1", "0:2 1:2", "without the write");
    check_race(RECORDING "- A: write f repeated\n- B: read f, write x\n- A: write x\n", "0:1 1:1",
               "0:2 1:2", "without the write");
    check_race(RECORDING "- A: write f repeated, post S, write x\n- B: read f, write x\n",
               "0:2 1:1", "0:3 1:2", NULL);
}

static void a_merged_side_needs_the_later_reads_of_its_segment(void **state) {
    (void)state;
    check_race(RECORDING "- A: write x, write f, post S\n- B: write x merged, read f\n", "",
               "0:1 1:1", "without the write");
    check_race(RECORDING "- A: write x, write f, post S\n- B: write x merged, post T, read f\n", "",
               "0:1 1:1", NULL);
}

static void a_merged_write_may_come_after_a_read_of_its_segment(void **state) {
    (void)state;
    check_race(RECORDING "- A: write x, write f, post S\n- B: write f, read f, write x\n", "1:2",
               "0:1 1:3", NULL);
    check_race(RECORDING "- A: write x, write f, post S\n- B: write f merged, read f, write x\n",
               "1:2", "0:1 1:3", "without the write");
}

static void a_merged_write_does_not_come_between_its_own_reads_and_their_writers(void **state) {
    (void)state;
    check_race(RECORDING "- A: write f, post S, write x\n- B: write f merged, read f, write x\n",
               "0:2 | 1:2", "0:3 1:3", NULL);
    check_race(RECORDING "- A: write f, write x\n- B: write f merged, read f, write x\n",
               "0:1 | 1:2", "0:2 1:3", "another write");
}

static void each_side_of_a_cycle_waits_for_the_next(void **state) {
    (void)state;
    static const char ring[] = "- A: lock X, lock Y, unlock, unlock\n"
                               "- B: lock Y, lock Z, unlock, unlock\n"
                               "- C: lock Z, lock X, unlock, unlock\n";
    check_cycle(ring, "0:1 1:1 2:1", "0:2 1:2 2:2", NULL);
    check_cycle(ring, "0:1 1:1 2:1", "0:2 2:2 1:2", "free to go on");
    check_cycle("- A: lock X, trylock Y, unlock, unlock\n- B: lock Y, lock X\n", "0:1 1:1",
                "0:2 1:2", "free to go on");
    check_cycle("- A: lock X, unlock\n- B: lock X, join A\n", "1:1", "1:2 0:1", NULL);
    check_cycle("- A: lock X, unlock\n- B: lock X, join A timed\n", "1:1", "1:2 0:1",
                "free to go on");
}

static void a_queued_writer_blocks_readers_if_the_lock_prefers_it(void **state) {
    (void)state;
#define READERS_AND_WRITER(type)                                                                   \
    "- A: lock X, lock R shared " type ", unlock, unlock\n- W: lock R, unlock\n"                   \
    "- B: lock R shared, lock X\n"
    check_cycle(READERS_AND_WRITER("writer-rwlock"), "0:1 2:1", "0:2 1:1 2:2", NULL);
    check_cycle(READERS_AND_WRITER("writer-rwlock"), "0:1 2:1", "0:2 2:2", "free to go on");
    check_cycle(READERS_AND_WRITER("rwlock"), "0:1 2:1", "0:2 1:1 2:2", "free to go on");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_sides_must_be_next),
        cmocka_unit_test(a_free_must_have_run_before_the_use_of_its_block),
        cmocka_unit_test(the_sides_of_a_race_must_conflict),
        cmocka_unit_test(forks_joins_and_signals_stay_in_order),
        cmocka_unit_test(sections_may_swap_but_not_overlap),
        cmocka_unit_test(reads_keep_their_writers),
        cmocka_unit_test(a_recorded_read_needs_a_later_write_until_its_segment_ends),
        cmocka_unit_test(a_recorded_read_needs_an_earlier_write_unless_it_is_surely_overwritten),
        cmocka_unit_test(a_repeated_write_lasts_until_its_segment_ends),
        cmocka_unit_test(a_merged_side_needs_the_later_reads_of_its_segment),
        cmocka_unit_test(a_merged_write_may_come_after_a_read_of_its_segment),
        cmocka_unit_test(a_merged_write_does_not_come_between_its_own_reads_and_their_writers),
        cmocka_unit_test(each_side_of_a_cycle_waits_for_the_next),
        cmocka_unit_test(a_queued_writer_blocks_readers_if_the_lock_prefers_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
