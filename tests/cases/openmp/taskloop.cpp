/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* Task loops, task reductions, copied objects and a detached task. The twin reads early. */
#include <atomic>
#include <omp.h>
#include <vector>

#include "../pair.h"

static int squares[64];
static volatile int late;
static std::atomic<bool> started;

static void run_loops(std::vector<int> weights) {
    long sum = 0;
#pragma omp taskloop firstprivate(weights) grainsize(4)
    for (int i = 0; i < 64; i++)
        squares[i] = i * i * weights[1];
#pragma omp taskloop reduction(+ : sum) num_tasks(8)
    for (unsigned long long i = 0; i < 64; i++)
        sum += squares[63 - i];
    check(sum == 85344);
}

static void run_detached() {
    omp_event_handle_t event;
#pragma omp task detach(event)
    {
        started.store(true, std::memory_order_relaxed);
        late = 1; /* data-race */
        omp_fulfill_event(event);
    }
    while (!started.load(std::memory_order_relaxed))
        nap();
    if (twin())
        late = 1; /* data-race */
#pragma omp taskwait
    check(late == 1);
}

int main() {
    int total = 0;
#pragma omp parallel num_threads(3) reduction(task, + : total)
#pragma omp single
    {
        run_loops({0, 1});
        run_detached();
        for (int i = 0; i < 10; i++) {
#pragma omp task in_reduction(+ : total)
            total += i;
        }
    }
    return total != 45;
}
