/* Shapes on which a naive search for cycles explodes. Each must end within the budget of steps. */
#include "analyzer/detect/deadlock/cycles.h"
#include "analyzer/detect/deadlock/nesting.h"
#include "tests/unit/analyzed.h"
#include "tests/unit/lock_run.h"
#include "tests/unit/testing.h"

enum { ACCOUNTS = 256 };

static void assert_complete(const struct small_trace *run, const char *name, size_t findings) {
    struct analyzed analyzed = analyze_small_trace(run, name);
    if (analysis_gap(analyzed.analysis, 0) != NULL)
        fail_msg("%s", analysis_gap(analyzed.analysis, 0));
    assert_int_equal(analyzed.findings->all.count, findings);
    each_lead (finding, analyzed.findings)
        assert_int_equal(finding->confidence == PREDICTED, finding->witness_length > 0);
    analyzed_free(&analyzed);
}

/* How many findings each algorithm has. Frees the run. */
static void assert_counts(struct small_trace *run, size_t lockgraph, size_t locktree, size_t spd) {
    assert_complete(run, "lockgraph", lockgraph);
    assert_complete(run, "locktree", locktree);
    assert_complete(run, "spd", spd);
    small_trace_free(run);
}

static void start_with_threads(struct small_trace *run, uint32_t count) {
    run_start(run);
    for (uint32_t thread = 1; thread <= count; thread++)
        run_thread_call(run, 0, TRACE_FORK, thread, 1);
}

static void start_grid(struct small_trace *run, uint32_t threads, uint32_t locks) {
    start_with_threads(run, threads);
    for (uint32_t thread = 1; thread <= threads; thread++) {
        for (uint32_t lock = 0; lock < locks; lock++)
            run_lock(run, thread, lock, 1);
        for (uint32_t lock = locks; lock-- > 0;)
            run_unlock(run, thread, lock);
    }
}

static void deep_nesting_with_an_inverted_pair(void **state) {
    (void)state;
    struct small_trace run;
    start_grid(&run, 100, 100);
    assert_counts(&run, 0, 0, 0);
    start_grid(&run, 100, 100);
    run_nest(&run, 0, 70, 30, 2);
    assert_counts(&run, 1, 1, 1);
    start_grid(&run, 2, 10000);
    run_nest(&run, 0, 10000 - 1, 0, 2);
    assert_counts(&run, 1, 1, 1);
}

enum direction { ANY_ORDER, UPWARDS, DOWNWARDS };

struct bank {
    struct small_trace run;
    uint64_t seed;
    uint32_t accounts;
};

/* Its line tells the direction, unless any goes. */
static void transfer(struct bank *bank, uint32_t thread, enum direction direction) {
    uint32_t one = random_below(&bank->seed, bank->accounts);
    uint32_t other = (one + 1 + random_below(&bank->seed, bank->accounts - 1)) % bank->accounts;
    bool swaps = direction != ANY_ORDER && (one < other) != (direction == UPWARDS);
    run_lock(&bank->run, thread, swaps ? other : one, 9);
    run_lock(&bank->run, thread, swaps ? one : other, 1 + direction);
    run_update(&bank->run, thread, one);
    run_update(&bank->run, thread, other);
    run_unlock(&bank->run, thread, one);
    run_unlock(&bank->run, thread, other);
}

static struct bank open_bank(uint32_t tellers) {
    struct bank bank = {.accounts = ACCOUNTS};
    start_with_threads(&bank.run, tellers);
    return bank;
}

static void a_bank_that_locks_in_any_order_is_one_finding(void **state) {
    (void)state;
    struct bank bank = open_bank(16);
    for (uint32_t i = 0; i < 20000; i++)
        transfer(&bank, 1 + i % 16, ANY_ORDER);
    assert_counts(&bank.run, 1, 1, 1);

    bank = open_bank(16);
    for (uint32_t i = 0; i < 20000; i++)
        transfer(&bank, 1 + i % 16, i % 3 == 0 ? UPWARDS : DOWNWARDS);
    assert_counts(&bank.run, 1, 1, 1);
}

static void a_gate_makes_any_order_safe(void **state) {
    (void)state;
    struct bank bank = open_bank(16);
    for (uint32_t i = 0; i < 5000; i++) {
        run_lock(&bank.run, 1 + i % 16, ACCOUNTS, 9);
        transfer(&bank, 1 + i % 16, ANY_ORDER);
        run_unlock(&bank.run, 1 + i % 16, ACCOUNTS);
    }
    assert_counts(&bank.run, 1, 0, 0);
}

static void phases_that_joins_keep_apart(void **state) {
    (void)state;
    struct bank bank = open_bank(0);
    for (uint32_t phase = 0; phase < 4; phase++) {
        for (uint32_t i = 1; i <= 16; i++)
            run_thread_call(&bank.run, 0, TRACE_FORK, phase * 16 + i, 1);
        for (uint32_t i = 0; i < 2000; i++)
            transfer(&bank, phase * 16 + 1 + i % 16, phase % 2 == 0 ? UPWARDS : DOWNWARDS);
        for (uint32_t i = 1; i <= 16; i++)
            run_thread_call(&bank.run, 0, TRACE_JOIN, phase * 16 + i, 1);
    }
    assert_counts(&bank.run, 1, 0, 0);
}

