/* Critical sections, the lock behind atomics that no instruction can do, and omp_lock_t. */
#include "recorder/shim/runtimes/openmp/runtime.h"

#include <stdatomic.h>

/* These stand for locks that libgomp keeps to itself. */
static struct inner_lock {
    const char *name;
    _Atomic bool named;
} critical = {.name = "omp critical"}, atomic = {.name = "omp atomic"};

static const void *named(struct inner_lock *lock) {
    if (!lock->named && !atomic_exchange(&lock->named, true))
        shim_text_event(TRACE_NAME, TRACE_NAME_LOCK, (uintptr_t)lock, lock->name, 0);
    return lock;
}

#include "recorder/shim/runtimes/openmp/locks.def"
