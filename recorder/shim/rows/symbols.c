#include "recorder/shim/rows/symbols.h"

#include "recorder/shim/core/kernel.h"
#include "recorder/shim/core/real.h"

#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>

enum { VERSION_HIDDEN = 0x8000 };

static bool map_file(struct symbols *symbols, const char *path) {
    long file = KERNEL(openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return false;
    long size = KERNEL(lseek, file, 0, SEEK_END);
    long start = size > 0 ? KERNEL(mmap, NULL, size, PROT_READ, MAP_PRIVATE, file, 0) : -1;
    KERNEL(close, file);
    if (start < 0)
        return false;
    symbols->file = (const char *)start;
    symbols->file_size = (size_t)size;
    return true;
}

static const void *bytes_at(const struct symbols *symbols, uint64_t offset, uint64_t size) {
    bool fits = offset <= symbols->file_size && size <= symbols->file_size - offset;
    return fits ? symbols->file + offset : NULL;
}

static bool has_same_segments(const struct symbols *symbols, const ElfW(Ehdr) * header,
                              const struct dl_phdr_info *module) {
    size_t size = module->dlpi_phnum * sizeof(ElfW(Phdr));
    const void *segments = bytes_at(symbols, header->e_phoff, size);
    return segments != NULL && memcmp(segments, module->dlpi_phdr, size) == 0;
}

static bool find_table(struct symbols *symbols, const ElfW(Ehdr) * header, uint32_t type) {
    const ElfW(Shdr) *sections =
        bytes_at(symbols, header->e_shoff, header->e_shnum * sizeof *sections);
    for (size_t i = 0; sections != NULL && i < header->e_shnum; i++) {
        if (sections[i].sh_type != type || sections[i].sh_link >= header->e_shnum)
            continue;
        const ElfW(Shdr) *names = &sections[sections[i].sh_link];
        symbols->next = bytes_at(symbols, sections[i].sh_offset, sections[i].sh_size);
        symbols->names = bytes_at(symbols, names->sh_offset, names->sh_size);
        symbols->names_size = names->sh_size;
        if (symbols->next == NULL || symbols->names == NULL || names->sh_size == 0)
            return false;
        symbols->end = symbols->next + sections[i].sh_size / sizeof *symbols->next;
        return symbols->names[names->sh_size - 1] == '\0';
    }
    return false;
}

bool symbols_open(struct symbols *symbols, const struct dl_phdr_info *module) {
    *symbols = (struct symbols){.bias = module->dlpi_addr};
    if (!map_file(symbols, module->dlpi_name[0] != '\0' ? module->dlpi_name : "/proc/self/exe"))
        return false;
    const ElfW(Ehdr) *header = bytes_at(symbols, 0, sizeof *header);
    if (header != NULL && has_same_segments(symbols, header, module) &&
        (find_table(symbols, header, SHT_SYMTAB) || find_table(symbols, header, SHT_DYNSYM)))
        return true;
    symbols_close(symbols);
    return false;
}

void symbols_close(struct symbols *symbols) {
    KERNEL(munmap, symbols->file, symbols->file_size);
}

bool symbols_next(struct symbols *symbols, struct function *function) {
    while (symbols->next < symbols->end) {
        const ElfW(Sym) *symbol = symbols->next++;
        if (ELF64_ST_TYPE(symbol->st_info) == STT_FUNC && symbol->st_shndx != SHN_UNDEF &&
            symbol->st_name < symbols->names_size) {
            *function = (struct function){symbols->names + symbol->st_name,
                                          symbols->bias + symbol->st_value, symbol->st_size};
            return true;
        }
    }
    return false;
}

/* The GNU table has four words, a filter, the first symbol of each bucket, and for each symbol
 * from the second word's on its hash, which is odd at the end of a bucket. */
const ElfW(Sym) * module_function(const struct dl_phdr_info *module, const char *name) {
    const ElfW(Sym) *symbols = module_table(module, DT_SYMTAB);
    const ElfW(Half) *versions = module_table(module, DT_VERSYM);
    const char *names = module_table(module, DT_STRTAB);
    const uint32_t *table = module_table(module, DT_GNU_HASH);
    if (symbols == NULL || names == NULL || table == NULL || table[0] == 0)
        return NULL;
    uint32_t hash = 5381;
    for (const char *next = name; *next != '\0'; next++)
        hash = hash * 33 + (unsigned char)*next;
    const uint32_t *buckets = (const uint32_t *)((const ElfW(Addr) *)&table[4] + table[2]);
    const uint32_t *hashes = buckets + table[0];
    for (uint32_t i = buckets[hash % table[0]]; i != 0; i = hashes[i - table[1]] & 1 ? 0 : i + 1)
        if (ELF64_ST_TYPE(symbols[i].st_info) == STT_FUNC && symbols[i].st_shndx != SHN_UNDEF &&
            (versions == NULL || !(versions[i] & VERSION_HIDDEN)) &&
            strcmp(names + symbols[i].st_name, name) == 0)
            return &symbols[i];
    return NULL;
}

struct export_query {
    uintptr_t address;
    const char *name;
};

static int answer_query(struct dl_phdr_info *module, UNUSED size_t size, void *argument) {
    const struct export_query *query = argument;
    struct span span = module_span(module);
    return span_contains(&span, query->address) && module_function(module, query->name) != NULL;
}

bool module_at_exports(uintptr_t address, const char *name) {
    return loader_list_modules(answer_query, &(struct export_query){address, name});
}
