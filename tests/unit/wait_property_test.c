/* waitcycle and wakeup against every schedule of small random runs of a waiter and a signaller. */
#include "support/hash.h"
#include "tests/unit/property.h"
#include "tests/unit/testing.h"

enum { WAITER, SIGNALLER };
enum { OUTER_LOCKS = 2, MUTEX = OUTER_LOCKS, VARIABLES = 2, SAMPLES = 3000 };

struct run {
    struct small_trace trace;
    uint64_t random;
    size_t wait, signal; /* indexes */
};

static unsigned pick(struct run *run, unsigned count) {
    run->random = hash_number(run->random + 1);
    return (unsigned)((run->random >> 32) % count);
}

static size_t add(struct run *run, uint32_t thread, enum trace_kind kind, uint64_t object,
                  unsigned flags, uint32_t value) {
    size_t index = run->trace.events.count;
    vector_push(&run->trace.events,
                (struct trace_event){object, thread, small_trace_site((unsigned)index + 1, false),
                                     value, (uint8_t)kind, (uint8_t)flags});
    return index;
}

static void maybe_access(struct run *run, uint32_t thread, bool may_write) {
    if (pick(run, 2) == 0)
        add(run, thread, may_write && pick(run, 2) ? TRACE_WRITE : TRACE_READ, pick(run, VARIABLES),
            0, 1);
}

static void add_sections(struct run *run, uint32_t thread) {
    for (unsigned left = pick(run, 3); left > 0; left--) {
        unsigned lock = pick(run, OUTER_LOCKS);
        add(run, thread, TRACE_ACQUIRE, lock, 0, TRACE_MUTEX);
        maybe_access(run, thread, true);
        add(run, thread, TRACE_RELEASE, lock, 0, 0);
    }
}

static void make_semaphore_run(struct run *run) {
    add(run, WAITER, TRACE_OBJECT_INIT, 0, TRACE_SEMAPHORE, 0);
    add(run, WAITER, TRACE_FORK, SIGNALLER, 0, 0);
    add_sections(run, pick(run, 2));
    add_sections(run, SIGNALLER);
    run->signal = add(run, SIGNALLER, TRACE_SIGNAL, 0, TRACE_SEMAPHORE, 0);
    add_sections(run, WAITER);
    add(run, WAITER, TRACE_ACQUIRE, 0, 0, TRACE_MUTEX);
    maybe_access(run, WAITER, true);
    run->wait = add(run, WAITER, TRACE_WAIT, 0, TRACE_SEMAPHORE, TRACE_UNTIMED);
    add(run, WAITER, TRACE_RELEASE, 0, 0, 0);
}

static void make_condition_run(struct run *run) {
    add(run, WAITER, TRACE_FORK, SIGNALLER, 0, 0);
    add_sections(run, WAITER);
    add(run, WAITER, TRACE_ACQUIRE, MUTEX, 0, TRACE_MUTEX);
    maybe_access(run, WAITER, true);
    maybe_access(run, WAITER, false);
    run->wait = add(run, WAITER, TRACE_WAIT_BEGIN, 0, TRACE_CONDITION_VARIABLE, TRACE_UNTIMED);
    add(run, WAITER, TRACE_RELEASE, MUTEX, TRACE_CONDITION, 0);
    maybe_access(run, SIGNALLER, true);
    if (pick(run, 2) == 0) {
        add(run, SIGNALLER, TRACE_ACQUIRE, MUTEX, 0, TRACE_MUTEX);
        maybe_access(run, SIGNALLER, true);
        add(run, SIGNALLER, TRACE_RELEASE, MUTEX, 0, 0);
    }
    add_sections(run, SIGNALLER);
    run->signal = add(run, SIGNALLER, TRACE_SIGNAL, 0, TRACE_CONDITION_VARIABLE, 0);
    add(run, WAITER, TRACE_WAIT, 0, TRACE_CONDITION_VARIABLE, 0);
    add(run, WAITER, TRACE_ACQUIRE, MUTEX, TRACE_CONDITION, TRACE_MUTEX);
    add(run, WAITER, TRACE_RELEASE, MUTEX, 0, 0);
}

/* Whether some schedule brings the waiter to its wait, with the signal kept back or already gone.
 */
static bool can_strand(const struct run *run, const struct oracle *oracle,
                       const struct schedule *schedule, struct map *seen) {
    uint64_t key = schedule_key(schedule), next = schedule_next(schedule, oracle);
    if (map_get(seen, key) != 0)
        return false;
    map_put(seen, key, true);
    bool is_condition = oracle->events[run->wait].kind == TRACE_WAIT_BEGIN;
    bool has_signalled = schedule->done & EVENT_BIT(run->signal);
    bool waits = next & EVENT_BIT(run->wait);
    if (waits && is_condition && has_signalled)
        return true;
    each_event (index, next & ~EVENT_BIT(run->wait)) {
        struct schedule further = *schedule;
        if (waits && !is_condition && !has_signalled &&
            schedule_blocks(schedule, oracle, index, run->wait))
            return true;
        if (schedule_run(&further, oracle, index, 0) && can_strand(run, oracle, &further, seen))
            return true;
    }
    return false;
}

static void compare(void (*make)(struct run *run), const char *algorithm, unsigned least_percent) {
    unsigned possible = 0, predicted = 0;
    for (uint64_t seed = 1; seed <= SAMPLES; seed++) {
        struct run run = {.random = seed << 32};
        small_trace_init(&run.trace, TRACE_TOTAL_ORDER | TRACE_NAMED);
        make(&run);
        struct oracle oracle;
        oracle_init(&oracle, run.trace.events.items, run.trace.events.count, &run.trace.symbols);
        struct map seen = {0};
        bool is_possible = can_strand(&run, &oracle, &(struct schedule){0}, &seen);
        struct analyzed analyzed = analyze_small_trace(&run.trace, algorithm);
        each_lead (lead, analyzed.findings) {
            bool is_right = is_possible && (lead->flags & INSTANCE_WITNESS_CHECKED);
            if (!is_right)
                small_trace_print(&run.trace);
            assert_true(is_right);
        }
        possible += is_possible;
        predicted += analyzed.findings->all.count > 0;
        analyzed_free(&analyzed);
        map_free(&seen);
        small_trace_free(&run.trace);
    }
    print_message("%s predicts %u of %u\n", algorithm, predicted, possible);
    assert_in_range(possible, SAMPLES / 10, SAMPLES - SAMPLES / 100);
    assert_true(100 * predicted >= least_percent * possible);
}

static void a_blocked_signaller_is_predicted_only_if_possible(void **state) {
    (void)state;
    compare(make_semaphore_run, "waitcycle", 90);
}

static void a_lost_wakeup_is_predicted_only_if_possible(void **state) {
    (void)state;
    compare(make_condition_run, "wakeup", 90);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_blocked_signaller_is_predicted_only_if_possible),
        cmocka_unit_test(a_lost_wakeup_is_predicted_only_if_possible),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
