/* The short cuts of replay/order.h against its plain clocks, on random traces. */
#include "analyzer/replay/order.h"
#include "analyzer/replay/replay.h"
#include "tests/unit/property.h"
#include "tests/unit/testing.h"

struct orders {
    struct order whole;
    struct order counting; /* picks the events that `thinned` gets */
    struct order thinned, relearning;
    VECTOR(struct event_ref) counted;
    uint64_t accesses, interval;
    uint64_t left_out;
    bool differ;
};

static bool precedes(struct order *order, struct event_ref earlier, uint32_t thread) {
    return earlier.thread == thread || clock_covers(*order_clock(order, thread), earlier);
}

static void count_access(struct orders *orders, const struct event *access) {
    vector_each (earlier, &orders->counted) {
        bool expected = precedes(&orders->whole, *earlier, access->thread);
        orders->differ |= precedes(&orders->thinned, *earlier, access->thread) != expected ||
                          precedes(&orders->relearning, *earlier, access->thread) != expected;
    }
    vector_push(&orders->counted, event_ref_of(access));
    order_count(&orders->counting, event_ref_of(access));
}

static void step(struct orders *orders, const struct event *event) {
    order_step(&orders->whole, event);
    order_step(&orders->relearning, event);
    if (order_spread(&orders->counting, event))
        order_step(&orders->thinned, event);
    else
        orders->left_out++;
}

static void replay_into(struct orders *orders, const struct small_trace *trace) {
    struct trace_reader *reader = trace_reader_from_memory(trace->events.items, trace->events.count,
                                                           &trace->symbols, trace->properties);
    struct program program = {0};
    program_init(&program, &trace->symbols, trace->properties);
    struct replay *replay =
        replay_new(reader, &program, &(struct replay_plan){.wants = WANT_RANGES, .first = true});
    struct error error;
    for (struct event_batch batch; replay_next(replay, &batch, &error) && batch.count > 0;) {
        for (const struct event *event = batch.events; event < batch.events + batch.count;
             event++) {
            if (event_is_range(event) && orders->accesses++ % orders->interval == 0)
                count_access(orders, event);
            else if (event_ends_segment(event))
                step(orders, event);
        }
    }
    replay_free(replay);
    program_free(&program);
    trace_reader_close(reader);
}

static void thinning_and_relearning_keep_the_order(void **state) {
    (void)state;
    uint64_t left_out = 0;
    for (uint64_t seed = 0; seed < 20000 * test_scale(); seed++) {
        struct trace_shape shape = random_shape(seed, WITH_EVERYTHING);
        shape.events = 48;
        struct small_trace trace;
        random_trace(&trace, seed, shape);
        struct order empty = {.edges = seed % 2 == 0 ? ORDER_HAPPENS_BEFORE : ORDER_OF_SIGNALS};
        struct orders orders = {empty, empty, empty, empty, .interval = 1 + seed % 7};
        orders.relearning.relearns = true;
        replay_into(&orders, &trace);
        if (orders.differ)
            small_trace_print(&trace);
        assert_false(orders.differ);
        left_out += orders.left_out;
        order_free(&orders.whole);
        order_free(&orders.counting);
        order_free(&orders.thinned);
        order_free(&orders.relearning);
        vector_free(&orders.counted);
        small_trace_free(&trace);
    }
    assert_true(left_out > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(thinning_and_relearning_keep_the_order)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
