/* The watch finds the threads that can never go on, and no others. */
#include "recorder/collector/hangs.h"
#include "traceformat/reader.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

enum { THREADS = 8, LONG_MICROSECONDS = 5000000 };

/* The number of threads that are stuck, some time after the scenario. */
static size_t stuck_after(const char *scenario, uint64_t microseconds) {
    struct error error;
    struct trace_reader *reader = trace_reader_from_text("scenario", scenario, &error);
    if (reader == NULL)
        fail_msg("%s", error.message);
    struct process process = {0};
    struct thread threads[THREADS], *by_number[THREADS];
    for (uint32_t i = 0; i < THREADS; i++) {
        threads[i] = (struct thread){.number = i, .process = &process};
        by_number[i] = &threads[i];
    }
    struct watch watch = {0};
    struct trace_batch batch;
    do {
        if (!trace_reader_next(reader, &batch, &error))
            fail_msg("%s", error.message);
        for (const struct trace_event *event = batch.events; event < batch.events + batch.count;
             event++) {
            struct thread *thread = &threads[event->thread];
            thread->has_ended |= event->kind == TRACE_THREAD_END;
            if (watch_needs(event->kind) && !watched_takes_quickly(&thread->watched, event))
                watch_event(&watch, thread, event);
        }
    } while (batch.count > 0);

    watch.now = microseconds;
    struct text message = {0};
    const struct trace_symbols *symbols = trace_reader_symbols(reader);
    bool found = find_hung_process(&watch, by_number, symbols, &message) != NULL;
    assert_null(find_hung_process(&watch, by_number, symbols, &message));
    size_t count = 0;
    for (size_t i = 0; i < THREADS; i++) {
        count += threads[i].watched.was_reported;
        map_free(&threads[i].watched.older);
    }
    assert_int_equal(found, count > 0);
    text_free(&message);
    watch_free(&watch);
    trace_reader_close(reader);
    return count;
}

#define assert_stuck(count, scenario)                                                              \
    assert_int_equal(stuck_after(scenario, LONG_MICROSECONDS), count)

#define CROSSED "- T1: lock A\n- T2: lock B\n"
#define ADDRESSES "addresses: true\nevents:\n"

static void cycles(void **state) {
    (void)state;
    assert_stuck(2, CROSSED "- T1: request B\n- T2: request A\n- T3: lock C");
    assert_stuck(0, CROSSED "- T1: request B\n- T2: request A timed");
    assert_stuck(0, CROSSED "- T1: request B\n- T3: request A");
    assert_stuck(0, CROSSED "- T1: request B\n- T2: request A, lock-failed A");
    assert_int_equal(stuck_after(CROSSED "- T1: request B\n- T2: request A", 1000), 0);
}

static void joins_and_conditions(void **state) {
    (void)state;
    assert_stuck(2, "- T1: lock A, fork T2, join-request T2\n- T2: request A");
    assert_stuck(0, "- T1: lock A, fork T2, join-request T2 timed\n- T2: request A");
    assert_stuck(2, "- T1: lock M, lock A, cond-wait C M\n- T2: lock M, request A");
    assert_stuck(0, "- T1: lock M, lock A, cond-wait C M\n- T2: request A");
}

static void own_locks(void **state) {
    (void)state;
    assert_stuck(1, "- T1: lock A, request A");
    assert_stuck(0, "- T1: lock A recursive, request A");
    assert_stuck(1, "- T1: rdlock A, request A");
    assert_stuck(0, "- T1: rdlock A, request A shared");
    assert_stuck(0, "- T1: lock A, request A\n- T2: unlock A");
    assert_stuck(0, "- T1: lock A recursive, lock A, cond-wait C A\n- T2: request A");
    assert_stuck(0, "- T1: lock A shared custom\n- T2: lock A shared, request A");
    assert_stuck(2, "- T1: lock A shared custom\n- T2: lock A shared, request A\n- T1: request A");
}

static void owners_that_ended(void **state) {
    (void)state;
    assert_stuck(1, "- T1: lock A, end\n- T2: request A");
    assert_stuck(0, "- T1: lock A, end\n- T2: join-request T1\n- T3: lock B\n- T4: request B");
    assert_stuck(0, "- T1: lock A robust, end\n- T2: request A");
    assert_stuck(0, ADDRESSES "- T1: lock 0x10, end\n- T2: lock-init 0x10, lock 0x10\n"
                              "- T3: request 0x10");
}

static void readers_behind_a_writer(void **state) {
    (void)state;
    assert_stuck(2, "- T1: rdlock A writer-rwlock\n- T2: request A\n- T1: request A shared");
    assert_stuck(0, "- T1: rdlock A rwlock\n- T2: request A\n- T1: request A shared");
}

#define MANY "- T1: lock A, lock B, lock C, lock D, lock E, lock F, lock G, lock H, lock I, lock J"

static void many_holds(void **state) {
    (void)state;
    assert_stuck(1, MANY ", unlock A, end\n- T2: request J");
    assert_stuck(0, MANY ", unlock A, unlock J, end\n- T2: request J\n- T3: request A");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(cycles),
        cmocka_unit_test(joins_and_conditions),
        cmocka_unit_test(own_locks),
        cmocka_unit_test(owners_that_ended),
        cmocka_unit_test(readers_behind_a_writer),
        cmocka_unit_test(many_holds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
