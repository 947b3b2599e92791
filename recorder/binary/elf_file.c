#include "recorder/binary/elf_file.h"

#include "support/text.h"

#include <elfutils/libdwelf.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#define DEBUG_ROOT "/usr/lib/debug"

Elf *elf_open(const char *path) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return NULL;
    Elf *elf = NULL;
    struct stat status;
    elf_version(EV_CURRENT);
    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode))
        elf = elf_begin(descriptor, ELF_C_READ_MMAP, NULL);
    if (elf != NULL && (elf_kind(elf) != ELF_K_ELF || elf_cntl(elf, ELF_C_FDREAD) != 0)) {
        elf_end(elf);
        elf = NULL;
    }
    close(descriptor);
    return elf;
}

char *elf_build_id(Elf *elf) {
    const void *bytes;
    ssize_t length = dwelf_elf_gnu_build_id(elf, &bytes);
    struct text id = {0};
    for (ssize_t i = 0; i < length; i++)
        text_printf(&id, "%02x", ((const unsigned char *)bytes)[i]);
    return id.count > 0 ? id.items : copy_string("");
}

Elf_Scn *elf_section_named(Elf *elf, const char *name) {
    size_t names;
    if (elf_getshdrstrndx(elf, &names) != 0)
        return NULL;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section)) != NULL;) {
        GElf_Shdr header;
        const char *found =
            gelf_getshdr(section, &header) ? elf_strptr(elf, names, header.sh_name) : NULL;
        if (found != NULL && strcmp(found, name) == 0)
            return section;
    }
    return NULL;
}

bool elf_has_section(Elf *elf, const char *name) {
    return elf_section_named(elf, name) != NULL;
}

static bool is_debug_file_of(Elf *candidate, const char *build_id, GElf_Word checksum) {
    if (*build_id == '\0') {
        size_t size = 0;
        const char *bytes = elf_rawfile(candidate, &size);
        return crc32_z(0, (const Bytef *)bytes, size) == checksum;
    }
    char *found = elf_build_id(candidate);
    bool same = strcmp(found, build_id) == 0;
    deallocate(found);
    return same;
}

/* The places are those in which gdb looks. Where libdwfl's own search finds nothing, it loads the
 * debuginfod client, which takes longer than the rest of a short recording. */
Elf *elf_open_debug_file(Elf *elf, const char *path) {
    char *build_id = elf_build_id(elf);
    GElf_Word checksum = 0;
    const char *link = dwelf_elf_gnu_debuglink(elf, &checksum);
    char *places[4];
    size_t count = 0;
    if (*build_id != '\0')
        places[count++] =
            format_string(DEBUG_ROOT "/.build-id/%.2s/%s.debug", build_id, build_id + 2);
    if (link != NULL) {
        int folder = (int)(basename(path) - path);
        places[count++] = format_string("%.*s%s", folder, path, link);
        places[count++] = format_string("%.*s.debug/%s", folder, path, link);
        places[count++] = format_string(DEBUG_ROOT "%.*s%s", folder, path, link);
    }
    Elf *found = NULL;
    for (size_t i = 0; i < count; i++) {
        Elf *candidate = found == NULL && strcmp(places[i], path) != 0 ? elf_open(places[i]) : NULL;
        if (candidate != NULL && is_debug_file_of(candidate, build_id, checksum))
            found = candidate;
        else
            elf_end(candidate);
        deallocate(places[i]);
    }
    deallocate(build_id);
    return found;
}

/* Of several names for one address, the plainest comes first. */
static int compare_symbols(const void *left, const void *right) {
    const struct elf_symbol *a = left, *b = right;
    if (a->start != b->start)
        return compare_numbers(a->start, b->start);
    int order = compare_numbers(strspn(a->name, "_"), strspn(b->name, "_"));
    return order != 0 ? order : strcmp(a->name, b->name);
}

static void sort_and_drop_aliases(elf_symbols *symbols) {
    vector_sort(symbols, compare_symbols);
    size_t kept = 0;
    vector_each (symbol, symbols)
        if (kept == 0 || symbols->items[kept - 1].start != symbol->start)
            symbols->items[kept++] = *symbol;
    symbols->count = kept;
}

