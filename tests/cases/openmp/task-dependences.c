/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* Dependences chain tasks that different threads run. In the twin a writer claims to read. */
#include "../pair.h"

#include <omp.h>
#include <stdatomic.h>

static volatile int value;
static atomic_int readers;

/* Returns once two threads are here. */
static void meet(void) {
    atomic_fetch_add_explicit(&readers, 1, memory_order_relaxed);
    while (atomic_load_explicit(&readers, memory_order_relaxed) < 2)
        nap();
}

int main(void) {
#pragma omp parallel num_threads(3)
#pragma omp single
    {
        omp_depend_t changes;
#pragma omp depobj(changes) depend(inout : value)
#pragma omp task depend(out : value)
        value = 1;
        for (int i = 0; i < 2; i++) {
#pragma omp task depend(in : value)
            {
                meet();
                check(value == 1); /* data-race */
                if (twin() && i == 0)
                    value = 1; /* data-race */
            }
        }
#pragma omp task depend(mutexinoutset : value)
        value = value + 1;
#pragma omp task depend(depobj : changes)
        value = value * 2;
#pragma omp taskwait depend(in : value)
        check(value == 4);
    }
    return 0;
}
