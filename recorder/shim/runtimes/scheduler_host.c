#include "recorder/shim/core/events.h"
#include "recorder/shim/core/sites.h"

#include <signal.h>

enum { HUNG_CHECK_MICROSECONDS = 1000 };

static bool is_instrumented(uintptr_t caller) {
    return modules_instrument(WITHOUT_MARKS(caller));
}

/* A pause may lie at an access. Its site needs a key of its own, or else the short cuts would find
 * it, and later accesses there would pass the scheduler. */
static void mark(enum trace_mark mark, uintptr_t caller) {
    if (!session_is_private)
        shim_event(TRACE_MARK, mark, 0, 0,
                   is_instrumented(caller) ? caller | MARK_SHALLOW : caller);
}

static void end_as_hung(int pid) {
    if (session_is_private || !session_is_alive()) {
        KERNEL(kill, pid, SIGKILL);
        return;
    }
    __atomic_store_n(&control->is_hung, 1, __ATOMIC_SEQ_CST);
    session_wake_collector();
    futex_wait(&control->is_hung, 1, HUNG_CHECK_MICROSECONDS);
}

static bool is_unwinder(uintptr_t caller) {
    return modules_is_unwinder(WITHOUT_MARKS(caller));
}

static struct thread *own_thread(void) {
    return current_thread;
}

const struct scheduler_host scheduler_host = {mark,        end_as_hung,    is_instrumented,
                                              is_unwinder, modules_offset, own_thread};
