/* Atomic operations and fences. The hooks perform the operation themselves.
 *
 * An operation and its record are made one step by a lock, which is one of many stripes chosen by
 * address. A stripe also counts the stores under it, so a thread that spins can tell without
 * locking that its load is the same as the last one, and leave it out.
 *
 * Stamp and record come before the stripe's release, so the operations on an address are stamped in
 * the order of their effects. Every store releases and every load acquires, whatever the program
 * asked for. So a load that sees a new value then sees the stripe locked, or with a later count. */
#include "recorder/shim/core/atomics.h"
#include "recorder/shim/core/access.h"
#include "recorder/shim/core/sharing.h"

struct shared_range shared_ranges[SHARED_RANGES];
uint32_t shared_range_count;

enum {
    STRIPE_LOCKED = 1,
    STRIPE_STORE = 2,
    SPINS = 100,
    YIELDS = 100,
    /* A holder that stays away for a second was stopped, or left by a jump from a handler. */
    NAPS = 10000,
    NAP_MICROSECONDS = 100,
};

/* The compilers add bits for lock elision to the C11 order. */
static unsigned trace_order(int order, enum trace_kind kind) {
    static const uint8_t orders[] = {
        [__ATOMIC_RELAXED] = TRACE_RELAXED,
        [__ATOMIC_CONSUME] = TRACE_ORDER_ACQUIRE,
        [__ATOMIC_ACQUIRE] = TRACE_ORDER_ACQUIRE,
        [__ATOMIC_RELEASE] = TRACE_ORDER_RELEASE,
        [__ATOMIC_ACQ_REL] = TRACE_ORDER_ACQUIRE | TRACE_ORDER_RELEASE,
        [__ATOMIC_SEQ_CST... 7] =
            TRACE_ORDER_ACQUIRE | TRACE_ORDER_RELEASE | TRACE_ORDER_SEQUENTIAL,
    };
    unsigned impossible = kind == TRACE_ATOMIC_LOAD    ? TRACE_ORDER_RELEASE
                          : kind == TRACE_ATOMIC_STORE ? TRACE_ORDER_ACQUIRE
                                                       : 0;
    return orders[order & 7] & ~impossible;
}

/* All views of shared memory agree on the place in the page. */
ALWAYS_INLINE uint32_t *stripe_of(const volatile void *address) {
    if (unlikely(may_be_shared((uintptr_t)address, 1)))
        return &control->stripes[(uintptr_t)address / 16 % SHARED_STRIPES];
    uint64_t hash = (uintptr_t)address / 16 * UINT64_C(0x9e3779b97f4a7c15);
    return &process.stripes[(hash >> 40) % ATOMIC_STRIPES];
}

static bool is_held_by_thread(const struct thread *thread, const uint32_t *stripe) {
    for (const struct log *log = &thread->log; log != NULL; log = log->nested)
        if (log->held_stripe == stripe && log->busy != 0)
            return true;
    return false;
}

static __attribute__((noinline)) uint32_t lock_contended(uint32_t *stripe) {
    for (unsigned tries = 0;; tries++) {
        uint32_t version = __atomic_load_n(stripe, __ATOMIC_RELAXED);
        if (!(version & STRIPE_LOCKED))
            version = __atomic_fetch_or(stripe, STRIPE_LOCKED, __ATOMIC_ACQUIRE);
        if (!(version & STRIPE_LOCKED) || tries == SPINS + YIELDS + NAPS)
            return version & ~(uint32_t)STRIPE_LOCKED;
        if (tries < SPINS)
            spin_pause();
        else if (tries < SPINS + YIELDS)
            KERNEL(sched_yield, 0);
        else
            futex_wait(stripe, version, NAP_MICROSECONDS);
    }
}

ALWAYS_INLINE struct operation begin_operation(const volatile void *address, size_t size,
                                               uintptr_t caller) {
    struct thread *thread = thread_for_sync();
    if (is_steering() && thread != NULL) {
        scheduler.atomic(thread, address, size, caller);
        thread = session_is_private ? NULL : thread;
    }
    struct operation operation = {.log =
                                      thread != NULL ? thread_enter(thread, CALLERS_STACK) : NULL};
    if (operation.log == NULL)
        return operation;
    operation.site = site_find(operation.log, thread->context, caller);
    log_reserve(operation.log);
    uint32_t *stripe = stripe_of(address);
    if (unlikely(operation.log != &thread->log) && is_held_by_thread(thread, stripe))
        return operation;
    operation.stripe = operation.log->held_stripe = stripe;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    if (unlikely(__atomic_fetch_or(stripe, STRIPE_LOCKED, __ATOMIC_ACQUIRE) & STRIPE_LOCKED))
        operation.version = lock_contended(stripe);
    else
        operation.version = __atomic_load_n(stripe, __ATOMIC_RELAXED) & ~(uint32_t)STRIPE_LOCKED;
    return operation;
}

