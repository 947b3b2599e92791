/* Barriers. */
#include "recorder/shim/core/interpose.h"

#include <pthread.h>

EXPORT int pthread_barrier_init(pthread_barrier_t *barrier, const pthread_barrierattr_t *attributes,
                                unsigned count) {
    int result = REAL(pthread_barrier_init)(barrier, attributes, count);
    if (result == 0)
        shim_event(TRACE_OBJECT_INIT, TRACE_BARRIER, (uintptr_t)barrier, count, CALLER);
    return result;
}

EXPORT int pthread_barrier_destroy(pthread_barrier_t *barrier) {
    shim_event(TRACE_OBJECT_DESTROY, TRACE_BARRIER, (uintptr_t)barrier, 0, CALLER);
    return REAL(pthread_barrier_destroy)(barrier);
}

EXPORT int pthread_barrier_wait(pthread_barrier_t *barrier) {
    shim_event(TRACE_SIGNAL, TRACE_BARRIER, (uintptr_t)barrier, 0, CALLER);
    int result = REAL(pthread_barrier_wait)(barrier);
    shim_event(TRACE_WAIT, TRACE_BARRIER, (uintptr_t)barrier, 0, CALLER);
    return result;
}
