/* ThreadSanitizer's annotations of locks. A call that breaks its lock's rules is logged as refused,
 * and then as what it does. */
#include "recorder/shim/runtimes/annotations/custom_locks.h"

/* The numbers of <sanitizer/tsan_interface.h>. */
enum {
    LINKER_INIT = 1 << 0,
    WRITE_REENTRANT = 1 << 1,
    READ_LOCK = 1 << 3,
    TRY_LOCK = 1 << 4,
    TRY_LOCK_FAILED = 1 << 5,
    RECURSIVE_LOCK = 1 << 6,
    RECURSIVE_UNLOCK = 1 << 7,
    NOT_STATIC = 1 << 8,
};

/* A monitor gives up all levels of a lock to wait, and asks the runtime how many there were. Only a
 * thread's first few locks are counted, to keep its storage small. */
enum { COUNTED_LOCKS = 16, DECLARATIONS = 1 << 16 };

static __thread struct counted_lock {
    uintptr_t lock;
    int depth; /* 0 if the entry is free */
    bool is_shared;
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

/* Adds to the lock's lasting flags, and returns them. Locks may share theirs, which only allows
 * more. */
static unsigned declare(uintptr_t lock, unsigned flags) {
    static _Atomic uint8_t declarations[DECLARATIONS];
    _Atomic uint8_t *declared = &declarations[hash_number(lock) % DECLARATIONS];
    flags &= LINKER_INIT | WRITE_REENTRANT;
    if ((*declared & flags) != flags)
        *declared |= (uint8_t)flags;
    return *declared;
}

static void create(uintptr_t lock, unsigned flags, uintptr_t caller) {
    /* Such a lock may be in use before its constructor runs. */
    if (!(declare(lock, flags) & flags & LINKER_INIT))
        custom_lock_event(TRACE_LOCK_INIT, 0, lock, caller);
}

/* NOT_STATIC spares a lock that no constructor announced, which is one in static storage. */
static void destroy(uintptr_t lock, unsigned flags, uintptr_t caller) {
    bool may_live_on = (declare(lock, 0) & LINKER_INIT) || (flags & NOT_STATIC);
    if ((flags & LINKER_INIT) || (may_live_on && modules_contain(lock)))
        return;
    shim_write((void *)lock, 1, caller);
    custom_lock_event(TRACE_LOCK_DESTROY, 0, lock, caller);
}

static unsigned lock_flags(unsigned flags) {
    return (flags & READ_LOCK ? TRACE_SHARED : 0U) | (flags & TRY_LOCK ? TRACE_TRY : 0U);
}

static void check_relock(uintptr_t lock, unsigned flags, uintptr_t caller) {
    bool is_reentrant = declare(lock, flags) & WRITE_REENTRANT, reads = flags & READ_LOCK;
    const struct counted_lock *entry = counted_lock(lock);
    if (entry == NULL || entry->depth == 0 || (flags & TRY_LOCK))
        return;
    if (entry->is_shared ? !reads && !is_reentrant : reads || !is_reentrant)
        custom_lock_event(TRACE_LOCK_FAILED, lock_flags(flags) | TRACE_REFUSED, lock, caller);
}

static void acquire(uintptr_t lock, unsigned flags, int levels, uintptr_t caller) {
    declare(lock, flags);
    for (int level = 0; level < levels; level++)
        custom_lock_event(TRACE_ACQUIRE, lock_flags(flags), lock, caller);
    struct counted_lock *entry = counted_lock(lock);
    if (entry == NULL)
        NOTE_LIMIT("a thread held more than 16 annotated locks, and the modes and depths of the "
                   "further ones were not checked");
    else if (entry->depth == 0)
        *entry = (struct counted_lock){lock, levels, flags & READ_LOCK};
    else
        entry->depth += levels;
}

/* Returns how many levels were released. */
static int release(uintptr_t lock, unsigned flags, uintptr_t caller) {
    struct counted_lock *entry = counted_lock(lock);
    int levels = 1;
    if (entry != NULL && entry->depth > 0) {
        if (entry->depth == 1 && entry->is_shared != ((flags & READ_LOCK) != 0))
            custom_lock_event(TRACE_RELEASE, lock_flags(flags) | TRACE_REFUSED, lock, caller);
        levels = flags & RECURSIVE_UNLOCK ? entry->depth : 1;
        entry->depth -= levels;
    }
    for (int level = 0; level < levels; level++)
        custom_lock_event(TRACE_RELEASE, 0, lock, caller);
    return levels;
}

EXPORT void __tsan_mutex_pre_lock(uintptr_t lock, unsigned flags) {
    check_relock(lock, flags, CALLER);
    custom_lock_before(lock, lock_flags(flags), CALLER);
}

EXPORT void __tsan_mutex_post_lock(uintptr_t lock, unsigned flags, int recursion) {
    if (flags & TRY_LOCK_FAILED) {
        custom_lock_after(lock, lock_flags(flags), false, CALLER);
        return;
    }
    shim_ignore_end(SHIM_IGNORE_EVERYTHING);
    acquire(lock, flags, (flags & RECURSIVE_LOCK) && recursion > 1 ? recursion : 1, CALLER);
}

EXPORT int __tsan_mutex_pre_unlock(uintptr_t lock, unsigned flags) {
    /* So that it races with a destruction, but not with the lock's own atomics. */
    if (shim_instrumented(CALLER))
        shim_event(TRACE_ATOMIC_LOAD, TRACE_RELAXED, lock % ADDRESS_LIMIT, 1, CALLER);
    int levels = release(lock, flags, CALLER);
    shim_ignore_begin(SHIM_IGNORE_EVERYTHING);
    return levels;
}

#include "recorder/shim/runtimes/annotations/tsan_locks.def"