static bool section_has_flag(Elf *elf, size_t index, uint64_t flag) {
    GElf_Shdr header;
    return gelf_getshdr(elf_getscn(elf, index), &header) != NULL && (header.sh_flags & flag) != 0;
}

static struct elf_table read_table(Elf *elf, Elf_Scn *section) {
    GElf_Shdr header;
    Elf_Data *data = gelf_getshdr(section, &header) != NULL ? elf_getdata(section, NULL) : NULL;
    if (data == NULL || data->d_type != ELF_T_SYM || data->d_buf == NULL ||
        gelf_getclass(elf) != ELFCLASS64)
        return (struct elf_table){0};
    return (struct elf_table){elf, data->d_buf, data->d_size / sizeof(Elf64_Sym), header.sh_link};
}

static struct elf_table fullest_table(Elf *elf) {
    Elf_Scn *full = elf_section_named(elf, ".symtab");
    return read_table(elf, full != NULL ? full : elf_section_named(elf, ".dynsym"));
}

static inline bool is_sized(const Elf64_Sym *symbol, int type) {
    return ELF64_ST_TYPE(symbol->st_info) == type && symbol->st_size != 0;
}

/* Without a name unless its section has the flag. */
static struct elf_symbol symbol_of(const struct elf_table *table, const Elf64_Sym *symbol,
                                   uint64_t section_flag) {
    bool counts = section_has_flag(table->elf, symbol->st_shndx, section_flag);
    return (struct elf_symbol){symbol->st_value, symbol->st_size,
                               counts ? elf_strptr(table->elf, table->names, symbol->st_name)
                                      : NULL};
}

static elf_symbols read_symbols(Elf *elf, int type, uint64_t section_flag, Elf_Scn *left_out,
                                bool with_locals) {
    elf_symbols symbols = {0};
    struct elf_table table = fullest_table(elf);
    for (size_t i = 0, skipped = elf_ndxscn(left_out); i < table.count; i++) {
        if (!is_sized(&table.items[i], type) || table.items[i].st_shndx == skipped)
            continue;
        struct elf_symbol symbol = symbol_of(&table, &table.items[i], section_flag);
        if (symbol.name != NULL && (with_locals || strchr(symbol.name, '.') == NULL))
            vector_push(&symbols, symbol);
    }
    sort_and_drop_aliases(&symbols);
    return symbols;
}

elf_symbols elf_functions(Elf *elf) {
    return read_symbols(elf, STT_FUNC, SHF_EXECINSTR, NULL, true);
}

elf_symbols elf_writable_objects(Elf *elf, bool with_locals) {
    return read_symbols(elf, STT_OBJECT, SHF_WRITE, elf_section_named(elf, ".data.rel.ro"),
                        with_locals);
}

bool elf_seek_function(Elf *elf, uint64_t address, struct elf_symbol *function) {
    struct elf_table table = fullest_table(elf);
    struct elf_symbol best = {0};
    for (size_t i = 0; i < table.count; i++) {
        const Elf64_Sym *entry = &table.items[i];
        if (entry->st_value - best.start > address - best.start || !is_sized(entry, STT_FUNC))
            continue;
        struct elf_symbol symbol = symbol_of(&table, entry, SHF_EXECINSTR);
        if (symbol.name != NULL &&
            (best.name == NULL || symbol.start > best.start || compare_symbols(&symbol, &best) < 0))
            best = symbol;
    }
    *function = best;
    return address - best.start < best.size;
}

const struct elf_symbol *elf_symbol_at(const elf_symbols *symbols, uint64_t address) {
    size_t low = first_index(i, 0, symbols->count, symbols->items[i].start > address);
    const struct elf_symbol *symbol = low > 0 ? &symbols->items[low - 1] : NULL;
    return symbol != NULL && address - symbol->start < symbol->size ? symbol : NULL;
}

