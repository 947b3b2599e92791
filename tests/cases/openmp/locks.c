/* expect: none */
/* twin: potential-deadlock */
/* flags: -fopenmp */
/* Two threads nest a lock and a nestable one. The twin does it in opposite orders. */
#include "../pair.h"

#include <omp.h>

static omp_lock_t simple;
static omp_nest_lock_t nestable;
static int count;

int main(void) {
    omp_init_lock(&simple);
    omp_init_nest_lock(&nestable);
#pragma omp parallel num_threads(2)
    {
        int me = omp_get_thread_num();
        await_step(me);
        if (twin() && me == 1) {
            omp_set_nest_lock(&nestable);
            omp_set_lock(&simple); /* potential-deadlock */
        } else {
            omp_set_lock(&simple);
            omp_set_nest_lock(&nestable); /* potential-deadlock */
        }
        check(omp_test_nest_lock(&nestable) == 2);
        omp_unset_nest_lock(&nestable);
        count++;
        omp_unset_nest_lock(&nestable);
        omp_unset_lock(&simple);
        reach_step(me + 1);
    }
    omp_destroy_lock(&simple);
    omp_destroy_nest_lock(&nestable);
    return count != 2;
}