static struct remembered_load *remembered_load(struct log *log, const volatile void *address) {
    return &log->loads[(uintptr_t)stripe_of(address) / sizeof(uint32_t) % REMEMBERED_LOADS];
}

/* `value` is what a load saw. */
ALWAYS_INLINE void end_operation(const struct operation *operation, enum trace_kind kind, int order,
                                 const volatile void *address, uint16_t size, uint64_t value) {
    struct log *log = operation->log;
    if (log == NULL)
        return;
    unsigned flags = trace_order(order, kind);
    log_stamped(log, kind, flags, (uintptr_t)address, size, operation->site);
    if (likely(operation->stripe != NULL))
        __atomic_store_n(operation->stripe,
                         operation->version + (kind == TRACE_ATOMIC_LOAD ? 0 : STRIPE_STORE),
                         __ATOMIC_RELEASE);
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    log->held_stripe = NULL;
    if (kind == TRACE_ATOMIC_LOAD)
        *remembered_load(log, address) = (struct remembered_load){
            (uintptr_t)address, value, log->load_epoch, operation->version, (uint16_t)flags, size};
    else
        log->load_epoch++;
    log_leave(log);
}

struct operation atomic_begin(const volatile void *address, size_t size, uintptr_t caller) {
    struct operation operation = begin_operation(address, size, caller);
    shim_ignore_begin(SHIM_IGNORE_EVERYTHING);
    return operation;
}

void atomic_end(const struct operation *operation, enum trace_kind kind, int order,
                const volatile void *address, size_t size) {
    shim_ignore_end(SHIM_IGNORE_EVERYTHING);
    end_operation(operation, kind, order, address, size < UINT16_MAX ? (uint16_t)size : UINT16_MAX,
                  0);
}

/* Whether the thread has logged this very load, and nothing but loads since. The value was read
 * before this call, and is compared too, since code without instrumentation may have stored it. */
static inline bool is_repeated_load(const volatile void *address, uint16_t size, int order,
                                    uint64_t value) {
    struct thread *thread = current_thread;
    if (thread == NULL)
        return false;
    const struct remembered_load *load = remembered_load(&thread->log, address);
    return load->epoch == thread->log.load_epoch && load->address == (uintptr_t)address &&
           load->value == value && load->size == size &&
           load->order == trace_order(order, TRACE_ATOMIC_LOAD) &&
           load->version == __atomic_load_n(stripe_of(address), __ATOMIC_ACQUIRE) &&
           !(thread->ignored & UNFILTERED) && !is_steering();
}

typedef uint8_t word8;
typedef uint16_t word16;
typedef uint32_t word32;
typedef uint64_t word64;
typedef unsigned __int128 word128;

/* The primitives of each width. The compiler would leave those of 128 bits to libatomic. */
#define PRIMITIVES(bits)                                                                           \
    static word##bits load##bits(const volatile word##bits *address) {                             \
        return __atomic_load_n(address, __ATOMIC_SEQ_CST);                                         \
    }                                                                                              \
    static void store##bits(volatile word##bits *address, word##bits value, int order) {           \
        if (trace_order(order, TRACE_ATOMIC_STORE) & TRACE_ORDER_SEQUENTIAL)                       \
            __atomic_store_n(address, value, __ATOMIC_SEQ_CST);                                    \
        else                                                                                       \
            __atomic_store_n(address, value, __ATOMIC_RELEASE);                                    \
    }                                                                                              \
    static word##bits swap_if##bits(volatile word##bits *address, word##bits expected,             \
                                    word##bits value) {                                            \
        return __sync_val_compare_and_swap(address, expected, value);                              \
    }

PRIMITIVES(8)
PRIMITIVES(16)
PRIMITIVES(32)
PRIMITIVES(64)

static word128 load128(const volatile word128 *address) {
    return swap_if128((volatile word128 *)address, 0, 0);
}

static void store128(volatile word128 *address, word128 value, UNUSED int order) {
    for (word128 old = 0, seen; (seen = swap_if128(address, old, value)) != old;)
        old = seen;
}

