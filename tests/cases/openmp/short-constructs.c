/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* The chunks of a short loop reach more than one thread. In the twin
 * they share their cells. */
#include "../pair.h"

static volatile int cells[64];

int main(void) {
    long stride = !twin();
#pragma omp parallel for schedule(dynamic) num_threads(4)
    for (int i = 0; i < 64; i++)
        cells[i * stride]++; /* data-race */
    return 0;
}
