/* expect: none */
/* twin: data-race */
/* flags: -fopenmp */
/* Tasks keep data by their thread's number, behind a threadprivate pointer, and in reductions. In
 * the twin, tasks that do none of this race. */
#include "one-thread.h"

static volatile int by_number[2], *buffer, total;
#pragma omp threadprivate(buffer)

static void work(void) {
    buffer = calloc(1, sizeof *buffer);
    int sum = 0;
#pragma omp taskgroup task_reduction(+ : sum)
    for (int i = 0; i < 3; i++) {
#pragma omp task
        by_number[omp_get_thread_num()]++;
#pragma omp task
        ++*buffer;
#pragma omp task in_reduction(+ : sum)
        sum++;
#pragma omp task if (twin())
        total++; /* data-race */
        by_number[0]++;
        ++*buffer;
    }
#pragma omp taskloop reduction(+ : sum) num_tasks(3)
    for (int i = 0; i < 3; i++)
        sum++;
    check(sum == 6 && *buffer == 6);
}

int main(void) {
    on_one_thread(work);
    return 0;
}