#define UPDATE_HOOK(bits, name, result)                                                            \
    EXPORT word##bits __tsan_atomic##bits##_##name(volatile word##bits *address, word##bits value, \
                                                   int order) {                                    \
        prefetch_for_write((const void *)address); /* while the stripe is fetched */               \
        struct operation operation = begin_operation(address, sizeof *address, CALLER);            \
        word##bits old = load##bits(address), seen;                                                \
        while ((seen = swap_if##bits(address, old, (word##bits)(result))) != old)                  \
            old = seen;                                                                            \
        end_operation(&operation, TRACE_ATOMIC_UPDATE, order, address, sizeof old, 0);             \
        return old;                                                                                \
    }

#define ATOMIC_HOOKS(bits)                                                                         \
    EXPORT word##bits __tsan_atomic##bits##_load(const volatile word##bits *address, int order) {  \
        word##bits value = load##bits(address);                                                    \
        if (is_repeated_load(address, sizeof value, order, (uint64_t)value))                       \
            return value;                                                                          \
        struct operation operation = begin_operation(address, sizeof *address, CALLER);            \
        value = load##bits(address);                                                               \
        end_operation(&operation, TRACE_ATOMIC_LOAD, order, address, sizeof value,                 \
                      (uint64_t)value);                                                            \
        return value;                                                                              \
    }                                                                                              \
    EXPORT void __tsan_atomic##bits##_store(volatile word##bits *address, word##bits value,        \
                                            int order) {                                           \
        struct operation operation = begin_operation(address, sizeof *address, CALLER);            \
        store##bits(address, value, order);                                                        \
        end_operation(&operation, TRACE_ATOMIC_STORE, order, address, sizeof value, 0);            \
    }                                                                                              \
    UPDATE_HOOK(bits, exchange, value)                                                             \
    UPDATE_HOOK(bits, fetch_add, old + value)                                                      \
    UPDATE_HOOK(bits, fetch_sub, old - value)                                                      \
    UPDATE_HOOK(bits, fetch_and, (old & value))                                                    \
    UPDATE_HOOK(bits, fetch_or, old | value)                                                       \
    UPDATE_HOOK(bits, fetch_xor, old ^ value)                                                      \
    UPDATE_HOOK(bits, fetch_nand, ~(old & value))                                                  \
    ALWAYS_INLINE word##bits compare_exchange##bits(                                               \
        volatile word##bits *address, word##bits expected, word##bits value, int order,            \
        int failure_order, uintptr_t caller) {                                                     \
        word##bits seen = load##bits(address);                                                     \
        if (seen != expected &&                                                                    \
            is_repeated_load(address, sizeof seen, failure_order, (uint64_t)seen))                 \
            return seen;                                                                           \
        struct operation operation = begin_operation(address, sizeof *address, caller);            \
        seen = swap_if##bits(address, expected, value);                                            \
        end_operation(&operation, seen == expected ? TRACE_ATOMIC_UPDATE : TRACE_ATOMIC_LOAD,      \
                      seen == expected ? order : failure_order, address, sizeof seen,              \
                      (uint64_t)seen);                                                             \
        return seen;                                                                               \
    }                                                                                              \
    EXPORT word##bits __tsan_atomic##bits##_compare_exchange_val(                                  \
        volatile word##bits *address, word##bits expected, word##bits value, int order,            \
        int failure_order) {                                                                       \
        return compare_exchange##bits(address, expected, value, order, failure_order, CALLER);     \
    }                                                                                              \
    EXPORT int __tsan_atomic##bits##_compare_exchange_strong(                                      \
        volatile word##bits *address, word##bits *expected, word##bits value, int order,           \
        int failure_order) {                                                                       \
        shim_read(expected, sizeof *expected, CALLER);                                             \
        word##bits wanted = *expected;                                                             \
        word##bits seen =                                                                          \
            compare_exchange##bits(address, wanted, value, order, failure_order, CALLER);          \
        if (seen == wanted)                                                                        \
            return true;                                                                           \
        shim_write(expected, sizeof *expected, CALLER);                                            \
        *expected = seen;                                                                          \
        return false;                                                                              \
    }                                                                                              \
    EXPORT typeof(__tsan_atomic##bits##_compare_exchange_strong)                                   \
        __tsan_atomic##bits##_compare_exchange_weak                                                \
        __attribute__((alias("__tsan_atomic" #bits "_compare_exchange_strong")));

ATOMIC_HOOKS(8)
ATOMIC_HOOKS(16)
ATOMIC_HOOKS(32)
ATOMIC_HOOKS(64)
ATOMIC_HOOKS(128)

EXPORT void __tsan_atomic_thread_fence(int order) {
    struct thread *thread = thread_for_sync();
    unsigned flags = trace_order(order, TRACE_FENCE);
    if (thread != NULL && flags != TRACE_RELAXED)
        thread_event(thread, TRACE_FENCE, flags, 0, 0, CALLER);
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
}

/* The call itself keeps the compiler from moving accesses, which is all that this fence does. */
EXPORT void __tsan_atomic_signal_fence(UNUSED int order) {}
