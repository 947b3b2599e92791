/* A loaded module's functions: those that it exports, and all that its file names. */
#ifndef SNARL_ROWS_SYMBOLS_H
#define SNARL_ROWS_SYMBOLS_H

#include "recorder/shim/core/loader.h"

#pragma GCC visibility push(hidden)

/* The default version of a function that the module exports, or NULL. */
const ElfW(Sym) * module_function(const struct dl_phdr_info *module, const char *name);
bool module_at_exports(uintptr_t address, const char *name);

struct symbols {
    const char *file; /* mapped */
    size_t file_size;
    const ElfW(Sym) * next, *end;
    const char *names;
    size_t names_size;
    uintptr_t bias;
};

struct function {
    const char *name;
    uintptr_t start;
    size_t size;
};

/* Those of the symbol table, or the exported ones if the file is stripped. False if it cannot be
 * read, or is not the one that was loaded. */
bool symbols_open(struct symbols *symbols, const struct dl_phdr_info *module);
void symbols_close(struct symbols *symbols);

/* Moves on to the next function. Use a copy to go through them more than once. */
bool symbols_next(struct symbols *symbols, struct function *function);

#pragma GCC visibility pop

#endif
