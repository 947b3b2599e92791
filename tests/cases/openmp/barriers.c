/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* Threads swap cells across barriers, in nested regions. The twin skips a barrier. */
#include "../pair.h"

#include <omp.h>

static void swap_cells(void) {
    volatile int cells[2];
#pragma omp parallel num_threads(2)
    for (int round = 0; round < 5; round++) {
        int me = omp_get_thread_num();
        cells[me] = round; /* data-race */
#pragma omp barrier
        check(cells[1 - me] >= round); /* data-race */
        if (!twin() || round != 2) {
#pragma omp barrier
        }
    }
}

int main(void) {
    omp_set_max_active_levels(2);
#pragma omp parallel num_threads(2)
    swap_cells();
    return 0;
}
