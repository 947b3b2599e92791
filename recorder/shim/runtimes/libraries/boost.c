/* Boost.Fiber, and Boost.Thread's call_once; the rest of that is inline or rests on POSIX.
 *
 * A fiber is a task, so that it holds its own locks. The fibers of one thread are in the order in
 * which they ran, since they may rely on not being interrupted. */
#include "recorder/shim/runtimes/libraries/adapter.h"

#include <stdatomic.h>

#define ADAPTER ADAPTER_BOOST

enum { FIBER_LIMIT = 1 << 18, MOST_PROBES = 32 };

static struct fiber {
    const void *_Atomic context; /* NULL if the entry is free */
    shim_thread_id task;
} fibers[FIBER_LIMIT];

/* NULL in a thread's own contexts: its main one, and its dispatcher. */
static __thread struct fiber *running;

static struct fiber *candidate(const void *context, unsigned probe) {
    return &fibers[(hash_number((uintptr_t)context) + probe) % FIBER_LIMIT];
}

static void start_fiber(const void *context, uintptr_t caller) {
    for (unsigned probe = 0; probe < MOST_PROBES; probe++) {
        struct fiber *fiber = candidate(context, probe);
        if (atomic_compare_exchange_strong(&fiber->context, &(const void *){NULL}, context)) {
            fiber->task = shim_task_create(TRACE_DETACHED, caller);
            return;
        }
    }
    shim_text_event(TRACE_LIMIT, 0, 0,
                    "too many Boost fibers were alive at once; some count as their thread", caller);
}

static struct fiber *find_fiber(const void *context) {
    for (unsigned probe = 0; probe < MOST_PROBES; probe++)
        if (candidate(context, probe)->context == context)
            return candidate(context, probe);
    return NULL;
}

static void switch_to(const void *context, bool ends_running, uintptr_t caller) {
    struct thread *thread = thread_self();
    struct fiber *next = find_fiber(context);
    if (thread == NULL || next == running)
        return;
    edge_signal((uintptr_t)&running, caller);
    if (ends_running && running != NULL) {
        shim_event(TRACE_THREAD_END, 0, 0, 0, caller);
        running->context = NULL;
    }
    running = next;
    shim_task_switch(next != NULL ? next->task : thread->own_id);
    edge_wait((uintptr_t)&running, caller);
}

/* A std::unique_lock on the spinlock of a channel or condition, which code takes inline. */
struct held_spinlock {
    int *state;
};

#include "recorder/shim/runtimes/libraries/boost.def"
