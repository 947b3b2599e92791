#include "recorder/shim/core/loader.h"

#include "recorder/shim/core/session.h"

#include <string.h>

enum { PAUSE_MICROSECONDS = 100, MOST_PAUSES = 2000 };

/* It gives up, since this thread may be the one that the others wait for. */
static void await_none(uint32_t *count) {
    for (int i = 0; i < MOST_PAUSES; i++) {
        uint32_t seen = __atomic_load_n(count, __ATOMIC_SEQ_CST);
        if ((int32_t)seen <= 0)
            return;
        futex_wait(count, seen, PAUSE_MICROSECONDS);
    }
}

/* Each side adds to its own count and then reads the other's. All is sequentially consistent, so at
 * least one sees the other. */
static void add(uint32_t *count, int change) {
    __atomic_fetch_add(count, (uint32_t)change, __ATOMIC_SEQ_CST);
}

int loader_list_modules(int (*visit)(struct dl_phdr_info *, size_t, void *), void *argument) {
    enum { MOST_RETREATS = 4 };
    add(&process.listing_threads, 1);
    for (int i = 0;
         i < MOST_RETREATS && __atomic_load_n(&process.forking_threads, __ATOMIC_SEQ_CST) > 0;
         i++) {
        add(&process.listing_threads, -1);
        await_none(&process.forking_threads);
        add(&process.listing_threads, 1);
    }
    int result = dl_iterate_phdr(visit, argument);
    add(&process.listing_threads, -1);
    return result;
}

void loader_before_fork(void) {
    add(&process.forking_threads, 1);
    await_none(&process.listing_threads);
}

void loader_after_fork_in_parent(void) {
    add(&process.forking_threads, -1);
}

struct span module_span(const struct dl_phdr_info *info) {
    uintptr_t start = UINTPTR_MAX, end = 0;
    for (const ElfW(Phdr) *part = info->dlpi_phdr; part < info->dlpi_phdr + info->dlpi_phnum;
         part++) {
        if (part->p_type == PT_LOAD && part->p_vaddr < start)
            start = part->p_vaddr;
        if (part->p_type == PT_LOAD && part->p_vaddr + part->p_memsz > end)
            end = part->p_vaddr + part->p_memsz;
    }
    return (struct span){info->dlpi_addr + start, end > start ? end - start : 0};
}

const ElfW(Dyn) * module_entry(const struct dl_phdr_info *module, ElfW(Sxword) tag) {
    for (size_t i = 0; i < module->dlpi_phnum; i++) {
        if (module->dlpi_phdr[i].p_type != PT_DYNAMIC)
            continue;
        const ElfW(Dyn) *entry = (const void *)(module->dlpi_addr + module->dlpi_phdr[i].p_vaddr);
        for (; entry->d_tag != DT_NULL; entry++)
            if (entry->d_tag == tag)
                return entry;
    }
    return NULL;
}

/* The loader relocates only some of these addresses. */
const void *module_table(const struct dl_phdr_info *module, ElfW(Sxword) tag) {
    const ElfW(Dyn) *entry = module_entry(module, tag);
    if (entry == NULL)
        return NULL;
    uintptr_t address = entry->d_un.d_ptr;
    return (const void *)(address < module->dlpi_addr ? address + module->dlpi_addr : address);
}

bool module_imports(const struct dl_phdr_info *module, const char *name) {
    const ElfW(Sym) *symbols = module_table(module, DT_SYMTAB);
    const char *names = module_table(module, DT_STRTAB);
    const uint32_t *hash = module_table(module, DT_GNU_HASH);
    if (hash == NULL)
        hash = module_table(module, DT_HASH);
    if (symbols == NULL || names == NULL || hash == NULL)
        return false;
    /* In either kind of hash table, the imports lie below the index in the second word. With an
     * empty GNU table that word says nothing, and the names follow the symbols. */
    size_t count = hash[1];
    if (count <= 1 && (const void *)names > (const void *)symbols)
        count = (size_t)(names - (const char *)symbols) / sizeof *symbols;
    for (size_t i = 1; i < count; i++)
        if (symbols[i].st_shndx == SHN_UNDEF && strcmp(names + symbols[i].st_name, name) == 0)
            return true;
    return false;
}
