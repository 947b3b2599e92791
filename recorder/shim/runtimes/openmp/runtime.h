/* The functions of OpenMP runtimes that the shim stands in front of. */
#ifndef SNARL_OPENMP_RUNTIME_H
#define SNARL_OPENMP_RUNTIME_H

#include "recorder/shim/rows/interpose.h"

int omp_get_num_threads(void);

/* One copy of libgomp or libomp. */
struct omp_runtime;

/* That of the region which this thread is in, if known. */
extern __thread const struct omp_runtime *region_runtime;

/* The one that the code at `user` is linked with. */
const struct omp_runtime *linked_runtime(uintptr_t user);

static inline const struct omp_runtime *runtime_of(uintptr_t user) {
    return region_runtime != NULL ? region_runtime : linked_runtime(user);
}

/* The linker gathers the names of all uses of RUNTIME_IN(). NULL if the runtime lacks this one. */
void *runtime_function(const struct omp_runtime *runtime, const char **name);

#define RUNTIME_IN(runtime, name)                                                                  \
    ({                                                                                             \
        static const char *name_ __attribute__((section("omp_names"), aligned(8))) = #name;        \
        (typeof(&(name)))runtime_function(runtime, &name_);                                        \
    })

#undef ORIGINAL
#define ORIGINAL(name) RUNTIME_IN(runtime_of(CALLER), name)

#endif
