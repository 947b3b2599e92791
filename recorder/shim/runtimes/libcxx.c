/* The ordering that happens inside LLVM's libc++, where no hook sees it. Version 1 of its ABI fixes
 * the names and layouts. */
#include "recorder/shim/posix/locks.h"
#include "recorder/shim/runtimes/providers.h"

#include <dlfcn.h>
#include <link.h>

/* The compilers' hook, which operates and logs. */
uint64_t __tsan_atomic64_fetch_add(volatile uint64_t *, uint64_t value, int order);

typedef void method(void *object);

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

static bool try_mutex(pthread_mutex_t *mutex, uintptr_t caller) {
    struct attempt attempt = attempt_begin(mutex, mutex_type(mutex), TRACE_TRY, caller);
    return attempt_end(&attempt, REAL(pthread_mutex_trylock)(mutex)) == 0;
}

/* What shared and weak pointers share. Each count is one less than its owners. */
struct owner_counts {
    const struct { method *destructors[2], *destroy_object, *get_deleter, *free_counts; } * methods;
    uint64_t shared, weak;
};

/* This replaces the library's function, since the count must change where it is logged. */
static void release_weak(struct owner_counts *counts) {
    uint64_t others = instrumented_module_count > 0
                          ? __tsan_atomic64_fetch_add(&counts->weak, UINT64_MAX, __ATOMIC_ACQ_REL)
                          : __atomic_fetch_sub(&counts->weak, 1, __ATOMIC_ACQ_REL);
    if (others == 0)
        counts->methods->free_counts(counts);
}

/* What precedes a thrown object. */
struct exception_header {
    void *reserved;
    size_t owners;
    void *type;
    uintptr_t destructor;
    void *rest[12];
};

static void note_unchecked_destructor(const void *exception) {
    const struct exception_header *header = (const struct exception_header *)exception - 1;
    if (__atomic_load_n(&header->owners, __ATOMIC_RELAXED) == 1 &&
        modules_instrument(header->destructor))
        NOTE_LIMIT("with libc++, races are not checked in the destructor of an exception that an "
                   "exception_ptr held");
}

/* Threads may share the standard streams, yet inline code sets their width and fill without a lock.
 */
__attribute__((constructor)) static void exempt_standard_streams(void) {
    static const char *const names[] = {"_ZNSt3__14coutE",  "_ZNSt3__14cerrE",  "_ZNSt3__14clogE",
                                        "_ZNSt3__15wcoutE", "_ZNSt3__15wcerrE", "_ZNSt3__15wclogE",
                                        "_ZNSt3__13cinE",   "_ZNSt3__14wcinE"};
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

#include "recorder/shim/runtimes/libcxx.def"
