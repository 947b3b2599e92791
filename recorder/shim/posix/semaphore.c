/* Semaphores, named or not, barriers, and the semaphores and message queues of System V. */
#include "recorder/shim/posix/waiting.h"
#include "recorder/shim/rows/interpose.h"

#include <semaphore.h>
#include <sys/msg.h>
#include <sys/sem.h>

struct wait {
    sem_t *semaphore;
    uintptr_t caller;
    int result;
    enum trace_manner manner;
};

static void semaphore_event(enum trace_kind kind, sem_t *semaphore, uint32_t value,
                            uintptr_t caller) {
    sync_event(kind, TRACE_SEMAPHORE, semaphore, value, caller);
}

/* Takes the semaphore if that needs no waiting, and else logs that the wait begins. */
static bool take_at_once(sem_t *semaphore, bool may_try, uintptr_t caller) {
    struct thread *thread = thread_for_sync();
    if (thread == NULL)
        return false;
    if (is_steering()) /* it may serve as a lock */
        scheduler.request(thread, semaphore, 0, caller);
    int saved_errno = errno;
    if (may_try && REAL(sem_trywait)(semaphore) == 0)
        return true;
    errno = saved_errno;
    semaphore_event(TRACE_WAIT_BEGIN, semaphore, 0, caller);
    return false;
}

/* A wait comes after all posts so far, though it needs only one. */
static void note_count(long count) {
    if (count > 1)
        NOTE_LIMIT(
            "a semaphore's count rose above 1, and a wait counts as coming after every post "
            "so far; a race between threads that could hold it together may not be reported");
}

static void note_post(sem_t *semaphore) {
    int count = 0;
    if (instrumented_module_count > 0 && REAL(sem_getvalue)(semaphore, &count) == 0)
        note_count(count + 1L);
}

/* Also runs when the thread is cancelled. */
static void end_wait(const struct wait *wait) {
    semaphore_event(wait->result == 0 ? TRACE_WAIT : TRACE_WAIT_FAILED, wait->semaphore,
                    wait->result == 0 ? wait->manner : TRACE_UNSTATED, wait->caller);
}

/* All semaphores of a System V set count as one. */
enum family { MESSAGE_QUEUE = 1, SEMAPHORE_SET };

static uint64_t system_v_key(enum family family, int id) {
    return edge_key(family, (uint32_t)id);
}

static bool may_wait(const struct sembuf *operations, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (operations[i].sem_op <= 0)
            return true;
    return false;
}

#include "recorder/shim/posix/semaphore.def"
