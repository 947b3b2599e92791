/* The shared trees against plain arrays, with and without vector instructions. */
#include "analyzer/replay/clock.h"
#include "support/vector.h"
#include "tests/unit/testing.h"

#include <string.h>

/* In order, and spread over several heights of the tree. */
static const uint32_t threads[] = {0, 1, 7, 15, 16, 17, 127, 128, 1500, 100000, 16000000};
enum { THREADS = COUNT_OF(threads), CLOCKS = 6 };

struct pair {
    struct clock clock;
    uint32_t model[THREADS];
};

static void raise_both(struct pair *pair, size_t thread, uint32_t time) {
    assert_int_equal(clock_raise(&pair->clock, threads[thread], time), time > pair->model[thread]);
    if (time > pair->model[thread])
        pair->model[thread] = time;
}

static void join_both(struct pair *into, const struct pair *from) {
    bool changes = false;
    for (size_t i = 0; i < THREADS; i++) {
        changes |= from->model[i] > into->model[i];
        if (from->model[i] > into->model[i])
            into->model[i] = from->model[i];
    }
    assert_int_equal(clock_join(&into->clock, from->clock), changes);
}

static void check_later(const struct pair *pair, const struct pair *bound) {
    uint32_t first = 0;
    for (size_t i = 0; i < THREADS; i++) {
        assert_int_equal(clock_get(pair->clock, threads[i]), pair->model[i]);
        if (pair->model[i] > bound->model[i]) {
            assert_int_equal(clock_next_later(pair->clock, bound->clock, first), threads[i]);
            first = threads[i] + 1;
        }
    }
    assert_int_equal(clock_next_later(pair->clock, bound->clock, first), NONE);
}

static void run_operations(uint64_t seed, uint32_t thread_count) {
    struct pair pairs[CLOCKS] = {0};
    for (uint32_t step = 0; step < 300; step++) {
        struct pair *one = &pairs[random_below(&seed, CLOCKS)];
        struct pair *other = &pairs[random_below(&seed, CLOCKS)];
        uint32_t choice = random_below(&seed, 20);
        if (choice < 9) {
            /* Times with the top bit set catch a signed comparison. */
            uint32_t time = random_below(&seed, step + 1) * 14000000;
            raise_both(one, random_below(&seed, thread_count), time);
        } else if (choice < 16) {
            join_both(one, other);
        } else if (choice < 18) {
            clock_assign(&one->clock, other->clock);
            memmove(one->model, other->model, sizeof one->model);
        } else {
            clock_clear(&one->clock);
            memset(one->model, 0, sizeof one->model);
        }
        for (size_t i = 0; i < CLOCKS; i++)
            check_later(&pairs[i], other);
    }
    for (size_t i = 0; i < CLOCKS; i++)
        clock_clear(&pairs[i].clock);
    clock_release_spares();
}

static void clocks_behave_like_arrays(void **state) {
    (void)state;
    for (uint32_t seed = 0; seed < 8 * THREADS; seed++) {
        clock_use_vectors(seed % 2);
        run_operations(seed, 1 + seed / 8);
    }
}

static void a_moment_holds_every_event_added(void **state) {
    (void)state;
    struct moment moment = {0};
    struct clock knows_first = {0}, waiter = {0};
    clock_raise(&knows_first, 1, 5);
    moment_add(&moment, (struct clock){0}, (struct event_ref){1, 5});
    moment_add(&moment, knows_first, (struct event_ref){2, 6});
    moment_add(&moment, (struct clock){0}, (struct event_ref){40, 7});
    clock_join_moment(&waiter, 0, &moment);
    assert_int_equal(clock_get(waiter, 1), 5);
    assert_int_equal(clock_get(waiter, 2), 6);
    assert_int_equal(clock_get(waiter, 40), 7);
    assert_int_equal(clock_get(knows_first, 2), 0);
    moment_clear(&moment);
    clock_clear(&knows_first);
    clock_clear(&waiter);
    clock_release_spares();
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(clocks_behave_like_arrays),
        cmocka_unit_test(a_moment_holds_every_event_added),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
