/* The ordering that happens inside libstdc++, where no hook sees it. The rest of its threading is
 * inline, or rests on the POSIX calls. */
#include "recorder/shim/core/interpose.h"
#include "recorder/shim/core/kernel.h"
#include "recorder/shim/core/modules.h"
#include "recorder/shim/runtimes/providers.h"

/* The compilers' hooks, which operate and log. */
uint32_t __tsan_atomic32_exchange(volatile uint32_t *, uint32_t value, int order);
uint32_t __tsan_atomic32_fetch_or(volatile uint32_t *, uint32_t value, int order);

/* Local statics. Code tests the first byte of a guard inline, with an acquire load. These replace
 * libstdc++'s functions, so that they also serve a program that links it statically, and keep to
 * its use of the other bytes. */
enum { GUARD_DONE = 1, GUARD_PENDING = 1 << 8, GUARD_AWAITED = 1 << 16 };

EXPORT int __cxa_guard_acquire(uint32_t *guard) {
    uint32_t state = 0;
    while (!__atomic_compare_exchange_n(guard, &state, GUARD_PENDING, false, __ATOMIC_ACQUIRE,
                                        __ATOMIC_ACQUIRE) &&
           (state & GUARD_DONE) == 0) {
        if (__atomic_compare_exchange_n(guard, &state, state | GUARD_AWAITED, false,
                                        __ATOMIC_RELAXED, __ATOMIC_RELAXED))
            KERNEL(futex, guard, FUTEX_WAIT, state | GUARD_AWAITED, NULL);
        state = 0;
    }
    /* Also for the thread that initialises: it comes after an attempt that threw. */
    if (instrumented_module_count > 0)
        __tsan_atomic32_fetch_or(guard, 0, __ATOMIC_ACQUIRE);
    return (state & GUARD_DONE) == 0;
}

static void end_initialisation(uint32_t *guard, uint32_t state) {
    uint32_t old = instrumented_module_count > 0
                       ? __tsan_atomic32_exchange(guard, state, __ATOMIC_RELEASE)
                       : __atomic_exchange_n(guard, state, __ATOMIC_RELEASE);
    if (old & GUARD_AWAITED)
        futex_wake(guard);
}

EXPORT void __cxa_guard_release(uint32_t *guard) {
    end_initialisation(guard, GUARD_DONE);
}

EXPORT void __cxa_guard_abort(uint32_t *guard) {
    end_initialisation(guard, 0);
}

typedef void method(void *object);

static void call_real(void **cached, const char *name, void *object, uintptr_t caller) {
    ((method *)provided_function(cached, name, caller))(object);
}

/* std::exception_ptr::_M_release. Only an unseen count orders an exception's destructor after the
 * threads that caught it, so the destructor's accesses are left out. */
#define RELEASE_EXCEPTION "_ZNSt15__exception_ptr13exception_ptr10_M_releaseEv"
EXPORT void release_exception(void *pointer) __asm__(RELEASE_EXCEPTION);

void release_exception(void *pointer) {
    static void *real;
    shim_ignore_begin(SHIM_IGNORE_READS | SHIM_IGNORE_WRITES);
    call_real(&real, RELEASE_EXCEPTION, pointer, CALLER);
    shim_ignore_end(SHIM_IGNORE_READS | SHIM_IGNORE_WRITES);
}

/* std::__future_base::_State_baseV2::_Make_ready, by which set_value_at_thread_exit and its kin
 * have the library make a future ready. Its ABI fixes these layouts. */
struct make_ready {
    void *next;
    method *at_exit;
    struct {
        void *methods, *result;
        uint32_t status;
    } * state;
    struct {
        void *methods;
        int owners;
    } * counts;
};

static method *real_make_ready;

static void make_ready(void *object) {
    struct make_ready *request = object;
    if (request->counts != NULL && __atomic_load_n(&request->counts->owners, __ATOMIC_RELAXED) > 0)
        __tsan_atomic32_fetch_or(&request->state->status, 0, __ATOMIC_RELEASE);
    /* The library may drop the last reference to the state, with a count that no hook sees. */
    shim_ignore_begin(SHIM_IGNORE_READS | SHIM_IGNORE_WRITES);
    __atomic_load_n(&real_make_ready, __ATOMIC_RELAXED)(object);
    shim_ignore_end(SHIM_IGNORE_READS | SHIM_IGNORE_WRITES);
}

#define SCHEDULE_MAKE_READY "_ZNSt13__future_base13_State_baseV211_Make_ready6_M_setEv"
EXPORT void schedule_make_ready(struct make_ready *request) __asm__(SCHEDULE_MAKE_READY);

void schedule_make_ready(struct make_ready *request) {
    static void *real;
    call_real(&real, SCHEDULE_MAKE_READY, request, CALLER);
    if (shim_instrumented(CALLER)) {
        __atomic_store_n(&real_make_ready, request->at_exit, __ATOMIC_RELAXED);
        request->at_exit = make_ready;
    }
}

/* Where a future blocks. Its atomics give the order, so this only tells where a hung thread is. */
#define AWAIT_FUTURE                                                                               \
    "_ZNSt28__atomic_futex_unsigned_base19_M_futex_wait_untilEPjjbNSt6chrono8durationIlSt5ratioI"  \
    "Ll1ELl1EEEENS2_IlS3_ILl1ELl1000000000EEEE"
EXPORT bool await_future(void *self, unsigned *word, unsigned value, bool is_timed, long seconds,
                         long nanoseconds) __asm__(AWAIT_FUTURE);

bool await_future(void *self, unsigned *word, unsigned value, bool is_timed, long seconds,
                  long nanoseconds) {
    static void *real;
    typeof(&await_future) wait = provided_function(&real, AWAIT_FUTURE, CALLER);
    if (is_timed)
        return wait(self, word, value, is_timed, seconds, nanoseconds);
    shim_event(TRACE_WAIT_BEGIN, TRACE_EDGE, (uintptr_t)word, 0, CALLER);
    bool result = wait(self, word, value, is_timed, seconds, nanoseconds);
    shim_event(TRACE_WAIT_FAILED, TRACE_EDGE, (uintptr_t)word, 0, CALLER);
    return result;
}