static void phases_that_only_data_keeps_apart(void **state) {
    (void)state;
    struct bank bank = open_bank(16);
    for (uint32_t phase = 0; phase < 2; phase++) {
        for (uint32_t i = 0; i < 4000; i++)
            transfer(&bank, 1 + i % 16, phase == 0 ? UPWARDS : DOWNWARDS);
        /* A barrier made of a counter: all count, then all look. */
        for (uint32_t i = 0; i < 2 * 16; i++) {
            run_lock(&bank.run, 1 + i % 16, ACCOUNTS, 9);
            run_update(&bank.run, 1 + i % 16, ACCOUNTS);
            run_unlock(&bank.run, 1 + i % 16, ACCOUNTS);
        }
    }
    assert_counts(&bank.run, 1, 1, 0);
}

static void tellers_that_run_one_after_another(void **state) {
    (void)state;
    struct bank bank = open_bank(8);
    for (uint32_t i = 0; i < 8 * 2000; i++)
        transfer(&bank, 1 + i / 2000, ANY_ORDER);
    struct analyzed analyzed = analyze_small_trace(&bank.run, "locktree,spd");
    assert_null(analysis_gap(analyzed.analysis, 0));
    assert_int_equal(analyzed.findings->all.count, 1);
    analyzed_free(&analyzed);
    small_trace_free(&bank.run);
}

static void many_threads_one_at_a_time(void **state) {
    (void)state;
    struct small_trace run;
    run_start(&run);
    for (uint32_t thread = 1; thread <= 10000; thread++) {
        run_thread_call(&run, 0, TRACE_FORK, thread, 1);
        run_nest(&run, thread, thread % 2, 1 - thread % 2, 1 + thread % 2);
        run_thread_call(&run, 0, TRACE_JOIN, thread, 1);
    }
    assert_counts(&run, 1, 0, 0);
}

static void a_long_ring_needs_all_its_threads(void **state) {
    (void)state;
    enum { SEATS = 500 };
    for (uint32_t threads = SEATS - 1; threads <= SEATS; threads++) {
        struct small_trace run;
        start_with_threads(&run, threads);
        for (uint32_t seat = 0; seat < SEATS; seat++)
            run_nest(&run, 1 + seat % threads, seat, (seat + 1) % SEATS, 1);
        assert_counts(&run, 1, threads == SEATS, threads == SEATS);
    }
}

enum obstacle { SHARED_GATE, GATE, FORK, OBSTACLE_COUNT };

/* A ring in which the obstacle stands between two seats. */
static void assert_ring(enum obstacle obstacle, uint32_t one, uint32_t other, uint32_t seats) {
    struct small_trace run;
    run_start(&run);
    uint32_t threads = 0;
    for (uint32_t seat = 0; seat < seats; seat++) {
        uint32_t parent = obstacle == FORK && seat == other ? 1 + one : 0;
        run_thread_call(&run, parent, TRACE_FORK, ++threads, 1);
        bool has_gate = obstacle != FORK && (seat == one || seat == other);
        struct trace_event gate = lock_call(threads, TRACE_ACQUIRE, seats);
        gate.value = TRACE_RWLOCK;
        gate.flags = obstacle == SHARED_GATE ? TRACE_SHARED : 0;
        if (has_gate)
            run_add(&run, 2, gate);
        run_nest(&run, threads, seat, (seat + 1) % seats, 1);
        if (has_gate)
            run_unlock(&run, threads, seats);
    }
    assert_complete(&run, "locktree", obstacle == SHARED_GATE);
    assert_complete(&run, "spd", obstacle == SHARED_GATE);
    small_trace_free(&run);
}

static void any_two_seats_can_break_a_long_ring(void **state) {
    (void)state;
    enum { SEATS = 60 };
    for (enum obstacle obstacle = 0; obstacle < OBSTACLE_COUNT; obstacle++)
        for (uint32_t one = 1; one < SEATS; one += 7)
            for (uint32_t other = one + 2; other < SEATS; other += 9)
                assert_ring(obstacle, one, other, SEATS);
}

static bool reject(void *offers, struct cycle *cycle) {
    (void)cycle;
    ++*(size_t *)offers;
    return false;
}

static void a_search_that_nothing_settles_ends_with_its_budget(void **state) {
    (void)state;
    struct bank bank = open_bank(1);
    for (uint32_t i = 0; i < 3000; i++)
        transfer(&bank, 1, ANY_ORDER);
    struct analyzed analyzed = analyze_small_trace(&bank.run, "lockgraph");
    size_t offers = 0;
    assert_false(cycles_of_locks(analysis_program(analyzed.analysis),
                                 nesting_dependencies(analyzed.analysis),
                                 (struct cycle_judge){reject, &offers, 1000000}));
    assert_true(offers > 0);
    analyzed_free(&analyzed);
    small_trace_free(&bank.run);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(deep_nesting_with_an_inverted_pair),
        cmocka_unit_test(a_bank_that_locks_in_any_order_is_one_finding),
        cmocka_unit_test(a_gate_makes_any_order_safe),
        cmocka_unit_test(phases_that_joins_keep_apart),
        cmocka_unit_test(phases_that_only_data_keeps_apart),
        cmocka_unit_test(tellers_that_run_one_after_another),
        cmocka_unit_test(many_threads_one_at_a_time),
        cmocka_unit_test(a_long_ring_needs_all_its_threads),
        cmocka_unit_test(any_two_seats_can_break_a_long_ring),
        cmocka_unit_test(a_search_that_nothing_settles_ends_with_its_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
