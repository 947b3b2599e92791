#include "recorder/shim/arch/detours.h"

#include <sys/mman.h>
#include <sys/syscall.h>

enum { AREA_BYTES = MOST_DETOURS * sizeof(struct detour) };

/* Below the code, since the heap grows above an executable. */
static struct detour *map_near(uintptr_t code) {
    enum { STEP = 1 << 20 };
    for (uintptr_t hint = code / STEP * STEP; hint > STEP && code - hint < JUMP_REACH;) {
        hint -= STEP;
        long area = kernel_call(SYS_mmap, (long)hint, AREA_BYTES, PROT_READ | PROT_WRITE,
                                MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (area > 0 && jump_reaches(code, (uintptr_t)area))
            return (struct detour *)area;
        if (area > 0)
            kernel_call(SYS_munmap, area, AREA_BYTES, 0, 0, 0, 0);
    }
    return NULL;
}

static bool is_diverted(const struct detours *detours, uintptr_t entry) {
    for (size_t i = 0; i < detours->count; i++)
        if (detours->entries[i] == entry)
            return true;
    return patch_is_diverted((const uint8_t *)entry);
}

bool detours_cover(const struct detours *detours, uintptr_t start, size_t size) {
    size_t at = patch_landing_pad(start, size);
    if (size - at >= JUMP_BYTES)
        return is_diverted(detours, start + at);
    uintptr_t target = patch_final_target((const uint8_t *)start + at, size - at);
    return target == 0 || is_diverted(detours, target + patch_landing_pad(target, JUMP_BYTES));
}

bool detours_add(struct detours *detours, uintptr_t start, size_t size,
                 const struct detour *model) {
    size_t pad = patch_landing_pad(start, size);
    start += pad;
    size -= pad;
    if (size < JUMP_BYTES || is_diverted(detours, start))
        return true;
    if (detours->count == MOST_DETOURS ||
        (detours->items == NULL && (detours->items = map_near(start)) == NULL))
        return false;
    struct detour *detour = &detours->items[detours->count];
    *detour = *model;
    if (!patch_write_detour(detour, (const uint8_t *)start, size))
        return false;
    detours->entries[detours->count++] = start;
    return true;
}

static bool protect(uintptr_t start, size_t size, int protection) {
    uintptr_t page = start - start % page_bytes();
    return kernel_call(SYS_mprotect, (long)page, (long)(start + size - page), protection, 0, 0,
                       0) == 0;
}

bool detours_seal(struct detours *detours) {
    if (detours->count > 0 &&
        !protect((uintptr_t)detours->items, AREA_BYTES, PROT_READ | PROT_EXEC))
        return false;
    for (size_t i = 0; i < detours->count; i++) {
        uintptr_t entry = detours->entries[i];
        if (!protect(entry, JUMP_BYTES, PROT_READ | PROT_WRITE | PROT_EXEC))
            return false;
        patch_divert((uint8_t *)entry, &detours->items[i]);
        __builtin___clear_cache((char *)&detours->items[i], (char *)&detours->items[i + 1]);
        __builtin___clear_cache((char *)entry, (char *)entry + JUMP_BYTES);
        protect(entry, JUMP_BYTES, PROT_READ | PROT_EXEC);
    }
    return true;
}
