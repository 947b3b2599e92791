/* Uses after free: on scenarios, and against an oracle that tries every schedule. */
#include "tests/unit/property.h"
#include "tests/unit/testing.h"

#define USE "- A: lock m\n- A: write x\n- A: unlock\n"
#define FREE "- B: lock m\n- B: free x\n- B: unlock\n"

static void a_use_that_follows_the_free_is_observed(void **state) {
    (void)state;
    assert_findings(FREE USE, NULL, "observed use-after-free 2,5");
    assert_findings("- A: free x\n- A: free x\n", NULL, "observed use-after-free 1,2");
    assert_findings(FREE "- B: lock m, allocate x, unlock\n" USE, NULL, "");
    assert_findings("- A: free x pool\n- A: write x\n", NULL, "");
}

static void so_is_a_call_on_a_destroyed_lock(void **state) {
    (void)state;
    assert_findings("- A: lock-destroy m\n- A: lock m, unlock\n", NULL,
                    "observed use-after-free 1,2");
    assert_findings("- A: lock-destroy m, lock-init m\n- A: lock m, unlock\n", NULL, "");
    assert_findings("- A: lock-destroy m custom\n- A: lock m, unlock\n", NULL, "");
}

static void a_witness_has_the_free_that_a_stale_read_saw(void **state) {
    (void)state;
    assert_findings("addresses: true\nevents:\n"
                    "- A: write 4200 8, write 512 8, lock 8, unlock 8\n- B: free 4096 24\n"
                    "- C: read 4096 8\n- C: lock 8, unlock 8, write 512 8\n",
                    NULL, "observed data-race 4,5; predicted data-race 3,6");
}

static void a_use_that_only_a_lock_put_first_is_predicted(void **state) {
    (void)state;
    assert_findings(USE FREE, NULL, "predicted use-after-free 2,5");
    assert_findings(USE "- B: join A\n" FREE, NULL, "");
    assert_findings("- A: lock m, write x, write count, unlock\n"
                    "- B: lock m, read count, free x, unlock\n",
                    NULL, "");
}

static void a_test_protects_only_its_own_section(void **state) {
    (void)state;
    assert_findings("- A: lock m, read p\n- A: write x\n- A: unlock\n"
                    "- B: lock m, write p\n- B: free x\n- B: unlock\n",
                    NULL, "");
    assert_findings("- A: lock m, read p, unlock, lock m\n- A: write x\n- A: unlock\n"
                    "- B: lock m, write p\n- B: free x\n- B: unlock\n",
                    NULL, "predicted use-after-free 2,5");
}

static void a_test_inside_the_block_is_a_use(void **state) {
    (void)state;
    assert_findings("- A: lock m\n- A: read x\n- A: unlock\n"
                    "- B: lock m, write x\n- B: free x\n- B: unlock\n",
                    NULL, "predicted use-after-free 2,5");
}

static void a_race_on_the_same_lines_is_the_same_finding(void **state) {
    (void)state;
    assert_findings("- A: free x\n- B: write x\n", NULL, "observed data-race 1,2");
    assert_findings("- A: free x\n- A: lock m, unlock\n- B: lock m, unlock\n- B: write x\n", NULL,
                    "observed use-after-free 1,4");
}

/* A bug is a free together with a thread that can use the block after it. */
struct shares {
    size_t observed;
    size_t real, found;
    size_t guarded, guarded_found; /* those that are no race */
};

/* Turns the last write of the first variable into its free. Returns its index, or `count`. */
static size_t plant_free(struct trace_event *events, size_t count) {
    for (size_t i = count; i-- > 0;) {
        if (events[i].kind == TRACE_WRITE && events[i].object == 0 &&
            events[i].site == small_trace_site((unsigned)i + 1, false)) {
            events[i].kind = TRACE_FREE;
            return i;
        }
    }
    return count;
}

/* A bit for each thread with an event that one of the bugs pairs with the free. */
static uint64_t users_among(const struct oracle *oracle, const struct bugs *bugs, size_t free) {
    uint64_t threads = 0;
    vector_each (bug, bugs)
        each_event (use, *bug & EVENT_BIT(free) ? *bug & (EVENT_BIT(free) - 1) : 0)
            threads |= EVENT_BIT(oracle->events[use].thread);
    return threads;
}

