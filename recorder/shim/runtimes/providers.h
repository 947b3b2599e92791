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

/* For a function of which any copy will do, in the library whose file name starts with `library`.
 * It holds while that is loaded. */
void *find_library_function(const char *library, const char *name, uintptr_t user);

/* Two ways for a table to define ORIGINAL. The second looks only once, so it is for libraries that
 * the loader never unloads: those with unique symbols, or linked with -z nodelete. */
#define LOADED_FUNCTION(library, name)                                                             \
    ((typeof(&(name)))find_library_function(library, #name, caller))
#define PERMANENT_FUNCTION(library, name)                                                          \
    ({                                                                                             \
        static typeof(&(name)) _Atomic cached_;                                                    \
        typeof(&(name)) function_ = cached_;                                                       \
        if (function_ == NULL)                                                                     \
            cached_ = function_ = LOADED_FUNCTION(library, name);                                  \
        function_;                                                                                 \
    })

#endif
