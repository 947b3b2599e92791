/* Critical sections, the lock behind atomics that no instruction can do, and omp_lock_t. */
#include "recorder/shim/core/locks.h"
#include "recorder/shim/runtimes/openmp/runtime.h"

#include <stdatomic.h>

/* These stand for locks that libgomp keeps to itself. */
static struct inner_lock {
    const char *name;
    _Atomic bool named;
} critical = {.name = "omp critical"}, atomic = {.name = "omp atomic"};

static void log_lock(enum trace_kind kind, const void *lock, enum trace_lock_type type,
                     uintptr_t caller) {
    shim_event(kind, 0, (uintptr_t)lock, type, caller);
}

static void log_request(const void *lock, enum trace_lock_type type, uintptr_t caller) {
    struct attempt attempt = attempt_begin(lock, type, 0, caller);
    attempt_log(&attempt, TRACE_REQUEST, 0);
}

static void log_release(const void *lock, uintptr_t caller) {
    shim_event(TRACE_RELEASE, 0, (uintptr_t)lock, 0, caller);
}

static void enter(struct inner_lock *lock, void (*real)(void), uintptr_t caller) {
    if (!lock->named && !atomic_exchange(&lock->named, true))
        shim_text_event(TRACE_NAME, TRACE_NAME_LOCK, (uintptr_t)lock, lock->name, 0);
    log_request(lock, TRACE_MUTEX, caller);
    real();
    log_lock(TRACE_ACQUIRE, lock, TRACE_MUTEX, caller);
}

EXPORT void GOMP_critical_start(void) {
    enter(&critical, RUNTIME(GOMP_critical_start), CALLER);
}

EXPORT void GOMP_critical_end(void) {
    log_release(&critical, CALLER);
    RUNTIME(GOMP_critical_end)();
}

EXPORT void GOMP_atomic_start(void) {
    enter(&atomic, RUNTIME(GOMP_atomic_start), CALLER);
}

EXPORT void GOMP_atomic_end(void) {
    log_release(&atomic, CALLER);
    RUNTIME(GOMP_atomic_end)();
}

#define LOCKING(set, unset, type)                                                                  \
    EXPORT void set(void *lock) {                                                                  \
        log_request(lock, type, CALLER);                                                           \
        RUNTIME(set)(lock);                                                                        \
        log_lock(TRACE_ACQUIRE, lock, type, CALLER);                                               \
    }                                                                                              \
    EXPORT void unset(void *lock) {                                                                \
        log_release(lock, CALLER);                                                                 \
        RUNTIME(unset)(lock);                                                                      \
    }

LOCKING(GOMP_critical_name_start, GOMP_critical_name_end, TRACE_MUTEX)

EXPORT void __kmpc_critical(void *place, int thread, void *lock) {
    log_request(lock, TRACE_MUTEX, CALLER);
    /* The runtime calls the next function itself. */
    shim_ignore_begin(SHIM_IGNORE_SYNC);
    RUNTIME(__kmpc_critical)(place, thread, lock);
    shim_ignore_end(SHIM_IGNORE_SYNC);
    log_lock(TRACE_ACQUIRE, lock, TRACE_MUTEX, CALLER);
}

EXPORT void __kmpc_critical_with_hint(void *place, int thread, void *lock, uint32_t hint) {
    log_request(lock, TRACE_MUTEX, CALLER);
    RUNTIME(__kmpc_critical_with_hint)(place, thread, lock, hint);
    log_lock(TRACE_ACQUIRE, lock, TRACE_MUTEX, CALLER);
}

EXPORT void __kmpc_end_critical(void *place, int thread, void *lock) {
    log_release(lock, CALLER);
    RUNTIME(__kmpc_end_critical)(place, thread, lock);
}

#define LOCK_ROUTINES(kind, type)                                                                  \
    LOCKING(omp_set_##kind, omp_unset_##kind, type)                                                \
    EXPORT void omp_init_##kind(void *lock) {                                                      \
        RUNTIME(omp_init_##kind)(lock);                                                            \
        log_lock(TRACE_LOCK_INIT, lock, type, CALLER);                                             \
    }                                                                                              \
    EXPORT void omp_destroy_##kind(void *lock) {                                                   \
        shim_event(TRACE_LOCK_DESTROY, 0, (uintptr_t)lock, 0, CALLER);                             \
        RUNTIME(omp_destroy_##kind)(lock);                                                         \
    }                                                                                              \
    EXPORT int omp_test_##kind(void *lock) {                                                       \
        struct attempt attempt = attempt_begin(lock, type, TRACE_TRY, CALLER);                     \
        int depth = RUNTIME(omp_test_##kind)(lock);                                                \
        attempt_log(&attempt, depth > 0 ? TRACE_ACQUIRE : TRACE_LOCK_FAILED, 0);                   \
        return depth;                                                                              \
    }

LOCK_ROUTINES(lock, TRACE_MUTEX)
LOCK_ROUTINES(nest_lock, TRACE_RECURSIVE_MUTEX)

/* Fortran's names. */
LOCK_ROUTINES(lock_, TRACE_MUTEX)
LOCK_ROUTINES(nest_lock_, TRACE_RECURSIVE_MUTEX)