static void count_found(struct shares *shares, const struct oracle *oracle, size_t free,
                        const struct bugs *real, const struct bugs *found) {
    struct bugs races = oracle_races(oracle, 0);
    uint64_t users = users_among(oracle, real, free), reported = users_among(oracle, found, free);
    uint64_t guarded = users & ~users_among(oracle, &races, free);
    shares->real += (size_t)__builtin_popcountll(users);
    shares->found += (size_t)__builtin_popcountll(users & reported);
    shares->guarded += (size_t)__builtin_popcountll(guarded);
    shares->guarded_found += (size_t)__builtin_popcountll(guarded & reported);
    vector_free(&races);
}

static bool analysis_agrees(const struct small_trace *trace, const struct oracle *oracle,
                            size_t free, struct shares *shares) {
    struct bugs real = oracle_stale_uses(oracle), happened = {0};
    for (size_t i = free + 1; i < oracle->count; i++)
        if (oracle->facts[free].writes & (oracle->facts[i].reads | oracle->facts[i].writes))
            bugs_add(&happened, EVENT_BIT(free) | EVENT_BIT(i));
    struct analyzed analyzed = analyze_small_trace(trace, NULL);
    struct bugs observed = {0}, found = {0}, stale[OBSERVED + 1] = {0};
    each_lead (lead, analyzed.findings) {
        uint64_t lines = instance_lines(&analyzed, lead);
        if (lead->kind == FINDING_USE_AFTER_FREE)
            bugs_add(&stale[lead->confidence], lines);
        if (finding_family(lead->kind) == FINDING_DATA_RACE && lead->confidence != SUSPECTED)
            bugs_add(lead->confidence == OBSERVED ? &observed : &found, lines);
    }
    vector_each (lines, &observed)
        bugs_add(&found, *lines);
    bool holds = bugs_within(&happened, &observed, "missed") &&
                 bugs_within(&stale[OBSERVED], &happened, "did not happen") &&
                 bugs_within(&stale[PREDICTED], &real, "impossible") &&
                 bugs_within(&stale[SUSPECTED], &(struct bugs){0}, "failed its check");
    shares->observed += stale[OBSERVED].count;
    count_found(shares, oracle, free, &real, &found);
    analyzed_free(&analyzed);
    struct bugs *lists[] = {&real, &happened, &observed, &found, stale, stale + 1, stale + 2};
    for (size_t i = 0; i < COUNT_OF(lists); i++)
        vector_free(lists[i]);
    return holds;
}

static bool agrees_on_a_planted_free(const struct sample *sample) {
    const struct small_trace *trace = &sample->trace;
    size_t free = plant_free(trace->events.items, trace->events.count);
    if (free == trace->events.count)
        return true;
    struct oracle oracle;
    oracle_init(&oracle, trace->events.items, trace->events.count, &trace->symbols);
    return analysis_agrees(trace, &oracle, free, sample->context);
}

static void the_default_analysis_finds_nearly_all_and_nothing_impossible(void **state) {
    (void)state;
    struct shares shares = {0};
    check_property(agrees_on_a_planted_free, WITH_EVERYTHING & ~WITH_ADDRESSES, 5000, &shares);
    print_message("use-after-free: found %zu of %zu, and %zu of the %zu that are no race\n",
                  shares.found, shares.real, shares.guarded_found, shares.guarded);
    assert_true(shares.observed > 20 && shares.guarded > 20);
    assert_true(100 * shares.found >= 99 * shares.real);
    assert_true(100 * shares.guarded_found >= 90 * shares.guarded);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_use_that_follows_the_free_is_observed),
        cmocka_unit_test(so_is_a_call_on_a_destroyed_lock),
        cmocka_unit_test(a_witness_has_the_free_that_a_stale_read_saw),
        cmocka_unit_test(a_use_that_only_a_lock_put_first_is_predicted),
        cmocka_unit_test(a_test_protects_only_its_own_section),
        cmocka_unit_test(a_test_inside_the_block_is_a_use),
        cmocka_unit_test(a_race_on_the_same_lines_is_the_same_finding),
        cmocka_unit_test(the_default_analysis_finds_nearly_all_and_nothing_impossible),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
