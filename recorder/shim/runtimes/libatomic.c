/* The atomics that compilers leave to libatomic: those of 16 bytes, of odd sizes, and unaligned
 * ones. The library performs them, since code without instrumentation may share its locks. */
#include "recorder/shim/core/atomics.h"
#include "recorder/shim/rows/interpose.h"
#include "recorder/shim/runtimes/providers.h"

#undef ORIGINAL
#define ORIGINAL(name) ((typeof(&(name)))original_of(&cache, symbol, caller))

/* The provider stays loaded. */
static void *original_of(void *_Atomic *cache, const char *symbol, uintptr_t caller) {
    if (*cache == NULL) {
        struct provider provider = find_provider(symbol, caller);
        *cache = provider_function(&provider, symbol);
    }
    return *cache;
}

/* The compiler keeps the functions' own names for its built-ins. */
#define ATOMIC(type, name, parameters, size, kind, order)                                          \
    EXPORT type libatomic_##name(DECLARE parameters) __asm__("__atomic_" #name);                   \
    AROUND(type, libatomic_##name, parameters, static void *_Atomic cache;                         \
           const char *symbol = "__atomic_" #name; bool is_logged = shim_instrumented(caller);     \
           struct operation operation = {0};                                                       \
           if (is_logged && ORIGINAL(libatomic_##name) != NULL) operation =                        \
               atomic_begin(object, size, caller),                                                 \
           if (is_logged) atomic_end(&operation, kind, order, object, size))

#include "recorder/shim/runtimes/libatomic.def"
