/* Finds the definitions that the shim's interposers hide. */
#include "recorder/shim/session.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>

/* The linker gathers the entries of all uses of REAL() between these. */
extern struct shim_real __start_shim_reals[] __attribute__((visibility("hidden")));
extern struct shim_real __stop_shim_reals[] __attribute__((visibility("hidden")));

static void *find_in(void *scope, const char *name, const char *version) {
    void *function = version != NULL ? dlvsym(scope, name, version) : NULL;
    return function != NULL ? function : dlsym(scope, name);
}

void *shim_find_real(const char *name, const char *version) {
    int saved_errno = errno;
    void *function = find_in(RTLD_NEXT, name, version);
    if (function == NULL)
        dlerror();
    errno = saved_errno;
    return function;
}

/* dlerror() uses the heap, and a lookup from within it would free the message that it works on. An
 * earlier library's constructor can get there before the shim's has run. */
static void resolve_heap_once(void) {
    static bool begun;
    if (__atomic_exchange_n(&begun, true, __ATOMIC_RELAXED))
        return;
    for (struct shim_real *real = __start_shim_reals; real < __stop_shim_reals; real++)
        if (strcmp(real->name, "free") == 0 || strstr(real->name, "alloc") != NULL)
            shim_resolve(real);
}

void *shim_resolve(struct shim_real *real) {
    resolve_heap_once();
    void *function = shim_find_real(real->name, real->version);
    __atomic_store_n(&real->function, function, __ATOMIC_RELAXED);
    return function;
}

void resolve_all_reals(void) {
    for (struct shim_real *real = __start_shim_reals; real < __stop_shim_reals; real++)
        if (real->function == NULL)
            shim_resolve(real);
}
