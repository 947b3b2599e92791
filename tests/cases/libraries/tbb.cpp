/* expect: none */
/* twin: data-race */
/* needs: tbb */
/* flags: -O0 -ltbbmalloc */
#include <oneapi/tbb/mutex.h>
#include <oneapi/tbb/rw_mutex.h>
#include <tbb/concurrent_hash_map.h>
#include <tbb/concurrent_queue.h>
#include <tbb/concurrent_vector.h>
#include <tbb/flow_graph.h>
#include <tbb/global_control.h>
#include <tbb/parallel_for.h>
#include <tbb/parallel_invoke.h>
#include <tbb/parallel_pipeline.h>
#include <tbb/parallel_reduce.h>
#include <tbb/queuing_mutex.h>
#include <tbb/queuing_rw_mutex.h>
#include <tbb/scalable_allocator.h>
#include <tbb/task_group.h>

#include "twin.h"

enum { COUNT = 40 };
static int values[COUNT];

/* Slow enough for workers to take a share. */
static void for_all(const std::function<void(int)> &body) {
    tbb::parallel_for(0, int{COUNT}, [&](int i) { nap(), body(i); });
}

static void use_algorithms() {
    for_all([](int i) { values[i] = 1; });
    int sum = tbb::parallel_reduce(
        tbb::blocked_range<int>(0, COUNT), 0,
        [](auto range, int sum) {
            for (int i = range.begin(); i < range.end(); i++)
                nap(), sum += values[i]++;
            return sum;
        },
        std::plus<int>());
    CHECK(sum == COUNT);
    tbb::parallel_invoke([] { nap(), values[0]++; }, [] { nap(), values[1]++; });

    int next = 0;
    using mode = tbb::filter_mode;
    auto produce = [&](tbb::flow_control &flow) {
        if (next == COUNT)
            flow.stop();
        return &values[next++];
    };
    tbb::parallel_pipeline(
        4, tbb::make_filter<void, int *>(mode::serial_in_order, produce) &
               tbb::make_filter<int *, int>(mode::parallel, [](int *v) { return nap(), *v = 1; }) &
               tbb::make_filter<int, void>(mode::serial_out_of_order, [&](int v) { sum += v; }));
    CHECK(sum == 2 * COUNT && values[3] == 1);
}

static void use_group() {
    static volatile int value;
    tbb::task_group group;
    value = 1;
    group.run([] {
        value = 2; /* data-race */
        reach_step(1);
    });
    await_step(1);
    if (IS_TWIN)
        CHECK(value); /* data-race */
    group.wait();
    CHECK(value == 2);
}

static void use_graph() {
    int sum = 0;
    tbb::flow::graph graph;
    tbb::flow::function_node<int, int> first(graph, tbb::flow::unlimited,
                                             [](int i) { return nap(), values[i] = 2, i; });
    tbb::flow::function_node<int, int> second(graph, 1, [&](int i) { return sum += values[i]; });
    make_edge(first, second);
    for (int i = 0; i < COUNT; i++)
        first.try_put(i);
    graph.wait_for_all();
    CHECK(sum == 2 * COUNT);
}

static void use_containers() {
    tbb::concurrent_hash_map<int, int> counts;
    tbb::concurrent_queue<int *> blocks;
    tbb::concurrent_vector<int> all;
    for_all([&](int i) {
        decltype(counts)::accessor entry;
        counts.insert(entry, i % 8);
        if (++entry->second == 3)
            counts.erase(entry);
        all.push_back(i);
        int *block = static_cast<int *>(scalable_malloc(sizeof *block));
        *block = 1;
        blocks.push(block);
        nap();
        if (blocks.try_pop(block))
            CHECK(*block), scalable_free(block);
    });
}

template <class Mutex> static void use_mutex() {
    Mutex mutex;
    int count = 0;
    for_all([&](int) {
        typename Mutex::scoped_lock held(mutex);
        count++;
    });
    CHECK(count == COUNT);
}

template <class Mutex> static void use_rw_mutex() {
    Mutex mutex;
    int count = 0;
    for_all([&](int) {
        typename Mutex::scoped_lock held(mutex, false);
        CHECK(count < COUNT);
        held.upgrade_to_writer();
        count++;
        held.downgrade_to_reader();
        CHECK(count > 0);
    });
}

int main() {
    tbb::global_control threads(tbb::global_control::max_allowed_parallelism, 4);
    tbb::task_arena(4).execute([] {
        use_algorithms();
        use_group();
        use_graph();
        use_containers();
        use_mutex<tbb::mutex>();
        use_mutex<tbb::spin_mutex>();
        use_mutex<tbb::queuing_mutex>();
        use_mutex<tbb::speculative_spin_mutex>();
        use_rw_mutex<tbb::rw_mutex>();
        use_rw_mutex<tbb::spin_rw_mutex>();
        use_rw_mutex<tbb::queuing_rw_mutex>();
    });
}
