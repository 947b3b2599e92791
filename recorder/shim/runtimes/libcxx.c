/* The ordering that happens inside LLVM's libc++, where no hook sees it. Version 1 of its ABI fixes
 * the names and layouts. */
#include "recorder/shim/core/edges.h"
#include "recorder/shim/core/modules.h"
#include "recorder/shim/core/thread.h"
#include "recorder/shim/posix/pthreads.h"
#include "recorder/shim/runtimes/providers.h"

#include <dlfcn.h>
#include <link.h>

/* The compilers' hook, which operates and logs. */
uint64_t __tsan_atomic64_fetch_add(volatile uint64_t *, uint64_t value, int order);

typedef void method(void *object);

/* A section that the library opened would count as opaque, and no race be predicted across it. If
 * locking fails, the library's function is left to fail again and throw. */
#define MUTEX(name, prefix)                                                                        \
    EXPORT void name##_lock(pthread_mutex_t *mutex) __asm__(prefix "4lockEv");                     \
    EXPORT bool name##_try_lock(pthread_mutex_t *mutex) __asm__(prefix "8try_lockEv");             \
    EXPORT void name##_unlock(pthread_mutex_t *mutex) __asm__(prefix "6unlockEv");                 \
    void name##_lock(pthread_mutex_t *mutex) {                                                     \
        if (shim_mutex_lock(mutex, CALLER) != 0)                                                   \
            ((method *)find_cxx_function("libc++", prefix "4lockEv", CALLER))(mutex);              \
    }                                                                                              \
    bool name##_try_lock(pthread_mutex_t *mutex) {                                                 \
        return shim_mutex_trylock(mutex, CALLER) == 0;                                             \
    }                                                                                              \
    void name##_unlock(pthread_mutex_t *mutex) {                                                   \
        shim_mutex_unlock(mutex, CALLER);                                                          \
    }

MUTEX(libcxx_mutex, "_ZNSt3__15mutex")
MUTEX(libcxx_recursive_mutex, "_ZNSt3__115recursive_mutex")

/* As with libstdc++, only an unseen count orders an exception's destructor, so its accesses are
 * left out. */
EXPORT void __cxa_decrement_exception_refcount(void *exception) {
    if (exception == NULL)
        return;
    method *real = find_cxx_function("libc++", __func__, CALLER);
    shim_ignore_begin(SHIM_IGNORE_READS | SHIM_IGNORE_WRITES);
    real(exception);
    shim_ignore_end(SHIM_IGNORE_READS | SHIM_IGNORE_WRITES);
}

struct once_call {
    uint64_t *flag;
    method *function;
    void *argument;
};

static void run_and_publish(void *argument) {
    const struct once_call *call = argument;
    __tsan_atomic64_fetch_add(call->flag, 0, __ATOMIC_ACQUIRE);
    call->function(call->argument);
    __tsan_atomic64_fetch_add(call->flag, 0, __ATOMIC_RELEASE);
}

/* Code tests the flag inline, with an acquire load, and comes here until the library has set it. */
#define CALL_ONCE "_ZNSt3__111__call_onceERVmPvPFvS2_E"
EXPORT void libcxx_call_once(uint64_t *flag, void *argument, method *function) __asm__(CALL_ONCE);

void libcxx_call_once(uint64_t *flag, void *argument, method *function) {
    typeof(&libcxx_call_once) real = find_cxx_function("libc++", CALL_ONCE, CALLER);
    if (instrumented_module_count == 0) {
        real(flag, argument, function);
        return;
    }
    real(flag, &(struct once_call){flag, function, argument}, run_and_publish);
    __tsan_atomic64_fetch_add(flag, 0, __ATOMIC_ACQUIRE);
}

/* What shared and weak pointers share. Each count is one less than its owners. */
struct owner_counts {
    const struct { method *destructors[2], *destroy_object, *get_deleter, *free_counts; } * methods;
    uint64_t shared, weak;
};

/* This replaces the library's function, since the count must change where it is logged. */
EXPORT void libcxx_release_weak(struct owner_counts *counts) __asm__(
    "_ZNSt3__119__shared_weak_count14__release_weakEv");

void libcxx_release_weak(struct owner_counts *counts) {
    uint64_t others = instrumented_module_count > 0
                          ? __tsan_atomic64_fetch_add(&counts->weak, UINT64_MAX, __ATOMIC_ACQ_REL)
                          : __atomic_fetch_sub(&counts->weak, 1, __ATOMIC_ACQ_REL);
    if (others == 0)
        counts->methods->free_counts(counts);
}

/* The last thread to arrive at a barrier is told so, and releases the others inline. */
#define ARRIVE "_ZNSt3__131__arrive_barrier_algorithm_baseEPNS_24__barrier_algorithm_baseEh"
EXPORT bool libcxx_arrive(void *barrier, uint8_t phase) __asm__(ARRIVE);

bool libcxx_arrive(void *barrier, uint8_t phase) {
    typeof(&libcxx_arrive) real = find_cxx_function("libc++", ARRIVE, CALLER);
    edge_signal((uintptr_t)barrier, CALLER);
    bool is_last = real(barrier, phase);
    if (is_last)
        edge_wait((uintptr_t)barrier, CALLER);
    return is_last;
}

/* Threads may share the standard streams, yet inline code sets their width and fill without a lock.
 */
__attribute__((constructor)) static void exempt_standard_streams(void) {
    static const char *const names[] = {"_ZNSt3__14coutE",  "_ZNSt3__14cerrE",  "_ZNSt3__14clogE",
                                        "_ZNSt3__15wcoutE", "_ZNSt3__15wcerrE", "_ZNSt3__15wclogE"};
    if (!shim_recording() || instrumented_module_count == 0)
        return;
    for (size_t i = 0; i < sizeof names / sizeof *names; i++) {
        struct suspension suspension = thread_suspend(); /* a failed lookup allocates */
        bool exists = shim_find_real(names[i], NULL) != NULL;
        thread_resume(&suspension);
        Dl_info found;
        ElfW(Sym) *symbol = NULL;
        /* The executable may have its own copy, which is then the one in use. */
        if (!exists ||
            !dladdr1(dlsym(RTLD_DEFAULT, names[i]), &found, (void **)&symbol, RTLD_DL_SYMENT) ||
            symbol == NULL)
            return;
        shim_memory_event(TRACE_BENIGN, 0, found.dli_saddr, symbol->st_size, 0);
    }
}
