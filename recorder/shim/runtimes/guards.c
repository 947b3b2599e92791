/* Local statics. Code tests the first byte of a guard inline, with an acquire load. These replace
 * the C++ library's functions, so that they also serve a program that links it statically, and keep
 * to libstdc++'s use of the other bytes. */
#include "recorder/shim/core/atomics.h"
#include "recorder/shim/rows/futex.h"
#include "recorder/shim/rows/interpose.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/single_threaded.h>
#include <unistd.h>

enum { GUARD_DONE = 1, GUARD_PENDING = 1 << 8, GUARD_AWAITED = 1 << 16 };

struct guard {
    uint32_t state;
    _Atomic pid_t initialiser;
};

EXPORT int __cxa_guard_acquire(struct guard *guard);

/* Ends the program as its library would. libstdc++ notices only while there is one thread, and
 * else hangs. */
static void refuse_recursion(struct guard *guard) {
    if (shim_find_real("_ZN9__gnu_cxx27__verbose_terminate_handlerEv", NULL) == NULL) {
        dprintf(STDERR_FILENO, "the initialiser of a local static has reached that static again\n");
        abort();
    }
    if (__libc_single_threaded)
        ((typeof(&__cxa_guard_acquire))shim_find_real("__cxa_guard_acquire", NULL))(guard);
}

/* The atomics give the order, so the events only tell where a hung thread is. */
static void await_initialiser(struct guard *guard, uint32_t state, uintptr_t caller) {
    if (guard->initialiser == gettid())
        refuse_recursion(guard);
    if (!__atomic_compare_exchange_n(&guard->state, &state, state | GUARD_AWAITED, false,
                                     __ATOMIC_RELAXED, __ATOMIC_RELAXED))
        return;
    sync_event(TRACE_WAIT_BEGIN, TRACE_EDGE, guard, 0, caller);
    program_futex_wait(&guard->state, state | GUARD_AWAITED);
    sync_event(TRACE_WAIT_FAILED, TRACE_EDGE, guard, 0, caller);
}

EXPORT int __cxa_guard_acquire(struct guard *guard) {
    uint32_t state = 0;
    while (!__atomic_compare_exchange_n(&guard->state, &state, GUARD_PENDING, false,
                                        __ATOMIC_ACQUIRE, __ATOMIC_ACQUIRE) &&
           (state & GUARD_DONE) == 0) {
        await_initialiser(guard, state, CALLER);
        state = 0;
    }
    if (state == 0)
        guard->initialiser = gettid();
    /* Also for the thread that initialises: it comes after an attempt that threw. */
    if (instrumented_module_count > 0)
        __tsan_atomic32_fetch_or(&guard->state, 0, __ATOMIC_ACQUIRE);
    if (instrumented_module_count > 0 && state == 0)
        edge_in_manner(TRACE_WAIT, TRACE_INITIALISES, guard, CALLER);
    return state == 0;
}

static void end_initialisation(struct guard *guard, uint32_t state, uintptr_t caller) {
    guard->initialiser = 0;
    if (instrumented_module_count > 0)
        edge_signal((uintptr_t)guard, caller);
    uint32_t old = instrumented_module_count > 0
                       ? __tsan_atomic32_exchange(&guard->state, state, __ATOMIC_RELEASE)
                       : __atomic_exchange_n(&guard->state, state, __ATOMIC_RELEASE);
    if (old & GUARD_AWAITED)
        program_futex_wake(&guard->state);
}

INSTEAD(void, __cxa_guard_release, ((struct guard *)guard),
        end_initialisation(guard, GUARD_DONE, caller))
INSTEAD(void, __cxa_guard_abort, ((struct guard *)guard), end_initialisation(guard, 0, caller))
