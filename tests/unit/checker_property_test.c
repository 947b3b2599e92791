/* The witness checker against the oracle, which runs a schedule event by event. Each random trace
 * gets many witnesses at once: random walks through its schedules, some with a forbidden step. */
#include "analyzer/check/checker.h"
#include "tests/unit/property.h"
#include "tests/unit/testing.h"

enum { WALKS = 40 };

/* The numbers that replay gives the events made from each line; 0 if there are none. */
struct numbering {
    uint32_t first[SMALL_TRACE_EVENTS], last[SMALL_TRACE_EVENTS];
};

static void *start_numbering(struct analysis *analysis) {
    (void)analysis;
    return allocate(1, sizeof(struct numbering));
}

static bool number_events(void *state, const struct event *events, size_t count) {
    struct numbering *numbering = state;
    for (const struct event *event = events; event < events + count; event++) {
        if (event->site == 0 || event->kind == EVENT_WAITED)
            continue;
        size_t index = (event->site - 1) / 2;
        if (numbering->first[index] == 0)
            numbering->first[index] = event->number;
        numbering->last[index] = event->number;
    }
    return true;
}

static const struct engine numbering_engine = {.name = "numbering",
                                               .events = WANT_RANGES | WANT_BLOCKS,
                                               .start = start_numbering,
                                               .consume = number_events,
                                               .destroy = deallocate};

struct walk {
    const struct oracle *oracle;
    const struct numbering *numbering;
    uint64_t *random;
    bool is_race, is_valid;
    struct schedule schedule;
    VECTOR(struct witness_step) steps;
    uint32_t phase;
    size_t last;
};

static size_t pick(uint64_t *random, uint64_t events) {
    for (unsigned skip = random_below(random, (unsigned)__builtin_popcountll(events)); skip > 0;
         skip--)
        events &= events - 1;
    return (size_t)__builtin_ctzll(events);
}

/* The first event of each thread that has not run, even if its fork has not either. */
static uint64_t fronts(const struct walk *walk) {
    uint64_t events = 0, threads = 0;
    each_event (index, ~walk->schedule.done & (EVENT_BIT(walk->oracle->count) - 1)) {
        uint64_t thread = EVENT_BIT(walk->oracle->events[index].thread);
        events |= threads & thread ? 0 : EVENT_BIT(index);
        threads |= thread;
    }
    return events;
}

/* Where a thread stands before this event, or the first after it that replay passes on. */
static uint32_t number_before(const struct walk *walk, uint32_t thread, size_t index) {
    for (; index < walk->oracle->count; index++)
        if (walk->oracle->events[index].thread == thread && walk->numbering->first[index] != 0)
            return walk->numbering->first[index] - 1;
    return UINT32_MAX - 1;
}

/* Replay leaves out a wait for nothing, and so cannot show that it ran too early. */
static bool can_force(const struct walk *walk, size_t index) {
    return walk->numbering->first[index] != 0 && walk->oracle->events[index].kind != TRACE_REQUEST;
}

static void step(struct walk *walk) {
    uint64_t candidates = fronts(walk);
    if (candidates == 0)
        return;
    size_t index = random_below(walk->random, 2) ? pick(walk->random, candidates)
                                                 : (size_t)__builtin_ctzll(candidates);
    if (!schedule_run(&walk->schedule, walk->oracle, index, walk->is_race ? KEEP_OPAQUE : 0)) {
        if (!walk->is_valid || !can_force(walk, index) || random_below(walk->random, 6) != 0)
            return;
        walk->is_valid = false;
        walk->schedule.done |= EVENT_BIT(index);
    }
    walk->phase += index < walk->last;
    walk->last = index;
    uint32_t thread = walk->oracle->events[index].thread;
    vector_push(&walk->steps,
                (struct witness_step){walk->phase, thread, number_before(walk, thread, index + 1)});
}

static bool is_bug(const struct walk *walk, size_t one, size_t other) {
    if (walk->is_race)
        return walk->oracle->facts[other].conflicts & EVENT_BIT(one);
    return schedule_blocks(&walk->schedule, walk->oracle, one, other) &&
           schedule_blocks(&walk->schedule, walk->oracle, other, one);
}

static bool is_simple(const struct walk *walk, size_t index) {
    return walk->numbering->first[index] != 0 &&
           walk->numbering->first[index] == walk->numbering->last[index];
}

