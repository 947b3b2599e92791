/* Reads the loader's list of modules, and their tables. Unlike dlsym(), this neither waits for a
 * constructor in another thread nor clears the program's dlerror(). */
#ifndef SNARL_CORE_LOADER_H
#define SNARL_CORE_LOADER_H

#include <link.h>
#include <stdbool.h>
#include <stdint.h>

#pragma GCC visibility push(hidden)

struct span {
    uintptr_t start, size;
};

/* Another thread may clear the size, and later release a new start and then a new size. Whoever
 * acquires that start no longer reads the old size, so the second look tells a mix of the two. */
static inline bool span_contains(const struct span *span, uintptr_t address) {
    uintptr_t size = __atomic_load_n(&span->size, __ATOMIC_ACQUIRE);
    return address - __atomic_load_n(&span->start, __ATOMIC_ACQUIRE) < size &&
           __atomic_load_n(&span->size, __ATOMIC_RELAXED) == size;
}

/* dl_iterate_phdr(), but not across a fork, whose child would find the list locked for ever. */
int loader_list_modules(int (*visit)(struct dl_phdr_info *, size_t, void *), void *argument);
void loader_before_fork(void);
void loader_after_fork_in_parent(void);

/* From the first to the last byte that the module maps. */
struct span module_span(const struct dl_phdr_info *info);

/* An entry of the dynamic section, and the table that one points to. NULL if there is none. */
const ElfW(Dyn) * module_entry(const struct dl_phdr_info *module, ElfW(Sxword) tag);
const void *module_table(const struct dl_phdr_info *module, ElfW(Sxword) tag);

bool module_imports(const struct dl_phdr_info *module, const char *name);

#pragma GCC visibility pop

#endif
