/* Two threads nest a critical section and an OpenMP lock in opposite orders. */
#include "../../cases/order.h"

#include <omp.h>

static omp_lock_t lock;
static int count;

static void lock_inside(void) {
#pragma omp critical
    {
        omp_set_lock(&lock);
        count++;
        omp_unset_lock(&lock);
    }
    reach_step(1);
}

static void lock_outside(void) {
    await_step(1);
    omp_set_lock(&lock);
#pragma omp critical
    count++;
    omp_unset_lock(&lock);
}

int main(void) {
    omp_init_lock(&lock);
#pragma omp parallel num_threads(2)
    if (omp_get_thread_num() == 0)
        lock_inside();
    else
        lock_outside();
    return count != 2;
}
