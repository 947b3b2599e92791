#include "recorder/shim/core/real.h"

#include <dlfcn.h>
#include <errno.h>
#include <stdbool.h>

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

static void *resolve(struct shim_real *real) {
    void *function = shim_find_real(real->name, real->version);
    __atomic_store_n(&real->function, function, __ATOMIC_RELAXED);
    return function;
}

/* A lookup frees the loader's last error message, which the program may yet ask for, or be freeing
 * already. A message needs malloc(), so at the first lookup there is none, and all are made then.
 * They must all succeed: a failure allocates, and this may run inside an allocator. */
void resolve_all_reals(void) {
    static bool begun;
    if (__atomic_exchange_n(&begun, true, __ATOMIC_RELAXED))
        return;
    for (struct shim_real *real = __start_shim_reals; real < __stop_shim_reals; real++)
        resolve(real);
}

void *shim_resolve(struct shim_real *real) {
    resolve_all_reals();
    void *function = __atomic_load_n(&real->function, __ATOMIC_RELAXED);
    return function != NULL ? function : resolve(real);
}
