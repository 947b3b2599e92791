/* No function is diverted on this processor. The caller names the allocator in the report. */
#include "recorder/shim/arch/detours.h"

bool detours_add(struct detours *detours, uintptr_t start, size_t size,
                 const struct detour *model) {
    (void)detours, (void)start, (void)size, (void)model;
    return false;
}

bool detours_cover(const struct detours *detours, uintptr_t start, size_t size) {
    (void)detours, (void)start, (void)size;
    return false;
}

bool detours_seal(struct detours *detours) {
    return detours->count == 0;
}
