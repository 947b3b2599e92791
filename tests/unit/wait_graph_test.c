/* The wait-for graph agrees with letting threads go on one by one. */
#include "support/wait_graph.h"
#include "tests/unit/testing.h"

enum { THREADS = 6, RESOURCES = 3, SAMPLES = 5000 };
enum state { RUNS, HALTED, JOINS, WRITES, READS, STATE_COUNT };
enum hold { EXCLUSIVE = 1, SHARED, HOLD_ODDS = 7 };

struct sample {
    uint32_t states[THREADS], targets[THREADS], holds[THREADS][RESOURCES];
};

static bool prefers_writers(uint32_t resource) {
    return resource == 0;
}

static bool blocks(const struct sample *sample, uint32_t other, uint32_t thread) {
    uint32_t state = sample->states[thread], target = sample->targets[thread];
    if (state < WRITES)
        return state == JOINS && target == other;
    uint32_t hold = sample->holds[other][target];
    bool is_queued = sample->states[other] == WRITES && sample->targets[other] == target;
    return hold == EXCLUSIVE ||
           (state == WRITES ? hold == SHARED : is_queued && prefers_writers(target));
}

static void find_stuck(const struct sample *sample, bool *stuck) {
    for (uint32_t thread = 0; thread < THREADS; thread++)
        stuck[thread] = true;
    for (uint32_t step = 0; step < THREADS * THREADS; step++) {
        uint32_t thread = step % THREADS;
        bool stays = sample->states[thread] == HALTED;
        for (uint32_t other = 0; other < THREADS; other++)
            stays |= stuck[other] && blocks(sample, other, thread);
        stuck[thread] = stays;
    }
}

static void make_sample(uint64_t seed, struct sample *sample, struct wait_graph *graph) {
    wait_graph_init(graph, THREADS);
    for (uint32_t thread = 0; thread < THREADS; thread++) {
        uint32_t state = sample->states[thread] = random_below(&seed, STATE_COUNT);
        uint32_t target = random_below(&seed, state == JOINS ? THREADS : RESOURCES);
        sample->targets[thread] = target;
        if (state == HALTED)
            wait_graph_halt(graph, thread);
        else if (state == JOINS)
            wait_graph_add_join(graph, thread, target);
        else if (state != RUNS)
            wait_graph_add_wait(graph, thread, target, state == READS, prefers_writers(target));
    }
    for (uint32_t i = 0; i < THREADS * RESOURCES; i++) {
        uint32_t thread = i / RESOURCES, resource = i % RESOURCES;
        uint32_t hold = sample->holds[thread][resource] = random_below(&seed, HOLD_ODDS);
        if (hold == EXCLUSIVE || hold == SHARED)
            wait_graph_add_hold(graph, thread, resource, hold == SHARED);
    }
}

static void stuck_threads_and_their_blockers_are_right(void **state) {
    (void)state;
    size_t outcomes[2] = {0};
    for (uint64_t seed = 0; seed < SAMPLES; seed++) {
        struct sample sample;
        struct wait_graph graph;
        bool stuck[THREADS];
        make_sample(seed, &sample, &graph);
        wait_graph_reduce(&graph);
        find_stuck(&sample, stuck);
        for (uint32_t thread = 0; thread < THREADS; thread++) {
            assert_int_equal(wait_graph_is_stuck(&graph, thread), stuck[thread]);
            if (sample.states[thread] < JOINS)
                continue;
            outcomes[stuck[thread]]++;
            if (stuck[thread]) {
                uint32_t blocker = wait_graph_blocker(&graph, thread);
                assert_true(stuck[blocker] && blocks(&sample, blocker, thread));
            }
        }
        wait_graph_free(&graph);
    }
    assert_true(outcomes[false] > SAMPLES && outcomes[true] > SAMPLES);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(stuck_threads_and_their_blockers_are_right),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
