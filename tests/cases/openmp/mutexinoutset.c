/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* The tasks of a set exclude each other, in any order. In the twin, one counts on the other's
 * dependence. */
#include "one-thread.h"

static volatile int sum, early;

static void work(void) {
#pragma omp task depend(out : early)
    early = 1; /* data-race */
#pragma omp task depend(in : early) depend(mutexinoutset : sum)
    sum = early;
    if (twin()) {
#pragma omp task depend(mutexinoutset : sum)
        sum = early; /* data-race */
    }
#pragma omp task depend(mutexinoutset : sum)
    sum = 1;
#pragma omp task depend(in : sum)
    check(sum == 1);
}

int main(void) {
    on_one_thread(work);
    return 0;
}
