/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* Taskwait, taskgroup and barriers wait for tasks. The twin expects taskwait to wait for a
 * grandchild. */
#include "../pair.h"

#include <omp.h>
#include <stdatomic.h>

static volatile int result, last;
static atomic_int started;

static int fibonacci(int n) {
    int a, b;
    if (n < 2)
        return n;
#pragma omp task shared(a)
    a = fibonacci(n - 1);
#pragma omp task shared(b) if (n > 4)
    b = fibonacci(n - 2);
#pragma omp taskwait
    return a + b;
}

/* Keeps this thread busy until another has taken the task. */
static void leave_to_grandchild(void) {
#pragma omp task
#pragma omp task
    {
        atomic_store_explicit(&started, 1, memory_order_relaxed);
        result = 1; /* data-race */
    }
    while (!atomic_load_explicit(&started, memory_order_relaxed))
        nap();
}

int main(void) {
#pragma omp parallel num_threads(3)
    {
#pragma omp single
        {
            check(fibonacci(15) == 610);
            if (twin()) {
                leave_to_grandchild();
#pragma omp taskwait
            } else {
#pragma omp taskgroup
                leave_to_grandchild();
            }
            result = 2; /* data-race */
#pragma omp task
            last = 3;
        }
        check(result > 0 && last == 3);
    }
    return 0;
}
