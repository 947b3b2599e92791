/* Reads the loader's list of modules, and their tables. Unlike dlsym(), this neither waits for a
 * constructor in another thread nor clears the program's dlerror(). */
#ifndef SNARL_CORE_LOADER_H
#define SNARL_CORE_LOADER_H

#include <link.h>
#include <stdbool.h>

#pragma GCC visibility push(hidden)

/* dl_iterate_phdr(), but not across a fork, whose child would find the list locked for ever. */
int loader_list_modules(int (*visit)(struct dl_phdr_info *, size_t, void *), void *argument);
void loader_before_fork(void);
void loader_after_fork_in_parent(void);

/* An entry of the dynamic section, and the table that one points to. NULL if there is none. */
const ElfW(Dyn) * module_entry(const struct dl_phdr_info *module, ElfW(Sxword) tag);
const void *module_table(const struct dl_phdr_info *module, ElfW(Sxword) tag);

bool module_imports(const struct dl_phdr_info *module, const char *name);

/* The default version of a function that the module defines, or NULL. */
void *module_function(const struct dl_phdr_info *module, const char *name);

#pragma GCC visibility pop

#endif
