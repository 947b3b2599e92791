/* The functions of libgomp that the shim stands in front of. */
#ifndef SNARL_RECORDER_SHIM_OPENMP_RUNTIME_H
#define SNARL_RECORDER_SHIM_OPENMP_RUNTIME_H

#include "recorder/shim/shim.h"

typedef void gomp_body(void *data);
typedef void gomp_copier(void *to, void *from);

enum gomp_function {
#define GOMP_FUNCTION(name) INDEX_OF_##name,
#include "recorder/shim/openmp/functions.def"
#undef GOMP_FUNCTION
    GOMP_FUNCTION_COUNT
};

/* One copy of libgomp, or of a library that takes its place. */
struct gomp_runtime {
    void *functions[GOMP_FUNCTION_COUNT];
};

/* That of the current parallel region, or else the one that the code at `user` is linked with. */
const struct gomp_runtime *gomp_runtime_of(uintptr_t user);

/* Always the second. */
const struct gomp_runtime *gomp_linked_runtime(uintptr_t user);

#define GOMP_IN(runtime, name) ((typeof(&(name)))(runtime)->functions[INDEX_OF_##name])
#define GOMP(name) GOMP_IN(gomp_runtime_of(CALLER), name)

#endif
