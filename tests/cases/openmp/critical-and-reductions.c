/* expect: none */
/* twin: data-race */
/* flags: -fopenmp -latomic */
/* Sums are kept by critical, atomic and reductions. The twin mixes two critical names. */
#include "../pair.h"

#include <omp.h>

static int plain, named, counted;
static long double wide;

int main(void) {
    int sum = 0;
    double product = 1;
#pragma omp parallel for num_threads(3) reduction(+ : sum) reduction(* : product)
    for (int i = 0; i < 3; i++) {
        sum += i;
        product *= 2;
        if (twin() && i == 0) {
#pragma omp critical(other)
            named++; /* data-race */
        }
#pragma omp critical(tally)
        named++; /* data-race */
#pragma omp critical
        plain++;
#pragma omp atomic
        counted++;
#pragma omp atomic
        wide += 1;
    }
    return sum != 3 || product != 8 || plain != 3 || named < 3 || counted != 3 || wide != 3;
}
