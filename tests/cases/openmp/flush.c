/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* Flushes around a relaxed flag publish data. The twin lacks the first. */
#include "../pair.h"

#include <omp.h>

static int data, flag;

int main(void) {
#pragma omp parallel num_threads(2)
    if (omp_get_thread_num() == 0) {
        data = 1; /* data-race */
        if (!twin()) {
#pragma omp flush
        }
#pragma omp atomic write
        flag = 1;
    } else {
        for (int seen = 0; !seen; nap()) {
#pragma omp atomic read
            seen = flag;
        }
#pragma omp flush
        data = 2; /* data-race */
    }
    return data != 2;
}
