/* The functions of OpenMP runtimes that the shim stands in front of. */
#ifndef SNARL_OPENMP_RUNTIME_H
#define SNARL_OPENMP_RUNTIME_H

#include "recorder/shim/core/interpose.h"

enum runtime_function {
#define RUNTIME_FUNCTION(name) INDEX_OF_##name,
#include "recorder/shim/runtimes/openmp/functions.def"
#undef RUNTIME_FUNCTION
    RUNTIME_FUNCTION_COUNT
};

/* One copy of libgomp or libomp. What it lacks is NULL. */
struct omp_runtime {
    void *functions[RUNTIME_FUNCTION_COUNT];
};

/* That of the region which this thread is in, if known. */
extern __thread const struct omp_runtime *region_runtime;

/* The one that the code at `user` is linked with. */
const struct omp_runtime *linked_runtime(uintptr_t user);

static inline const struct omp_runtime *runtime_of(uintptr_t user) {
    return region_runtime != NULL ? region_runtime : linked_runtime(user);
}

#define RUNTIME_IN(runtime, name) ((typeof(&(name)))(runtime)->functions[INDEX_OF_##name])
#define RUNTIME(name) RUNTIME_IN(runtime_of(CALLER), name)

#endif
