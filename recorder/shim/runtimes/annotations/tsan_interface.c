/* What programs call when they see that they are built for ThreadSanitizer. */
#include "recorder/shim/runtimes/annotations/workers.h"

#include <string.h>

enum { SWITCH_WITHOUT_SYNC = 1 << 0 };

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

/* The accesses of code without instrumentation are dropped, so its addresses make no site. */
static uintptr_t site_of(uintptr_t named, uintptr_t caller) {
    return modules_instrument(named) ? named : caller;
}

/* A barrier that orders nothing, with which tests of ThreadSanitizer fix their schedule. */
struct unseen_barrier {
    uint32_t arrivals, count;
};

static void await_all(struct unseen_barrier *barrier) {
    uint32_t count = barrier->count;
    uint32_t before = __atomic_fetch_add(&barrier->arrivals, 1, __ATOMIC_ACQ_REL);
    futex_wake(&barrier->arrivals);
    for (uint32_t seen = before + 1; seen / count == before / count;
         seen = __atomic_load_n(&barrier->arrivals, __ATOMIC_ACQUIRE))
        KERNEL(futex, &barrier->arrivals, FUTEX_WAIT, seen, NULL);
}

/* As with the suppressions' functions, a program's own takes the place of this. */
EXPORT __attribute__((weak)) void __tsan_on_initialize(void) {}

__attribute__((constructor)) static void tell_program(void) {
    __tsan_on_initialize();
}

static void name_thread(shim_thread_id thread, const char *name, uintptr_t caller) {
    if (thread != 0 && name != NULL)
        shim_text_event(TRACE_NAME, TRACE_NAME_THREAD, thread, name, caller);
}

#include "recorder/shim/runtimes/annotations/tsan_interface.def"
