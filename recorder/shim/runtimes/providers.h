/* Finds the libraries behind interposers of something other than libc. Such a library may have come
 * with a plugin, out of the shim's sight, and two plugins may each have their own copy. */
#ifndef SNARL_RUNTIMES_PROVIDERS_H
#define SNARL_RUNTIMES_PROVIDERS_H

#include <stddef.h>
#include <stdint.h>

struct provider {
    void *handle;         /* for provider_function(). The library stays loaded */
    uintptr_t start, end; /* the code for which the same answer holds */
};

/* The library whose `name` the code at `user` would call without the shim. Aborts if there is none,
 * as the loader would. */
struct provider find_provider(const char *name, uintptr_t user);

/* NULL if it has none. */
void *provider_function(const struct provider *provider, const char *name);

/* For a function of which any copy will do. It holds while `library` is loaded. */
void *find_cxx_function(const char *library, const char *name, uintptr_t user);

/* The same for libstdc++, looked up once into `cached`: the loader never unloads a library with
 * unique symbols. */
static inline void *provided_function(void **cached, const char *name, uintptr_t user) {
    void *function = __atomic_load_n(cached, __ATOMIC_RELAXED);
    if (function == NULL) {
        function = find_cxx_function("libstdc++", name, user);
        __atomic_store_n(cached, function, __ATOMIC_RELAXED);
    }
    return function;
}

#endif
