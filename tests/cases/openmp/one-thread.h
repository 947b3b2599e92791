/* Has one thread of a team of two run all the tasks that `body` creates. */
#ifndef ONE_THREAD_H
#define ONE_THREAD_H

#include "../pair.h"

#include <omp.h>

static void on_one_thread(void (*body)(void)) {
    static int step;
    step++;
#pragma omp parallel num_threads(2)
    if (omp_get_thread_num() == 0) {
#pragma omp taskgroup
        body();
        reach_step(step);
    } else {
        await_step(step);
    }
}

#endif
