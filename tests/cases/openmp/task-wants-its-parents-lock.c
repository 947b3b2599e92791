/* expect: deadlock */
/* flags: -fopenmp */
/* compiler: clang */
/* A thread holds a lock while it runs a task that asks for it. libomp spins there. */
#include "one-thread.h"

static omp_lock_t guard;

static void work(void) {
    omp_set_lock(&guard);
#pragma omp task          /* deadlock */
    omp_set_lock(&guard); /* deadlock */
#pragma omp taskwait
}

int main(void) {
    omp_init_lock(&guard);
    on_one_thread(work);
    return 0;
}
