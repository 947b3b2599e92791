/* The predicting engines against an oracle that tries every schedule. */
#include "tests/unit/property.h"
#include "tests/unit/testing.h"

#include <stdlib.h>
#include <string.h>

static struct bugs real_bugs(const struct oracle *oracle, enum finding_kind kind, unsigned rules) {
    return kind == FINDING_DATA_RACE ? oracle_races(oracle, rules & ~(unsigned)KEEP_SIGNAL_ORDER)
                                     : oracle_deadlocks(oracle, rules);
}

/* A cycle that also happened is reported as a deadlock. */
static struct bugs proven_bugs(const struct analyzed *analyzed, enum finding_kind kind) {
    struct bugs bugs = analyzed_bugs(analyzed, kind, PREDICTED);
    each_lead (finding, analyzed->findings)
        if (kind == FINDING_POTENTIAL_DEADLOCK && finding->kind == FINDING_DEADLOCK)
            bugs_add(&bugs, instance_lines(analyzed, finding));
    return bugs;
}

/* The checker must not be what keeps the engines sound. */
static bool all_witnesses_passed(const struct analyzed *analyzed) {
    each_lead (finding, analyzed->findings) {
        bool was_demoted = finding->reason != NULL && strstr(finding->reason, "fails its check");
        if (was_demoted ||
            (finding->confidence == PREDICTED && !(finding->flags & INSTANCE_WITNESS_CHECKED))) {
            uint64_t lines = instance_lines(analyzed, finding);
            return bugs_within(&(struct bugs){&lines, 1, 1}, &(struct bugs){0},
                               was_demoted ? finding->reason : "unchecked");
        }
    }
    return true;
}

struct goal {
    const char *names;
    enum finding_kind kind;
    size_t real, found;
    size_t found_or_excused; /* the order of signals excuses a miss */
};

/* A cycle that only takes a detour through more threads than another one is the same bug. */
static struct bugs without_detours(const struct bugs *bugs) {
    struct bugs shortest = {0};
    vector_each (bug, bugs) {
        bool has_shortcut = false;
        vector_each (other, bugs)
            has_shortcut |= other != bug && (*other & ~*bug) == 0;
        if (!has_shortcut)
            bugs_add(&shortest, *bug);
    }
    return shortest;
}

static bool finds_exactly_the_sync_preserving_bugs(const struct sample *sample) {
    struct goal *goal = sample->context;
    struct bugs expected = real_bugs(&sample->oracle, goal->kind, SYNC_PRESERVING);
    struct bugs certain =
        real_bugs(&sample->oracle, goal->kind, SYNC_PRESERVING | KEEP_SIGNAL_ORDER);
    struct bugs required = without_detours(&certain);
    struct analyzed analyzed = analyze_small_trace(&sample->trace, goal->names);
    struct bugs found = proven_bugs(&analyzed, goal->kind);
    bool holds = all_witnesses_passed(&analyzed) && bugs_within(&required, &found, "missed") &&
                 bugs_within(&found, &expected, "false");
    goal->found += found.count;
    analyzed_free(&analyzed);
    vector_free(&expected);
    vector_free(&certain);
    vector_free(&required);
    vector_free(&found);
    return holds;
}

static void syncp_follows_its_definition(void **state) {
    (void)state;
    struct goal goal = {.names = "syncp", .kind = FINDING_DATA_RACE};
    check_property(finds_exactly_the_sync_preserving_bugs, WITH_EVERYTHING, 1000, &goal);
    assert_true(goal.found > 500);
}

static void spd_follows_its_definition(void **state) {
    (void)state;
    struct goal goal = {.names = "spd", .kind = FINDING_POTENTIAL_DEADLOCK};
    check_property(finds_exactly_the_sync_preserving_bugs, WITH_EVERYTHING, 2000, &goal);
    assert_true(goal.found > 50);
}

static bool predicts_only_real_bugs(const struct analyzed *analyzed, const struct bugs *real,
                                    enum finding_kind kind) {
    struct bugs predicted = {0};
    each_lead (finding, analyzed->findings)
        if (finding->kind == kind && finding->confidence == PREDICTED)
            bugs_add(&predicted, instance_lines(analyzed, finding));
    bool holds = bugs_within(&predicted, real, "impossible");
    vector_free(&predicted);
    return holds;
}

