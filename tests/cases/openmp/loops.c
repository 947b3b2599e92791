/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* Each kind of loop reads what the one before wrote. The twin has a nowait too many. */
#include "../pair.h"

#include <omp.h>

enum { SIZE = 64 };
static int a[SIZE], b[SIZE];

int main(void) {
    omp_set_num_threads(3);
#pragma omp parallel for schedule(dynamic, 2)
    for (int i = 0; i < SIZE; i++)
        a[i] = i;
#pragma omp parallel for schedule(guided)
    for (int i = 0; i < SIZE; i++)
        b[i] = a[SIZE - 1 - i];
#pragma omp parallel for schedule(runtime)
    for (int i = 0; i < SIZE; i++)
        a[i] = b[SIZE - 1 - i];
#pragma omp parallel for schedule(monotonic : dynamic)
    for (int i = 0; i < SIZE; i++)
        b[i] = a[SIZE - 1 - i];
#pragma omp parallel
    {
#pragma omp for schedule(dynamic)
        for (unsigned long long i = 0; i < SIZE; i++)
            a[i] = b[SIZE - 1 - i];
        if (twin()) {
#pragma omp for schedule(static) nowait
            for (int i = 0; i < SIZE; i++)
                b[i] = a[SIZE - 1 - i]; /* data-race */
        }
#pragma omp for schedule(static)
        for (int i = 0; i < SIZE; i++)
            b[SIZE - 1 - i] = a[i]; /* data-race */
    }
    return a[5] != 5;
}
