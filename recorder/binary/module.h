/* What the parts of the symbolizer know of one ELF file. */
#ifndef SNARL_BINARY_MODULE_H
#define SNARL_BINARY_MODULE_H

#include "recorder/binary/debug_info.h"
#include "recorder/binary/elf_file.h"
#include "support/map.h"

#include <sys/stat.h>

struct module {
    const char *path;
    bool is_system;
    Elf *elf, *debug_file; /* either may be NULL */
    struct stat status;
    uint64_t hook_slot;
    bool functions_read, debug_info_read;
    bool atomics_sought, has_atomics; /* see plain_code.c */
    elf_symbols functions;
    struct elf_symbol *sought; /* the results of scans, before `functions` is read */
    unsigned scans;
    struct debug_info *debug_info;
    struct map verdicts; /* by offset */
    struct map frames;   /* by offset and flags: pair_key(outermost frame, count) */
};

typedef VECTOR(struct module) module_table;

/* A hash that changes when the file does. */
uint64_t file_identity(const struct stat *status);

/* A mapped file that was overwritten in place would give wrong answers, or SIGBUS. */
bool module_is_readable(const struct module *module);

/* The module's own file, or its debug file if only that has the section. */
Elf *module_file_with(const struct module *module, const char *section);

/* NULL if there is none. Outside the system's modules, a function always has the same pointer. */
const struct elf_symbol *module_function_at(struct module *module, uint64_t address);

/* As debug_info_places(). The module must be readable. */
places module_places(struct module *module, uint64_t address);

bool module_instruments(const struct module *module, const struct elf_symbol *function);

#endif
