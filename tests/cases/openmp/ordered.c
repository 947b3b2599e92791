/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* Iterations build on each other in order. The twin also writes after its ordered block. */
#include "../pair.h"

#include <omp.h>

enum { SIZE = 8 };
static int last, grid[SIZE][SIZE] = {{1}};

int main(void) {
#pragma omp parallel for ordered schedule(static, 1) num_threads(2)
    for (int i = 1; i < SIZE; i++) {
#pragma omp ordered
        last = last + 1; /* data-race */
        if (twin() && i == SIZE - 2)
            last = i; /* data-race */
    }
#pragma omp parallel for ordered(2) schedule(static, 1) num_threads(2)
    for (int i = 1; i < SIZE; i++)
        for (int j = 1; j < SIZE; j++) {
#pragma omp ordered depend(sink : i - 1, j - 1)
            grid[i][j] = grid[i - 1][j - 1];
#pragma omp ordered depend(source)
        }
    return grid[SIZE - 1][SIZE - 1] != 1;
}