/* With SNARL_TEST_MISSES set, shows each real bug that is not found. */
static void count_found(const struct sample *sample, const struct analyzed *analyzed,
                        const struct bugs *real, struct goal *goal) {
    struct bugs found = proven_bugs(analyzed, goal->kind);
    goal->real += real->count;
    struct bugs certain = {0};
    if (goal->kind != FINDING_DATA_RACE && real->count > 0)
        certain = oracle_deadlocks(&sample->oracle, KEEP_SIGNAL_ORDER);
    vector_each (bug, real) {
        bool is_excused = goal->kind != FINDING_DATA_RACE && !bugs_have(&certain, *bug);
        goal->found += bugs_have(&found, *bug);
        goal->found_or_excused += bugs_have(&found, *bug) || is_excused;
    }
    vector_free(&certain);
    if (getenv("SNARL_TEST_MISSES") != NULL &&
        !bugs_within(real, &found, finding_kinds[goal->kind].name))
        small_trace_print(&sample->trace);
    vector_free(&found);
}

static bool default_analysis_is_sound(const struct sample *sample) {
    struct goal *goals = sample->context;
    struct analyzed analyzed = analyze_small_trace(&sample->trace, NULL);
    bool holds = all_witnesses_passed(&analyzed);
    for (struct goal *goal = goals; goal < goals + 2; goal++) {
        struct bugs real = real_bugs(&sample->oracle, goal->kind, 0);
        holds &= predicts_only_real_bugs(&analyzed, &real, goal->kind);
        count_found(sample, &analyzed, &real, goal);
        vector_free(&real);
    }
    analyzed_free(&analyzed);
    return holds;
}

static void the_default_analysis_finds_nearly_all_and_nothing_impossible(void **state) {
    (void)state;
    struct goal goals[] = {{.kind = FINDING_DATA_RACE}, {.kind = FINDING_POTENTIAL_DEADLOCK}};
    check_property(default_analysis_is_sound, WITH_EVERYTHING, 2000, goals);
    for (const struct goal *goal = goals; goal < goals + COUNT_OF(goals); goal++)
        print_message("%s: found %zu of %zu; the order of signals rules out %zu of the rest\n",
                      finding_kinds[goal->kind].name, goal->found, goal->real,
                      goal->found_or_excused - goal->found);
    for (const struct goal *goal = goals; goal < goals + COUNT_OF(goals); goal++)
        assert_true(goal->real > 50 && 100 * goal->found_or_excused >= 99 * goal->real);
}

/* The bugs in terms of the recorded events that stand for their own. */
static struct bugs as_recorded(const struct bugs *real, const uint64_t *stands_for) {
    struct bugs recorded = {0};
    vector_each (bug, real) {
        uint64_t events = 0;
        for (size_t i = 0; i < SMALL_TRACE_EVENTS; i++)
            events |= stands_for[i] & *bug ? EVENT_BIT(i) : 0;
        bugs_add(&recorded, events);
    }
    return recorded;
}

static bool recording_is_sound(const struct sample *sample) {
    struct goal *goal = sample->context;
    struct small_trace recording;
    uint64_t stands_for[SMALL_TRACE_EVENTS];
    random_recording(&recording, &sample->trace, sample->seed, stands_for);
    struct analyzed analyzed = analyze_small_trace(&recording, goal->names);
    struct bugs real = real_bugs(&sample->oracle, goal->kind, 0);
    struct bugs recorded = as_recorded(&real, stands_for);
    bool holds = all_witnesses_passed(&analyzed) &&
                 predicts_only_real_bugs(&analyzed, &recorded, goal->kind);
    if (!holds)
        small_trace_print(&recording);
    each_lead (finding, analyzed.findings)
        goal->found += finding->kind == goal->kind && finding->confidence == PREDICTED;
    analyzed_free(&analyzed);
    vector_free(&real);
    vector_free(&recorded);
    small_trace_free(&recording);
    return holds;
}

static void what_is_predicted_from_a_recording_is_possible_in_the_real_run(void **state) {
    (void)state;
    struct goal races = {.names = "reorder", .kind = FINDING_DATA_RACE};
    check_property(recording_is_sound, WITH_EVERYTHING, 1000, &races);
    struct goal deadlocks = {.kind = FINDING_POTENTIAL_DEADLOCK};
    check_property(recording_is_sound, WITH_EVERYTHING, 1000, &deadlocks);
    assert_true(races.found > 200 && deadlocks.found > 20);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(syncp_follows_its_definition),
        cmocka_unit_test(spd_follows_its_definition),
        cmocka_unit_test(the_default_analysis_finds_nearly_all_and_nothing_impossible),
        cmocka_unit_test(what_is_predicted_from_a_recording_is_possible_in_the_real_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
