#include "recorder/shim/posix/descriptor_lives.h"

#include "recorder/shim/posix/channels.h"

#include <fcntl.h>

enum { TRACKED_DESCRIPTORS = 1 << 14 };

static _Atomic bool known_open[TRACKED_DESCRIPTORS];

/* A word each, so that neighbours share nothing in the analyzer. */
static uint64_t stand_ins[TRACKED_DESCRIPTORS];

static bool is_tracked(int descriptor) {
    return descriptor >= 0 && descriptor < TRACKED_DESCRIPTORS;
}

/* There are too many ways to open a descriptor to see them all, so its first use starts its life.
 */
static const void *stand_in_of(int descriptor, uintptr_t caller) {
    const uint64_t *stand_in = &stand_ins[descriptor];
    if (!known_open[descriptor] && KERNEL(fcntl, descriptor, F_GETFD) >= 0) {
        shim_memory_event(TRACE_ALLOCATE, TRACE_POOL, stand_in, sizeof *stand_in, caller);
        shim_text_event(TRACE_NAME, TRACE_NAME_VARIABLE, (uintptr_t)stand_in, TRACE_DESCRIPTOR_NAME,
                        caller);
        known_open[descriptor] = true;
    }
    return stand_in;
}

void descriptor_use(int descriptor, uintptr_t caller) {
    if (is_tracked(descriptor) && shim_instrumented(caller))
        shim_read(stand_in_of(descriptor, caller), 1, caller);
}

void descriptor_end_life(int descriptor, uintptr_t caller) {
    if (!is_tracked(descriptor) || shim_in_child_of_vfork())
        return;
    if (shim_instrumented(caller))
        shim_write(stand_in_of(descriptor, caller), 1, caller);
    known_open[descriptor] = false;
}
