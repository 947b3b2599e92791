/* The streaming race engines against their definitions, on random traces. */
#include "tests/unit/property.h"
#include "tests/unit/testing.h"

struct definition {
    const char *names;
    enum ordering ordering;
};

static struct bugs races_of(const struct small_trace *trace, const char *names) {
    struct analyzed analyzed = analyze_small_trace(trace, names);
    struct bugs races = analyzed_bugs(&analyzed, FINDING_DATA_RACE, names ? SUSPECTED : OBSERVED);
    analyzed_free(&analyzed);
    return races;
}

static uint64_t later_events(const struct bugs *races) {
    uint64_t later = 0;
    vector_each (race, races)
        later |= *race & (*race - 1);
    return later;
}

static bool finds_exactly_the_unordered_pairs(const struct sample *sample) {
    const struct definition *definition = sample->context;
    struct bugs expected = oracle_unordered_pairs(&sample->oracle, definition->ordering);
    struct bugs found = races_of(&sample->trace, definition->names);
    bool holds =
        bugs_within(&expected, &found, "missed") && bugs_within(&found, &expected, "false");
    vector_free(&expected);
    vector_free(&found);
    return holds;
}

static void vclock_finds_every_pair_that_happens_before_leaves_unordered(void **state) {
    (void)state;
    check_property(finds_exactly_the_unordered_pairs, WITH_EVERYTHING, 3000,
                   &(struct definition){"vclock", HAPPENS_BEFORE});
}

/* There, a first pass decides which variables the engines get to see. */
static void the_default_analysis_observes_the_same(void **state) {
    (void)state;
    check_property(finds_exactly_the_unordered_pairs, WITH_EVERYTHING, 1000,
                   &(struct definition){NULL, HAPPENS_BEFORE});
}

static void shb_follows_its_definition(void **state) {
    (void)state;
    check_property(finds_exactly_the_unordered_pairs, WITH_EVERYTHING, 1000,
                   &(struct definition){"shb", SCHEDULABLE_HAPPENS_BEFORE});
}

static void wcp_follows_its_definition(void **state) {
    (void)state;
    check_property(finds_exactly_the_unordered_pairs, WITH_EVERYTHING, 1000,
                   &(struct definition){"wcp", WEAK_CAUSAL_PRECEDENCE});
}

static bool marks_the_same_events(const struct sample *sample) {
    const struct definition *definition = sample->context;
    struct bugs expected = oracle_unordered_pairs(&sample->oracle, definition->ordering);
    struct analyzed analyzed = analyze_small_trace(&sample->trace, definition->names);
    struct bugs found = analyzed_bugs(&analyzed, FINDING_DATA_RACE, SUSPECTED);
    bool holds = bugs_within(&found, &expected, "false") &&
                 later_events(&found) == later_events(&expected) &&
                 analyzed_racy_events(&analyzed, definition->names) ==
                     (uint64_t)__builtin_popcountll(later_events(&expected));
    analyzed_free(&analyzed);
    vector_free(&expected);
    vector_free(&found);
    return holds;
}

static void hybrid_follows_its_definition(void **state) {
    (void)state;
    check_property(marks_the_same_events, WITH_EVERYTHING, 1000,
                   &(struct definition){"hybrid", WITHOUT_LOCKS});
}

static void an_access_to_several_variables_is_one_racy_event(void **state) {
    (void)state;
    check_property(marks_the_same_events, WITH_ADDRESSES, 300,
                   &(struct definition){"vclock", HAPPENS_BEFORE});
}

static uint64_t racing_cells(const struct oracle *oracle, uint64_t race) {
    const struct event_facts *one = &oracle->facts[__builtin_ctzll(race)];
    const struct event_facts *other = &oracle->facts[63 - __builtin_clzll(race)];
    return (one->reads | one->writes) & (other->reads | other->writes);
}

static bool finds_the_first_race_on_each_byte(const struct sample *sample) {
    struct bugs all = oracle_unordered_pairs(&sample->oracle, HAPPENS_BEFORE);
    struct bugs found = races_of(&sample->trace, "fasttrack");
    bool holds = bugs_within(&found, &all, "false");
    uint64_t racy_cells = 0;
    vector_each (race, &all) {
        uint64_t cells = racing_cells(&sample->oracle, *race);
        holds &= !(cells & ~racy_cells) || (later_events(&found) & *race & (*race - 1));
        racy_cells |= cells;
    }
    vector_free(&all);
    vector_free(&found);
    return holds;
}

static void fasttrack_finds_the_first_race_on_each_variable(void **state) {
    (void)state;
    check_property(finds_the_first_race_on_each_byte, WITH_EVERYTHING, 3000, NULL);
}

static uint64_t unguarded_cells(const struct oracle *oracle) {
    uint64_t cells = 0;
    for (size_t lock = 0; lock < SMALL_TRACE_OBJECTS; lock++) {
        uint64_t outside = 0;
        for (size_t i = 0; i < oracle->count; i++) {
            bool is_guarded = false;
            for (size_t acquire = 0; acquire < i; acquire++)
                is_guarded |=
                    oracle_holds(oracle, acquire, i) && oracle->events[acquire].object == lock &&
                    !(oracle->facts[i].writes && (oracle->events[acquire].flags & TRACE_SHARED));
            outside |= is_guarded ? 0 : oracle->facts[i].reads | oracle->facts[i].writes;
        }
        cells = lock == 0 ? outside : cells & outside;
    }
    return cells;
}

static bool suspects_only_unguarded_variables(const struct sample *sample) {
    const struct oracle *oracle = &sample->oracle;
    struct bugs found = races_of(&sample->trace, "eraser,racetrack");
    bool holds = true;
    vector_each (race, &found) {
        const struct trace_event *one = &oracle->events[__builtin_ctzll(*race)];
        const struct trace_event *other = &oracle->events[63 - __builtin_clzll(*race)];
        holds &= (racing_cells(oracle, *race) & unguarded_cells(oracle)) &&
                 one->thread != other->thread && !(is_atomic(one) && is_atomic(other));
    }
    *(size_t *)sample->context += found.count;
    vector_free(&found);
    return holds;
}

static void lockset_engines_never_suspect_a_guarded_variable(void **state) {
    (void)state;
    size_t suspects = 0;
    check_property(suspects_only_unguarded_variables, WITH_EVERYTHING & ~WITH_ADDRESSES, 1000,
                   &suspects);
    assert_true(suspects > 100);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(vclock_finds_every_pair_that_happens_before_leaves_unordered),
        cmocka_unit_test(the_default_analysis_observes_the_same),
        cmocka_unit_test(shb_follows_its_definition),
        cmocka_unit_test(wcp_follows_its_definition),
        cmocka_unit_test(hybrid_follows_its_definition),
        cmocka_unit_test(an_access_to_several_variables_is_one_racy_event),
        cmocka_unit_test(fasttrack_finds_the_first_race_on_each_variable),
        cmocka_unit_test(lockset_engines_never_suspect_a_guarded_variable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
