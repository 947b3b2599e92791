/* expect: none */
/* flags: -fopenmp */
/* The runtime copies, combines and reuses the memory of tasks in orders of its own. */
#include <vector>

static int early, late;

static void copy_for_loops() {
    std::vector<int> cells(5);
    for (int loop = 0; loop < 3; loop++) {
#pragma omp task firstprivate(cells)
#pragma omp taskloop firstprivate(cells) grainsize(1)
        for (int i = 0; i < 200; i++)
            cells[0] += i;
    }
}

int main() {
    int sum = 0;
#pragma omp parallel num_threads(4) reduction(task, + : sum)
    {
#pragma omp task in_reduction(+ : sum)
        sum++;
#pragma omp single
        copy_for_loops();
    }
#pragma omp target nowait depend(out : early) map(tofrom : early)
    early = 1;
#pragma omp target nowait depend(in : early) map(tofrom : early, late)
    late = early;
#pragma omp taskwait
    return sum + late != 5;
}
