/* Prediction that lets go of reads, against an oracle that runs the program, with its values and
 * branches, in every schedule. SNARL_TEST_SCALE multiplies the number of programs. */
#include "tests/unit/property.h"
#include "tests/unit/small_program.h"
#include "tests/unit/testing.h"

#include <stdio.h>
#include <string.h>

enum { PROGRAMS = 1000 };

struct tally {
    size_t reachable, found; /* of the bugs on lines that have run */
    size_t assumed, assumed_and_reachable;
};

/* Returns false if something is wrong that no assumption excuses. */
static bool judge(const struct analyzed *analyzed, enum finding_shape shape,
                  const struct bugs *real, uint64_t lines_run, struct tally *tally) {
    struct bugs found = {0}, certain = {0};
    bool has_passed = true;
    each_lead (lead, analyzed->findings) {
        if (instance_shape(lead) != shape)
            continue;
        uint64_t lines = instance_lines(analyzed, lead);
        bool assumes = lead->flags & INSTANCE_ASSUMES_INCIDENTAL_READS;
        if (lead->confidence == SUSPECTED) {
            has_passed &= lead->reason != NULL && strstr(lead->reason, "fails its check") == NULL;
            continue;
        }
        bugs_add(&found, lines);
        if (lead->confidence == PREDICTED && !assumes)
            bugs_add(&certain, lines);
        tally->assumed += assumes;
        tally->assumed_and_reachable += assumes && bugs_have(real, lines);
    }
    vector_each (bug, real) {
        tally->reachable += (*bug & ~lines_run) == 0;
        tally->found += (*bug & ~lines_run) == 0 && bugs_have(&found, *bug);
    }
    if (!has_passed)
        print_message("a witness fails its check, or a suspicion has no reason\n");
    bool holds = has_passed && bugs_within(&certain, real, "false");
    vector_free(&found);
    vector_free(&certain);
    return holds;
}

static void check_program(uint64_t number, struct tally *races, struct tally *deadlocks) {
    uint64_t seed = number << 32;
    struct small_program program;
    struct text scenario = {0};
    struct bugs real_races = {0}, real_deadlocks = {0};
    small_program_make(&program, &seed);
    uint64_t lines_run = small_program_run(&program, &seed, &scenario);
    if (lines_run != 0) {
        small_program_bugs(&program, &real_races, &real_deadlocks);
        struct analyzed analyzed = analyze_text(text_string(&scenario), NULL);
        if (!judge(&analyzed, SHAPE_CONFLICT, &real_races, lines_run, races) ||
            !judge(&analyzed, SHAPE_CYCLE, &real_deadlocks, lines_run, deadlocks)) {
            fputs(text_string(&scenario), stdout);
            fail_msg("program %lu", number);
        }
        analyzed_free(&analyzed);
    }
    vector_free(&real_races);
    vector_free(&real_deadlocks);
    text_free(&scenario);
}

static void what_is_predicted_without_an_assumption_is_reachable(void **state) {
    (void)state;
    struct tally races = {0}, deadlocks = {0};
    for (uint64_t number = 1; number <= PROGRAMS * test_scale(); number++)
        check_program(number, &races, &deadlocks);
    print_message("races: %zu of %zu found; deadlocks: %zu of %zu found; assumed: %zu of %zu "
                  "reachable\n",
                  races.found, races.reachable, deadlocks.found, deadlocks.reachable,
                  deadlocks.assumed_and_reachable, deadlocks.assumed);
    assert_int_equal(races.assumed, 0);
    assert_true(deadlocks.assumed > 0);
    assert_true(100 * races.found >= 90 * races.reachable);
    assert_true(100 * deadlocks.found >= 95 * deadlocks.reachable);
    assert_true(100 * deadlocks.assumed_and_reachable >= 90 * deadlocks.assumed);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_is_predicted_without_an_assumption_is_reachable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
