/* Its constructor starts a team while the loader's lock is held. */
#include <omp.h>

static int sum;

__attribute__((constructor)) static void set_up(void) {
#pragma omp parallel num_threads(3)
#pragma omp critical
    sum += omp_get_thread_num() + 1;
}

int plugin_read(void) {
    return sum == 6;
}
