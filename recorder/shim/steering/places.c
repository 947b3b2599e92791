/* Finds the plan's places among the modules of this process. */
#include "recorder/shim/core/loader.h"
#include "recorder/shim/core/modules.h"
#include "recorder/shim/steering/internal.h"

#include <string.h>

enum { BUILD_ID_LIMIT = 64 };

static uintptr_t addresses[PLAN_PLACES];
static uint32_t known_generation = UINT32_MAX;

static uint64_t hash_as_hexadecimal(const unsigned char *bytes, size_t count) {
    char digits[2 * BUILD_ID_LIMIT];
    for (size_t i = 0; i < 2 * count; i++)
        digits[i] = "0123456789abcdef"[bytes[i / 2] >> (i % 2 == 0 ? 4 : 0) & 15];
    return hash_bytes(digits, 2 * count);
}

static size_t padded(size_t size, size_t alignment) {
    return (size + alignment - 1) / alignment * alignment;
}

/* 0 if the segment has no build id. */
static uint64_t hash_build_id(const struct dl_phdr_info *info, const ElfW(Phdr) * notes) {
    const unsigned char *start = (const void *)(info->dlpi_addr + notes->p_vaddr);
    size_t alignment = notes->p_align == 8 ? 8 : 4;
    for (size_t at = 0; at + sizeof(ElfW(Nhdr)) <= notes->p_memsz;) {
        const ElfW(Nhdr) *note = (const void *)(start + at);
        size_t content = padded(at + sizeof *note + note->n_namesz, alignment);
        if (note->n_type == NT_GNU_BUILD_ID && note->n_namesz == sizeof "GNU" &&
            note->n_descsz <= BUILD_ID_LIMIT && content + note->n_descsz <= notes->p_memsz)
            return hash_as_hexadecimal(start + content, note->n_descsz);
        at = padded(content + note->n_descsz, alignment);
    }
    return 0;
}

static uint64_t module_key(const struct dl_phdr_info *info) {
    for (size_t i = 0; i < info->dlpi_phnum; i++) {
        bool has_notes = info->dlpi_phdr[i].p_type == PT_NOTE;
        uint64_t key = has_notes ? hash_build_id(info, &info->dlpi_phdr[i]) : 0;
        if (key != 0)
            return key;
    }
    char executable[PATH_MAX / 4] = "";
    if (info->dlpi_name[0] == '\0')
        KERNEL(readlink, "/proc/self/exe", executable, sizeof executable - 1);
    const char *name = basename(info->dlpi_name[0] != '\0' ? info->dlpi_name : executable);
    return hash_string(name);
}

static int place_in_module(struct dl_phdr_info *info, UNUSED size_t size, UNUSED void *argument) {
    uint64_t key = module_key(info);
    for (size_t i = 0; i < plan.place_count; i++)
        if (plan.places[i].module == key)
            __atomic_store_n(&addresses[i], info->dlpi_addr + plan.places[i].offset,
                             __ATOMIC_RELAXED);
    return 0;
}

static void find_places(void) {
    loader_list_modules(place_in_module, NULL);
    for (size_t i = 0; i < plan.side_count; i++)
        if (addresses[plan.sides[i].place] == 0)
            return;
    control->plan.outcome.found_code = true;
}

uint16_t place_of(uintptr_t caller) {
    uint32_t generation = __atomic_load_n(&modules_generation, __ATOMIC_ACQUIRE);
    if (__atomic_load_n(&known_generation, __ATOMIC_ACQUIRE) != generation) {
        find_places();
        __atomic_store_n(&known_generation, generation, __ATOMIC_RELEASE);
    }
    for (uint32_t i = 0; caller != 0 && i < plan.place_count; i++)
        if (__atomic_load_n(&addresses[i], __ATOMIC_RELAXED) == caller)
            return (uint16_t)i;
    return PLAN_NONE;
}
