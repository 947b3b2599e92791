/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* A block that another thread has freed is handed out again. The twin frees it while in use. */
#include "../pair.h"

#include <omp.h>

static volatile int *block;

int main(void) {
#pragma omp parallel num_threads(2)
    {
#pragma omp master
        block = omp_alloc(4096, omp_default_mem_alloc);
#pragma omp barrier
        if (omp_get_thread_num() == 1) {
            await_step(1);
            block[1] = 1;
            omp_free((void *)block, omp_default_mem_alloc); /* data-race */
            reach_step(2);
        } else {
            if (twin())
                block[0] = 1; /* data-race */
            reach_step(1);
            await_step(2);
            volatile int *again = omp_alloc(4096, omp_default_mem_alloc);
            again[0] = again[1] = 2;
        }
    }
    return 0;
}
