/* System V message queues and semaphores. All semaphores of a set count as one. */
#include "recorder/shim/core/edges.h"

#include <sys/msg.h>
#include <sys/sem.h>

enum family { MESSAGE_QUEUE = 1, SEMAPHORE_SET };

static void log_on_key(enum trace_kind kind, enum family family, int id, uintptr_t caller) {
    edge_event(kind, edge_key(family, (uint32_t)id), caller);
}

EXPORT int msgsnd(int queue, const void *message, size_t size, int flags) {
    log_on_key(TRACE_SIGNAL, MESSAGE_QUEUE, queue, CALLER);
    return REAL(msgsnd)(queue, message, size, flags);
}

EXPORT ssize_t msgrcv(int queue, void *message, size_t size, long type, int flags) {
    ssize_t result = REAL(msgrcv)(queue, message, size, type, flags);
    if (result >= 0)
        log_on_key(TRACE_WAIT, MESSAGE_QUEUE, queue, CALLER);
    return result;
}

/* A decrement can be a release too: another thread may be waiting for zero. */
static int operate(int set, struct sembuf *operations, size_t count,
                   const struct timespec *patience, uintptr_t caller) {
    log_on_key(TRACE_SIGNAL, SEMAPHORE_SET, set, caller);
    int result = REAL(semtimedop)(set, operations, count, patience);
    bool waited = false;
    for (size_t i = 0; result == 0 && i < count; i++)
        waited |= operations[i].sem_op <= 0;
    if (waited)
        log_on_key(TRACE_WAIT, SEMAPHORE_SET, set, caller);
    return result;
}

EXPORT int semop(int set, struct sembuf *operations, size_t count) {
    return operate(set, operations, count, NULL, CALLER);
}

EXPORT int semtimedop(int set, struct sembuf *operations, size_t count,
                      const struct timespec *patience) {
    return operate(set, operations, count, patience, CALLER);
}