static struct side side_of(const struct walk *walk, size_t index) {
    const struct trace_event *event = &walk->oracle->events[index];
    return (struct side){{event->thread, walk->numbering->first[index]},
                         event->site,
                         NONE,
                         walk->is_race ? SIDE_ACCESS : SIDE_REQUEST};
}

/* Adds a finding if the walk stands at a bug, and now and then if not. Returns whether it did. */
static bool offer(struct walk *walk, struct findings *findings, bool *holds) {
    uint64_t candidates = fronts(walk);
    each_event (other, candidates)
        each_event (one, candidates & (EVENT_BIT(other) - 1)) {
            if (!is_simple(walk, one) || !is_simple(walk, other) ||
                (!is_bug(walk, one, other) && random_below(walk->random, 200) != 0))
                continue;
            struct side sides[] = {side_of(walk, one), side_of(walk, other)};
            struct instance finding = {.kind = walk->is_race ? FINDING_DATA_RACE
                                                             : FINDING_POTENTIAL_DEADLOCK,
                                       .confidence = PREDICTED,
                                       .sides = sides,
                                       .side_count = COUNT_OF(sides),
                                       .witness = walk->steps.items,
                                       .witness_length = walk->steps.count};
            if (findings_lookup(findings, finding.kind, sides, finding.side_count) != NULL)
                continue;
            findings_add(findings, &finding, 0);
            uint64_t next = schedule_next(&walk->schedule, walk->oracle);
            *holds = walk->is_valid && is_bug(walk, one, other) && (next & EVENT_BIT(one)) &&
                     (next & EVENT_BIT(other));
            return true;
        }
    return false;
}

static void print_witness(const struct instance *finding, bool should_hold) {
    print_error("this witness %s (%s):\n", should_hold ? "holds" : "is broken",
                finding->reason != NULL ? finding->reason : "passed");
    for (size_t i = 0; i < finding->side_count; i++)
        print_error("side t.c:%u\n", (finding->sides[i].site + 1) / 2);
    for (const struct witness_step *step = finding->witness;
         step < finding->witness + finding->witness_length; step++)
        print_error("phase %u: T%u through %u\n", step->phase, step->thread, step->through);
}

struct tally {
    size_t passed, demoted;
};

static bool agrees_with_the_oracle(const struct sample *sample) {
    const struct small_trace *trace = &sample->trace;
    struct trace_reader *reader = trace_reader_from_memory(trace->events.items, trace->events.count,
                                                           &trace->symbols, trace->properties);
    struct analysis *analysis = analysis_new(reader, &(struct analysis_options){0},
                                             &(struct catalog){.checker = &checker_engine});
    const struct numbering *numbering = analysis_require(analysis, &numbering_engine);
    struct error error;
    assert_true(analysis_run(analysis, &error));

    struct findings *findings = analysis_findings(analysis);
    bool should_hold[WALKS] = {0};
    uint64_t random = sample->seed;
    for (size_t i = 0; i < WALKS; i++) {
        struct walk walk = {&sample->oracle, numbering, &random, .is_race = i % 3,
                            .is_valid = true};
        for (size_t steps = random_below(&random, (unsigned)trace->events.count); steps > 0;
             steps--)
            step(&walk);
        for (size_t steps = 0; steps < trace->events.count &&
                               !offer(&walk, findings, &should_hold[findings->all.count]);
             steps++)
            step(&walk);
        vector_free(&walk.steps);
    }
    assert_true(analysis_conclude(analysis, &error));

    bool agrees = true;
    struct tally *tally = sample->context;
    for (size_t i = 0; agrees && i < findings->all.count; i++) {
        const struct instance *finding = finding_lead(findings->all.items[i]);
        bool passed = finding->flags & INSTANCE_WITNESS_CHECKED;
        *(passed ? &tally->passed : &tally->demoted) += 1;
        agrees = passed == should_hold[i] && passed == (finding->confidence == PREDICTED);
        if (!agrees)
            print_witness(finding, should_hold[i]);
    }
    analysis_free(analysis);
    trace_reader_close(reader);
    return agrees;
}

static void a_witness_passes_exactly_if_it_can_run(void **state) {
    (void)state;
    struct tally tally = {0};
    check_property(agrees_with_the_oracle, WITH_EVERYTHING, 2000, &tally);
    print_message("%zu witnesses passed, %zu were demoted\n", tally.passed, tally.demoted);
    assert_true(tally.passed > 1000 && tally.demoted > 1000);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_witness_passes_exactly_if_it_can_run)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