Elf_Scn *elf_next_section(Elf *elf, Elf_Scn *section, GElf_Word type, GElf_Shdr *header) {
    while ((section = elf_nextscn(elf, section)) != NULL)
        if (gelf_getshdr(section, header) != NULL && header->sh_type == type)
            break;
    return section;
}

const unsigned char *elf_code_at(Elf *elf, uint64_t address, uint64_t size) {
    size_t file_size = 0;
    const char *bytes = elf_rawfile(elf, &file_size);
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(elf, i, &segment) != NULL; i++) {
        uint64_t skip = address - segment.p_vaddr, start = segment.p_offset + skip;
        if (segment.p_type == PT_LOAD && skip < segment.p_filesz && start <= file_size &&
            size <= file_size - start)
            return (const unsigned char *)bytes + start;
    }
    return NULL;
}

bool elf_is_writable(Elf *elf, uint64_t address) {
    GElf_Phdr segment;
    for (int i = 0; gelf_getphdr(elf, i, &segment) != NULL; i++)
        if (segment.p_type == PT_LOAD && address - segment.p_vaddr < segment.p_memsz)
            return segment.p_flags & PF_W;
    return false;
}

static struct elf_table dynamic_table(Elf *elf) {
    return read_table(elf, elf_next_section(elf, NULL, SHT_DYNSYM, &(GElf_Shdr){0}));
}

/* NULL unless it is a function that other modules can call. */
static const char *exported_name(const struct elf_table *table, const Elf64_Sym *symbol) {
    int type = ELF64_ST_TYPE(symbol->st_info);
    return symbol->st_shndx != SHN_UNDEF && (type == STT_FUNC || type == STT_GNU_IFUNC)
               ? elf_strptr(table->elf, table->names, symbol->st_name)
               : NULL;
}

elf_symbols elf_exports(Elf *elf) {
    elf_symbols exports = {0};
    struct elf_table table = dynamic_table(elf);
    for (size_t i = 0; i < table.count; i++) {
        const Elf64_Sym *symbol = &table.items[i];
        const char *name = exported_name(&table, symbol);
        if (name != NULL)
            vector_push(&exports, (struct elf_symbol){symbol->st_value, symbol->st_size, name});
    }
    return exports;
}

/* A .gnu.hash section has these words, a filter of doublewords, the buckets and the chains. */
enum { BUCKET_COUNT, FIRST_HASHED, FILTER_SIZE, FILTER_SHIFT, HASH_HEADER_WORDS };

struct elf_export_index elf_index_exports(Elf *elf) {
    struct elf_export_index index = {.table = dynamic_table(elf)};
    Elf_Data *data = elf_getdata(elf_next_section(elf, NULL, SHT_GNU_HASH, &(GElf_Shdr){0}), NULL);
    const uint32_t *words = data != NULL ? data->d_buf : NULL;
    if (words == NULL || data->d_size < HASH_HEADER_WORDS * sizeof *words)
        return index;
    size_t buckets = HASH_HEADER_WORDS + 2 * (size_t)words[FILTER_SIZE];
    size_t chains = buckets + words[BUCKET_COUNT];
    if (words[BUCKET_COUNT] == 0 || words[FIRST_HASHED] > index.table.count ||
        chains + index.table.count - words[FIRST_HASHED] > data->d_size / sizeof *words)
        return index;
    return (struct elf_export_index){index.table, words + buckets, words + chains,
                                     words[BUCKET_COUNT], words[FIRST_HASHED]};
}

bool elf_find_export(const struct elf_export_index *index, const char *name, uint64_t *start) {
    size_t i =
        index->buckets != NULL ? index->buckets[elf_gnu_hash(name) % index->bucket_count] : 0;
    bool found = false;
    for (; i >= index->first_hashed && i < index->table.count; i++) {
        const char *exported = exported_name(&index->table, &index->table.items[i]);
        if (exported != NULL && strcmp(exported, name) == 0) {
            *start = index->table.items[i].st_value;
            found = true;
        }
        if (index->buckets != NULL && (index->chains[i - index->first_hashed] & 1))
            break;
    }
    return found;
}
