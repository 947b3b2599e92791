/* What programs call when they see that they are built for ThreadSanitizer. */
#include "recorder/shim/rows/futex.h"
#include "recorder/shim/rows/ignoring.h"
#include "recorder/shim/runtimes/annotations/workers.h"

#include <stdatomic.h>
#include <string.h>

enum { SWITCH_WITHOUT_SYNC = 1 << 0, PAUSED_FIBERS = 4096 };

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

/* The ignored regions of fibers that were left inside one. */
static struct paused_fiber {
    _Atomic shim_thread_id task; /* 0 if the place is free */
    struct ignoring ignoring;
} paused_fibers[PAUSED_FIBERS];

static void pause_fiber(shim_thread_id task) {
    struct ignoring paused = ignoring_pause();
    if (memcmp(&paused, &(struct ignoring){0}, sizeof paused) == 0)
        return;
    struct paused_fiber *place = &paused_fibers[task % PAUSED_FIBERS];
    place->ignoring = paused;
    if (atomic_exchange(&place->task, task) != 0)
        NOTE_LIMIT(
            "so many fibers were left inside ignored regions that some of these ended early");
}

static void resume_fiber(shim_thread_id task) {
    struct paused_fiber *place = &paused_fibers[task % PAUSED_FIBERS];
    struct ignoring paused = place->ignoring;
    if (place->task == task && atomic_compare_exchange_strong(&place->task, &task, 0))
        ignoring_resume(paused);
}

EXPORT void __tsan_switch_to_fiber(uintptr_t fiber, unsigned flags) {
    if (task_of(fiber) == 0)
        return;
    pause_fiber(shim_current_thread());
    if (flags & SWITCH_WITHOUT_SYNC) {
        worker_switch(task_of(fiber), CALLERS_STACK, CALLER);
    } else {
        uint64_t edge = edge_key((uintptr_t)fiber_of, fiber);
        edge_signal(edge, CALLER);
        shim_task_switch(task_of(fiber));
        edge_wait(edge, CALLER);
    }
    resume_fiber(task_of(fiber));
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
    program_futex_wake(&barrier->arrivals);
    for (uint32_t seen = before + 1; seen / count == before / count;
         seen = __atomic_load_n(&barrier->arrivals, __ATOMIC_ACQUIRE))
        program_futex_wait(&barrier->arrivals, seen);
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
