#include "recorder/shim/runtimes/openmp/worksharing.h"

#include "recorder/shim/runtimes/openmp/runtime.h"

#include <sched.h>
#include <stdatomic.h>

enum { PLACES = 256, TURNS_PER_PLACE = 8, TURN_MICROSECONDS = 20000, UNUSED_TURN_LIMIT = 16 };

static uint32_t last_taker;
static atomic_uint unused_turns, waiters;

static void offer_turn(uintptr_t caller) {
    static atomic_uint turns[PLACES];
    atomic_uint *offered = &turns[hash_number(caller) % PLACES];
    uint32_t self = shim_current_thread();
    if (*offered >= TURNS_PER_PLACE || unused_turns >= UNUSED_TURN_LIMIT ||
        __atomic_load_n(&last_taker, __ATOMIC_RELAXED) != self || !shim_instrumented(caller) ||
        RUNTIME_IN(runtime_of(caller), omp_get_num_threads)() == 1)
        return;
    ++*offered;
    if (snarl_scheduler_open != NULL) /* nobody else would run during the wait */
        return (void)sched_yield();
    waiters++;
    futex_wait(&last_taker, self, TURN_MICROSECONDS);
    waiters--;
    unused_turns += __atomic_load_n(&last_taker, __ATOMIC_RELAXED) == self;
}

void omp_end_turn(void) {
    if (instrumented_module_count == 0)
        return;
    __atomic_store_n(&last_taker, shim_current_thread(), __ATOMIC_SEQ_CST);
    if (waiters > 0)
        futex_wake(&last_taker);
}

#include "recorder/shim/runtimes/openmp/worksharing.def"
