/* Routines that need no more than a row. */
#include "recorder/shim/runtimes/openmp/pinning.h"
#include "recorder/shim/runtimes/openmp/runtime.h"

static void allocated(void *block, size_t size, uintptr_t caller) {
    if (block != NULL && instrumented_module_count > 0)
        shim_memory_event(TRACE_ALLOCATE, TRACE_POOL, block, size, caller);
}

/* Only the runtime knows the size. */
static void freeing(void *block, uintptr_t caller) {
    if (block == NULL || !shim_instrumented(caller))
        return;
    WRITES(block, 1);
    NOTE_LIMIT("freeing a block of an OpenMP allocator counts as writing its first byte only");
}

#include "recorder/shim/runtimes/openmp/routines.def"
