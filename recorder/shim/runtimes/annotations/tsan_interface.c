/* What programs call when they see that they are built for ThreadSanitizer. */
#include "recorder/shim/runtimes/annotations/custom_locks.h"
#include "recorder/shim/runtimes/annotations/workers.h"

#include <string.h>

/* The numbers of <sanitizer/tsan_interface.h>. */
enum {
    MUTEX_READ_LOCK = 1 << 3,
    MUTEX_TRY_LOCK = 1 << 4,
    MUTEX_TRY_LOCK_FAILED = 1 << 5,
    MUTEX_RECURSIVE_LOCK = 1 << 6,
    MUTEX_RECURSIVE_UNLOCK = 1 << 7,
    SWITCH_WITHOUT_SYNC = 1 << 0,
};

static unsigned lock_flags(unsigned flags) {
    return (flags & MUTEX_READ_LOCK ? TRACE_SHARED : 0U) |
           (flags & MUTEX_TRY_LOCK ? TRACE_TRY : 0U);
}

/* A monitor gives up all levels of a lock to wait, and asks the runtime how many there were. Only a
 * thread's first few locks are counted, to keep its storage small. */
enum { COUNTED_LOCKS = 16 };

static __thread struct counted_lock {
    uintptr_t lock;
    int depth; /* 0 if the entry is free */
} counted_locks[COUNTED_LOCKS];

/* The lock's entry, else a free one, else NULL. */
static struct counted_lock *counted_lock(uintptr_t lock) {
    struct counted_lock *vacant = NULL;
    for (struct counted_lock *entry = counted_locks; entry < counted_locks + COUNTED_LOCKS;
         entry++) {
        if (entry->depth == 0)
            vacant = entry;
        else if (entry->lock == lock)
            return entry;
    }
    return vacant;
}

EXPORT void __tsan_mutex_post_lock(uintptr_t lock, unsigned flags, int recursion) {
    bool taken = (flags & MUTEX_TRY_LOCK_FAILED) == 0;
    custom_lock_after(lock, lock_flags(flags), taken, CALLER);
    if (!taken)
        return;
    int levels = (flags & MUTEX_RECURSIVE_LOCK) && recursion > 1 ? recursion : 1;
    for (int level = 1; level < levels; level++)
        custom_lock_event(TRACE_ACQUIRE, lock_flags(flags), lock, CALLER);
    struct counted_lock *entry = counted_lock(lock);
    if (entry != NULL)
        *entry = (struct counted_lock){lock, entry->depth + levels};
}

/* Returns how many levels were released. */
EXPORT int __tsan_mutex_pre_unlock(uintptr_t lock, unsigned flags) {
    struct counted_lock *entry = counted_lock(lock);
    int levels = 1;
    if (entry != NULL && entry->depth > 0) {
        levels = flags & MUTEX_RECURSIVE_UNLOCK ? entry->depth : 1;
        entry->depth -= levels;
    } else if (flags & MUTEX_RECURSIVE_UNLOCK) {
        shim_text_event(TRACE_LIMIT, 0, 0,
                        "__tsan_mutex_recursive_unlock released one level only, in a thread "
                        "that held many annotated locks",
                        CALLER);
    }
    for (int level = 1; level < levels; level++)
        custom_lock_event(TRACE_RELEASE, 0, lock, CALLER);
    custom_unlock_before(lock, CALLER);
    return levels;
}

/* A fiber is a task. Its handle is never NULL, even when not recording. */

static uintptr_t fiber_of(shim_thread_id task) {
    return (uintptr_t)task + 1;
}

static shim_thread_id task_of(uintptr_t fiber) {
    return fiber != 0 ? (shim_thread_id)(fiber - 1) : 0;
}

EXPORT void __tsan_destroy_fiber(uintptr_t fiber) {
    if (task_of(fiber) == 0)
        return;
    shim_thread_id current = shim_task_switch(task_of(fiber));
    shim_event(TRACE_THREAD_END, 0, 0, 0, CALLER);
    shim_task_switch(current);
    edge_forget(edge_key((uintptr_t)fiber_of, fiber));
}

EXPORT void __tsan_switch_to_fiber(uintptr_t fiber, unsigned flags) {
    uint64_t edge = edge_key((uintptr_t)fiber_of, fiber);
    if (flags & SWITCH_WITHOUT_SYNC) {
        worker_switch(task_of(fiber), CALLERS_STACK, CALLER);
        return;
    }
    edge_signal(edge, CALLER);
    shim_task_switch(task_of(fiber));
    edge_wait(edge, CALLER);
}

static void name_thread(shim_thread_id thread, const char *name, uintptr_t caller) {
    if (thread != 0 && name != NULL)
        shim_text_event(TRACE_NAME, TRACE_NAME_THREAD, thread, name, caller);
}

#include "recorder/shim/runtimes/annotations/tsan_interface.def"
