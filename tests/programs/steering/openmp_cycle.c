/* Two threads nest a critical section and an OpenMP lock in opposite orders. */
#include <omp.h>
#include <unistd.h>

static omp_lock_t lock;
static int count;

static void lock_inside(void) {
#pragma omp critical
    {
        omp_set_lock(&lock);
        count++;
        omp_unset_lock(&lock);
    }
}

static void lock_outside(void) {
    usleep(100000);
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
