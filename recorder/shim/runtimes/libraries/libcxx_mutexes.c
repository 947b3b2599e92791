/* The timed and shared mutexes of libc++, each made of a plain mutex, conditions and a state.
 *
 * Their timed calls are inline, and show only as uses of that inner mutex. So a thread remembers
 * which holds were logged, and the others count as ordering: every unlock shows the inner mutex, to
 * come before a timed call, and the end of a hold that was not logged signals to those that are. */
#include "recorder/shim/runtimes/libraries/adapter.h"

#include <pthread.h>

#define ADAPTER ADAPTER_LIBCXX

enum { HOLD_LIMIT = 8 };

static __thread const void *logged_holds[HOLD_LIMIT];

/* The object's own address is that of the inner mutex. */
static const void *outer_lock(const char *object) {
    return object + sizeof(pthread_mutex_t);
}

static const void **find_hold(const void *object) {
    for (const void **hold = logged_holds; hold < logged_holds + HOLD_LIMIT; hold++)
        if (*hold == object)
            return hold;
    return NULL;
}

static bool can_log_hold(void) {
    return thread_for_sync() != NULL && find_hold(NULL) != NULL;
}

static void end_request(const struct attempt *attempt, const void *object, bool taken) {
    shim_ignore_end(SHIM_IGNORE_EVERYTHING);
    attempt_end(attempt, taken ? 0 : EBUSY);
    if (!taken)
        return;
    *find_hold(NULL) = object;
    edge_wait((uintptr_t)object, attempt->caller);
}

static void end_hold(const void *object, uintptr_t caller) {
    const void **hold = find_hold(object);
    if (hold == NULL)
        return edge_signal((uintptr_t)object, caller);
    *hold = NULL;
    lock_release(outer_lock(object), caller);
}

#include "recorder/shim/runtimes/libraries/libcxx_mutexes.def"
