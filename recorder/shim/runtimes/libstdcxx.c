/* What happens inside libstdc++, where no hook sees it. The rest of its threading is inline, or
 * rests on the POSIX calls. Its ABI fixes the layouts. */
#include "recorder/shim/core/interpose.h"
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

/* std::__future_base::_State_baseV2::_Make_ready, by which set_value_at_thread_exit and its kin
 * have the library make a future ready. */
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
    shim_ignore_begin(SHIM_IGNORE_ACCESSES);
    __atomic_load_n(&real_make_ready, __ATOMIC_RELAXED)(object);
    shim_ignore_end(SHIM_IGNORE_ACCESSES);
}

static void divert_make_ready(struct make_ready *request) {
    __atomic_store_n(&real_make_ready, request->at_exit, __ATOMIC_RELAXED);
    request->at_exit = make_ready;
}

/* std::list, std::map and std::set change their links inside the library, but read them inline.
 * Without these writes, a thread that finds an element gone would seem to have learnt nothing from
 * the one that removed it. */
struct list_node {
    struct list_node *next, *previous;
};

struct tree_node {
    int colour;
    struct {
        struct tree_node *parent, *left, *right;
    } links;
};

/* The two links between a node and the one before it. */
static void write_gap(const struct list_node *node, uintptr_t caller) {
    shim_write(&node->previous->next, sizeof(void *), caller);
    shim_write(&node->previous, sizeof(void *), caller);
}

static void write_both_gaps(const struct list_node *node, uintptr_t caller) {
    write_gap(node, caller);
    write_gap(node->next, caller);
}

#include "recorder/shim/runtimes/libstdcxx.def"
