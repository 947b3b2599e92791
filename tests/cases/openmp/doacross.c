/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* A sink comes after the source of its own iteration only. The twin reads another's result. */
#include "../pair.h"

enum { SIDE = 12 };
static volatile int row[4], grid[SIDE][SIDE];

int main(void) {
    int distance = twin() ? 1 : 2;
#pragma omp parallel for ordered(1) num_threads(2) schedule(static, 1)
    for (int i = 0; i < 4; i++) {
        await_step(i);
#pragma omp ordered depend(sink : i - 2)
        row[i] = i == 3 ? row[i - distance] : 1; /* data-race */
#pragma omp ordered depend(source)
        reach_step(i + 1);
    }
#pragma omp parallel for ordered(2) num_threads(3) schedule(dynamic)
    for (int i = 1; i < SIDE; i++) {
        for (int j = 1; j < SIDE; j++) {
#pragma omp ordered depend(sink : i - 1, j) depend(sink : i, j - 1)
            grid[i][j] = grid[i - 1][j] + grid[i][j - 1] + grid[i - 1][j - 1];
#pragma omp ordered depend(source)
        }
    }
    return 0;
}
