/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* A task on omp_all_memory comes between its siblings that have dependences. Compilers pass that as
 * the null address, which older runtimes do not know, so steps stand in for their waiting. */
#include "../pair.h"

static volatile int value;
static char first, last, other;

int main(void) {
    /* gcc does not count a dependence as a use. */
    __attribute__((unused)) char *all_memory = twin() ? &other : NULL;
#pragma omp parallel num_threads(2)
#pragma omp single
    {
#pragma omp task depend(out : first)
        value = 1; /* data-race */
#pragma omp task depend(in : first)
        reach_step(1);
        await_step(1);
#pragma omp task depend(out : all_memory[0])
        value = 2; /* data-race */
#pragma omp task depend(in : all_memory[0])
        reach_step(2);
        await_step(2);
#pragma omp task depend(in : last)
        check(twin() || value == 2);
    }
    return 0;
}
