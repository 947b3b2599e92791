#include "support/work_queue.h"
#include "tests/unit/testing.h"

enum { SLOTS = 4, JOBS = 2000, CLEAR_EVERY = 97, STARTS_AT = 16 };

struct jobs {
    uint64_t numbers[SLOTS], squares[SLOTS];
    bool is_serial;
    uint64_t last;  /* of a serial queue: the number of the last job done */
    bool went_back; /* likewise */
};

static void square(void *context, size_t slot, bool ahead) {
    (void)ahead;
    struct jobs *jobs = context;
    jobs->squares[slot] = jobs->numbers[slot] * jobs->numbers[slot];
    if (!jobs->is_serial)
        return;
    jobs->went_back |= jobs->numbers[slot] <= jobs->last;
    jobs->last = jobs->numbers[slot];
}

static void check_queue(size_t workers, bool is_serial) {
    struct jobs jobs = {.is_serial = is_serial};
    struct work_queue *queue = work_queue_new((struct work){.do_job = square,
                                                            .context = &jobs,
                                                            .slots = SLOTS,
                                                            .workers = workers,
                                                            .is_serial = is_serial});
    uint64_t seed = 1, pushed = 0, popped = 0;
    while (popped < JOBS) {
        if (pushed == STARTS_AT)
            work_queue_start(queue);
        if (random_below(&seed, CLEAR_EVERY) == 0) {
            work_queue_clear(queue);
            popped = pushed;
        } else if (!work_queue_is_full(queue) && (pushed == popped || random_below(&seed, 2))) {
            jobs.numbers[work_queue_back(queue)] = ++pushed;
            work_queue_push(queue);
        } else {
            popped++;
            assert_int_equal(jobs.squares[work_queue_front(queue)], popped * popped);
            work_queue_pop(queue);
        }
        assert_int_equal(work_queue_count(queue), pushed - popped);
    }
    work_queue_free(queue);
    assert_false(jobs.went_back);
}

static void results_come_in_order_with_any_number_of_workers(void **state) {
    (void)state;
    for (size_t workers = 0; workers < SLOTS; workers++)
        check_queue(workers, false);
}

static void a_serial_queue_also_does_its_jobs_in_order(void **state) {
    (void)state;
    check_queue(1, true);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(results_come_in_order_with_any_number_of_workers),
        cmocka_unit_test(a_serial_queue_also_does_its_jobs_in_order),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
