/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* Sections, single and copyprivate end in barriers. Master, which the twin uses, does not. */
#include "../pair.h"

#include <omp.h>

static volatile int left, right, sum;

int main(void) {
#pragma omp parallel sections num_threads(2)
    {
#pragma omp section
        left = 1;
#pragma omp section
        right = 2;
    }
#pragma omp parallel num_threads(3)
    {
        int copy;
#pragma omp sections
        {
#pragma omp section
            left = left * 2;
#pragma omp section
            right = right * 2;
        }
#pragma omp single copyprivate(copy)
        sum = copy = left + right;
        if (twin()) {
#pragma omp master
            sum = copy; /* data-race */
        }
        check(copy == 6 && sum == 6); /* data-race */
    }
    return 0;
}
