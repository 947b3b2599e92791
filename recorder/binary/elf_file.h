/* An ELF file, mapped and without an open descriptor. */
#ifndef SNARL_BINARY_ELF_FILE_H
#define SNARL_BINARY_ELF_FILE_H

#include "support/vector.h"

#include <gelf.h>
#include <stdbool.h>

struct elf_symbol {
    uint64_t start, size;
    const char *name; /* lives as long as the file */
};

typedef VECTOR(struct elf_symbol) elf_symbols;

/* Read in place, since libelf's calls for each symbol take longer than a short program runs. */
struct elf_table {
    Elf *elf;
    const Elf64_Sym *items;
    size_t count, names;
};

/* The loader's own hash table. Without one, `buckets` is NULL and all symbols are searched. */
struct elf_export_index {
    struct elf_table table;
    const uint32_t *buckets, *chains;
    uint32_t bucket_count, first_hashed;
};

/* NULL unless `path` is a regular ELF file. Close it with elf_end(). */
Elf *elf_open(const char *path);

/* In hexadecimal, for deallocate(); empty if there is none. */
char *elf_build_id(Elf *elf);

/* NULL if there is none. */
Elf_Scn *elf_section_named(Elf *elf, const char *name);
bool elf_has_section(Elf *elf, const char *name);

/* The separate debug file of the file at `path`, by build id or debug link, or NULL. */
Elf *elf_open_debug_file(Elf *elf, const char *path);

/* Sorted by address, with one name for each. */
elf_symbols elf_functions(Elf *elf);
/* `with_locals` adds the static variables of C functions. */
elf_symbols elf_writable_objects(Elf *elf, bool with_locals);

/* What elf_symbol_at() would find among elf_functions(), by one scan that needs no memory. */
bool elf_seek_function(Elf *elf, uint64_t address, struct elf_symbol *function);

/* The functions that other modules can call, in no order. */
elf_symbols elf_exports(Elf *elf);

/* It points into the file. */
struct elf_export_index elf_index_exports(Elf *elf);
/* Of several versions of the function, this finds the last. */
bool elf_find_export(const struct elf_export_index *index, const char *name, uint64_t *start);

/* The next section of a type after `section`, which may be NULL, or NULL. */
Elf_Scn *elf_next_section(Elf *elf, Elf_Scn *section, GElf_Word type, GElf_Shdr *header);

/* The bytes that are loaded at `address`, or NULL. */
const unsigned char *elf_code_at(Elf *elf, uint64_t address, uint64_t size);

bool elf_is_writable(Elf *elf, uint64_t address);

/* The symbol around `address`, or NULL. */
const struct elf_symbol *elf_symbol_at(const elf_symbols *symbols, uint64_t address);

#endif
