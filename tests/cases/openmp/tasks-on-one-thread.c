/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* Tasks that one thread runs share its stack and errno, and those that are not deferred come before
 * their creator's next step. In the twin they are deferred. */
#include "one-thread.h"

#include <errno.h>

static volatile int undeferred, included, looped;

static __attribute__((noinline)) void use_stack(int seed) {
    volatile int cells[40];
    for (int i = 0; i < 40; i++)
        cells[i] = seed;
    errno = cells[3];
}

/* So many that the runtime runs some at once. */
static void crowd(void) {
    for (int i = 0; i < 400; i++) {
        int own[2] = {i, i};
#pragma omp task firstprivate(own)
        use_stack(++*(volatile int *)own);
        use_stack(i);
    }
#pragma omp taskloop grainsize(1) firstprivate(looped)
    for (int i = 0; i < 400; i++)
        use_stack(++looped);
}

static void count(void) {
    bool defers = twin();
    for (int i = 0; i < 2; i++) {
#pragma omp task if (defers)
        undeferred++; /* data-race: undeferred */
    }
#pragma omp task final(!defers)
    for (int i = 0; i < 2; i++) {
#pragma omp task
        included++; /* data-race: included */
    }
#pragma omp taskloop num_tasks(2) if (defers)
    for (int i = 0; i < 2; i++)
        looped++; /* data-race: looped */
}

int main(void) {
    on_one_thread(crowd);
    on_one_thread(count);
#pragma omp parallel num_threads(1)
    for (int i = 0; i < 2; i++) {
#pragma omp task
        undeferred++;
    }
    return 0;
}
