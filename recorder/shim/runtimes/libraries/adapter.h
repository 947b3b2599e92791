/* What an adapter's table is made of, beside the rows of interpose.h. The table defines ADAPTER as
 * its library's entry in adapted_libraries.h. A row for a function that the loaded version of the
 * library lacks is never reached. */
#ifndef SNARL_LIBRARIES_ADAPTER_H
#define SNARL_LIBRARIES_ADAPTER_H

#include "recorder/shim/rows/interpose.h"
#include "recorder/shim/runtimes/libraries/binding.h"
#include "recorder/shim/runtimes/libraries/relays.h"

#undef EXPORT
#define EXPORT __attribute__((used)) static
#undef ORIGINAL
#define ORIGINAL(name) ((typeof(&(name)))BOUND(name, name))

/* Another function of the library, past its row if it has one; or NULL. */
#define LIBRARY_FUNCTION(type, name, ...) ((type(*)(__VA_ARGS__))BOUND(name, NULL))

/* Orders threads by a pair of words, such as a queue and an item. Unlike a call, a callback has no
 * site to give. */
#define HAND_OVER(owner, part) edge_signal(edge_key((uintptr_t)(owner), (uintptr_t)(part)), caller)
#define TAKE_OVER(owner, part) edge_wait(edge_key((uintptr_t)(owner), (uintptr_t)(part)), caller)
#define HANDLER(name, before, after)                                                               \
    static uintptr_t name(const struct callback *call) {                                           \
        UNUSED const uintptr_t caller = 0, *arguments = call->arguments;                           \
        before;                                                                                    \
        uintptr_t result = callback_run(call);                                                     \
        after;                                                                                     \
        return result;                                                                             \
    }

struct final_wait {
    uint64_t key;
    uintptr_t caller;
};

static inline void log_final_wait(const struct final_wait *wait) {
    edge_wait(wait->key, wait->caller);
}

/* When the row ends, also by an exception. */
#define WAIT_AT_END(key)                                                                           \
    UNUSED const struct final_wait wait CLEANUP(log_final_wait) = ((struct final_wait){key, caller})

/* For a callback whose order matters to its accesses alone. */
static inline void *if_instrumented(void *function, callback_handler *handler) {
    return modules_instrument((uintptr_t)function) ? relay(function, handler) : function;
}

/* The library's half of an order whose other half is an atomic in its headers. */
#define RELEASES(address, size)                                                                    \
    shim_event(TRACE_ATOMIC_UPDATE, TRACE_ORDER_RELEASE, (uintptr_t)(address), size, caller)
#define ACQUIRES(address, size)                                                                    \
    shim_event(TRACE_ATOMIC_LOAD, TRACE_ORDER_ACQUIRE, (uintptr_t)(address), size, caller)

/* A block from the library's own pool. */
static inline void starts_life(const void *block, size_t size, uintptr_t caller) {
    if (instrumented_module_count > 0 && block != NULL && size > 0)
        shim_memory_event(TRACE_ALLOCATE, TRACE_POOL, block, size, caller);
}

static inline void stop_ignoring(const unsigned *ignored) {
    shim_ignore_end(*ignored);
}

/* Until the row ends, also by an exception. */
#define IGNORE(what)                                                                               \
    UNUSED const unsigned ignored CLEANUP(stop_ignoring) = (shim_ignore_begin(what), what)

/* How the library implements the call is left out. */
#define QUIETLY IGNORE(SHIM_IGNORE_EVERYTHING)

/* For a call that never throws, and is followed by more than a lock's event. */
#define QUIET_CALL(type, name, parameters, before, after)                                          \
    AROUND(type, name, parameters, before;                                                         \
           shim_ignore_begin(SHIM_IGNORE_EVERYTHING), shim_ignore_end(SHIM_IGNORE_EVERYTHING);     \
           after)

static inline struct attempt request_lock(const void *lock, uint32_t type, unsigned flags,
                                          uintptr_t caller) {
    struct attempt attempt = attempt_begin(lock, type, flags, caller);
    if (!(flags & TRACE_TRY))
        attempt_log(&attempt, TRACE_REQUEST, 0);
    return attempt;
}

/* `request` is (lock, trace_lock_type, flags), and `taken` tells from the result how it went. */
#define LOCKS(type, name, parameters, request, taken)                                              \
    AROUND(type, name, parameters, struct attempt attempt = request_lock(UNWRAP request, caller);  \
           QUIETLY, attempt_end(&attempt, (taken) ? 0 : EBUSY))

#define UNLOCKS(name, parameters, lock)                                                            \
    BEFORE(void, name, parameters, lock_release(lock, caller); QUIETLY)

/* C++ libraries let a static lock be used while the program exits, after its destructor. */
static inline void destroy_unless_static(const void *lock, uintptr_t caller) {
    if (!modules_contain((uintptr_t)lock))
        lock_destroy(lock, caller);
}

struct condition_wait {
    struct attempt relock;
    const void *condition;
};

/* `lock` is NULL if its holds are not recorded. */
static inline struct condition_wait begin_condition_wait(const void *condition, const void *lock,
                                                         uint32_t type, unsigned flags,
                                                         uintptr_t caller) {
    struct condition_wait wait = {{lock != NULL ? thread_for_release(lock) : NULL, lock, type,
                                   flags | TRACE_CONDITION, caller},
                                  condition};
    if (wait.relock.thread != NULL) {
        sync_event(TRACE_WAIT_BEGIN, TRACE_CONDITION_VARIABLE, condition, 0, caller);
        object_event(wait.relock.thread, TRACE_RELEASE, wait.relock.flags, lock, 0, caller);
    }
    return wait;
}

static inline void end_condition_wait(const struct condition_wait *wait, bool woken) {
    if (wait->relock.thread != NULL)
        object_event(wait->relock.thread, woken ? TRACE_WAIT : TRACE_WAIT_FAILED,
                     TRACE_CONDITION_VARIABLE, wait->condition, 0, wait->relock.caller);
    if (wait->relock.lock != NULL)
        attempt_end(&wait->relock, 0);
}

/* `request` is that of the hold which the wait gives up. */
#define WAITS(type, name, parameters, request, woken)                                              \
    AROUND(type, name, parameters,                                                                 \
           struct condition_wait wait = begin_condition_wait(condition, UNWRAP request, caller);   \
           QUIETLY, end_condition_wait(&wait, woken))

#define WAKES(name)                                                                                \
    BEFORE(void, name, ((void *)condition),                                                        \
           sync_event(TRACE_SIGNAL, TRACE_CONDITION_VARIABLE, condition, 0, caller);               \
           QUIETLY)

#endif
