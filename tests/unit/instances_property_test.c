/* Random traces whose events are moved onto a few lines, so that findings have many instances. Each
 * bug that the oracle knows must have its own, unless the finding is marked as having more. */
#include "support/hash.h"
#include "tests/unit/property.h"
#include "tests/unit/testing.h"

enum { LINES = 2, CALLERS = 3 };

struct goal {
    const char *names;
    enum finding_kind kind;
    unsigned rules;
    size_t later_instances; /* that were asked for, and are not their finding's first */
};

/* Each as a set. */
struct signature {
    unsigned lines, callers, objects;
};

static uint32_t add_site(struct trace_symbols *symbols, uint32_t line, uint32_t caller) {
    char name = (char)('a' + line);
    vector_push(&symbols->frames,
                (struct trace_frame){.function = trace_add_string(symbols, &name, 1),
                                     .file = symbols->frames.items[1].file,
                                     .line = line,
                                     .flags = TRACE_INSTRUMENTED});
    vector_push(&symbols->sites, (struct trace_site){(uint32_t)symbols->frames.count - 1, caller});
    return (uint32_t)symbols->sites.count - 1;
}

/* Lock calls get no callers, which would make their lines look like wrappers. */
static struct small_trace fold(const struct sample *sample) {
    struct small_trace folded;
    small_trace_init(&folded, sample->trace.properties);
    vector_each (event, &sample->trace.events) {
        uint32_t random = (uint32_t)hash_combine(sample->seed, folded.events.count);
        uint32_t caller = event->kind <= TRACE_WRITE
                              ? add_site(&folded.symbols, LINES + 1 + random / LINES % CALLERS, 0)
                              : 0;
        vector_push(&folded.events, *event);
        vector_last(&folded.events)->site = add_site(&folded.symbols, 1 + random % LINES, caller);
    }
    return folded;
}

static void add_event(struct signature *signature, const struct small_trace *trace,
                      const struct trace_event *event) {
    const struct trace_symbols *symbols = &trace->symbols;
    signature->lines |= 1U << trace_site_frame(symbols, event->site)->line;
    signature->callers |=
        1U << trace_site_frame(symbols, symbols->sites.items[event->site].caller)->line;
    signature->objects |= 1U << event->object;
}

/* Every event has a site of its own. */
static struct signature signature_of(const struct small_trace *trace,
                                     const struct instance *instance) {
    struct signature signature = {0};
    vector_each (event, &trace->events)
        for (size_t i = 0; i < instance->side_count; i++)
            if (instance->sides[i].site == event->site)
                add_event(&signature, trace, event);
    return signature;
}

static bool is_covered(struct goal *goal, const struct small_trace *trace,
                       const struct findings *findings, struct signature bug) {
    list_each (finding, &findings->all)
        list_each (instance, &finding->instances) {
            struct signature found = signature_of(trace, instance);
            if (instance->kind != goal->kind || instance->confidence < PREDICTED ||
                found.lines != bug.lines)
                continue;
            if ((finding->overflow & MORE_SUBJECTS) ||
                (found.objects == bug.objects &&
                 (found.callers == bug.callers || (finding->overflow & MORE_CALLERS)))) {
                goal->later_instances += instance != finding_lead(finding);
                return true;
            }
        }
    return false;
}

static bool every_bug_has_its_instance(const struct sample *sample) {
    struct goal *goal = sample->context;
    struct bugs bugs =
        goal->kind != FINDING_DATA_RACE ? oracle_deadlocks(&sample->oracle, goal->rules)
        : goal->names == NULL           ? oracle_races(&sample->oracle, goal->rules)
                                        : oracle_unordered_pairs(&sample->oracle, HAPPENS_BEFORE);
    struct small_trace folded = fold(sample);
    struct analyzed analyzed = analyze_small_trace(&folded, goal->names);
    bool holds = true;
    vector_each (bug, &bugs) {
        struct signature signature = {0};
        each_event (index, *bug)
            add_event(&signature, &folded, &folded.events.items[index]);
        /* A longer cycle may restate a shorter one. */
        if (__builtin_popcountll(*bug) == 2 &&
            !is_covered(goal, &folded, analyzed.findings, signature))
            holds = bugs_within(&(struct bugs){bug, 1, 1}, &(struct bugs){0}, "hidden");
    }
    analyzed_free(&analyzed);
    small_trace_free(&folded);
    vector_free(&bugs);
    return holds;
}

static void check(struct goal goal, unsigned features, unsigned count) {
    check_property(every_bug_has_its_instance, features, count, &goal);
    assert_true(goal.later_instances > 0);
}

static void of_observed_races(void **state) {
    (void)state;
    check((struct goal){.names = "vclock", .kind = FINDING_DATA_RACE},
          WITH_FORKS | WITH_RWLOCKS | WITH_CHANNELS, 1000);
}

static void of_predictable_races(void **state) {
    (void)state;
    check((struct goal){.kind = FINDING_DATA_RACE, .rules = SYNC_PRESERVING},
          WITH_FORKS | WITH_RWLOCKS | WITH_CHANNELS, 1000);
}

static void of_predictable_deadlocks(void **state) {
    (void)state;
    check((struct goal){.kind = FINDING_POTENTIAL_DEADLOCK, .rules = SYNC_PRESERVING}, 0, 3000);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(of_observed_races),
        cmocka_unit_test(of_predictable_races),
        cmocka_unit_test(of_predictable_deadlocks),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
