#include "recorder/shim/runtimes/libraries/binding.h"

#include "recorder/shim/rows/interpose.h"
#include "recorder/shim/rows/symbols.h"

#include <sys/mman.h>

enum { NAME_LIMIT = 256 };

/* NOLINTNEXTLINE(bugprone-reserved-identifier): the linker's names for the section's bounds. */
extern struct binding __start_shim_bindings[], __stop_shim_bindings[];

/* How many had ever been loaded at the last look. It also numbers the looks. */
static uint32_t modules_loaded;

struct library {
    const struct dl_phdr_info *module;
    enum adapter adapter;
    struct span span;
};

static struct span segment_span(const struct dl_phdr_info *module, const ElfW(Phdr) * segment) {
    return (struct span){module->dlpi_addr + segment->p_vaddr, segment->p_memsz};
}

static int is_code(struct dl_phdr_info *module, UNUSED size_t size, void *address) {
    for (size_t i = 0; i < module->dlpi_phnum; i++) {
        struct span span = segment_span(module, &module->dlpi_phdr[i]);
        if ((module->dlpi_phdr[i].p_flags & PF_X) && span_contains(&span, (uintptr_t)address))
            return true;
    }
    return false;
}

/* The headers do not tell, since the loader protects a module only when it has relocated it. This
 * has the kernel add 0 to the word, and wake nobody of the program. */
static bool is_writable(const void *place) {
    uint32_t nobody = 0;
    uint32_t never = ~*(const uint32_t *)place & 0x7ff;
    return KERNEL(futex, &nobody, FUTEX_WAKE_OP_PRIVATE, 0, 0, place,
                  FUTEX_OP(FUTEX_OP_ADD, 0, FUTEX_OP_CMP_EQ, never)) >= 0;
}

void overwrite_word(const void *place, uintptr_t value) {
    if (is_writable(place))
        return __atomic_store_n((uintptr_t *)place, value, __ATOMIC_RELEASE);
    uintptr_t page = (uintptr_t)place - (uintptr_t)place % page_bytes();
    int protection = PROT_READ | (dl_iterate_phdr(is_code, (void *)place) ? PROT_EXEC : 0);
    if (KERNEL(mprotect, page, page_bytes(), protection | PROT_WRITE) != 0)
        return session_count_loss();
    __atomic_store_n((uintptr_t *)place, value, __ATOMIC_RELEASE);
    KERNEL(mprotect, page, page_bytes(), protection);
}

static void redirect(const struct library *library, uintptr_t place) {
    if (place % sizeof(void *) != 0 || !span_contains(&library->span, *(uintptr_t *)place))
        return;
    for (const struct binding *each = __start_shim_bindings; each < __stop_shim_bindings; each++)
        if (each->original == *(void **)place && each->row != NULL)
            return overwrite_word((void *)place, (uintptr_t)each->row);
}

static size_t entry_value(const struct dl_phdr_info *module, ElfW(Sxword) tag) {
    const ElfW(Dyn) *entry = module_entry(module, tag);
    return entry != NULL ? entry->d_un.d_val : 0;
}

static void redirect_table(const struct library *library, const struct dl_phdr_info *module,
                           ElfW(Sxword) table, ElfW(Sxword) size, size_t first) {
    const ElfW(Rela) *relocations = module_table(module, table);
    for (size_t i = first; i < entry_value(module, size) / sizeof *relocations; i++)
        if (ELF64_R_SYM(relocations[i].r_info) != STN_UNDEF)
            redirect(library, module->dlpi_addr + relocations[i].r_offset);
}

static int redirect_imports(struct dl_phdr_info *module, UNUSED size_t size, void *library) {
    redirect_table(library, module, DT_RELA, DT_RELASZ, entry_value(module, DT_RELACOUNT));
    redirect_table(library, module, DT_JMPREL, DT_PLTRELSZ, 0);
    return 0;
}

/* Qt's vtables do not name the functions that they hold. The constants of other libraries stay as
 * they are: GLib compares one with the function's address, as a marker. */
static void redirect_vtables(const struct library *library) {
    const struct dl_phdr_info *module = library->module;
    for (size_t i = 0; i < module->dlpi_phnum; i++) {
        if (module->dlpi_phdr[i].p_type != PT_GNU_RELRO)
            continue;
        struct span span = segment_span(module, &module->dlpi_phdr[i]);
        for (uintptr_t place = span.start; span_contains(&span, place); place += sizeof(void *))
            redirect(library, place);
    }
}

/* Qt's rows expect not to see its calls of its own C++ functions, which on aarch64 go through
 * slots. Its hooks are C functions. */
static void bind_inner_calls(const struct dl_phdr_info *module) {
    const ElfW(Rela) *slots = module_table(module, DT_JMPREL);
    const ElfW(Sym) *symbols = module_table(module, DT_SYMTAB);
    for (size_t i = 0; i < entry_value(module, DT_PLTRELSZ) / sizeof *slots; i++) {
        const ElfW(Sym) *symbol = &symbols[ELF64_R_SYM(slots[i].r_info)];
        for (const struct binding *each = __start_shim_bindings;
             symbol->st_shndx != SHN_UNDEF && each < __stop_shim_bindings; each++)
            if ((uintptr_t)each->row == module->dlpi_addr + symbol->st_value &&
                each->name[0] == '_')
                overwrite_word((void *)(module->dlpi_addr + slots[i].r_offset),
                               (uintptr_t)each->original);
    }
}

/* A mangled name starts with its length, which this includes in the result's size. */
static struct span abseil_version(const struct dl_phdr_info *module) {
    static const char prefix[] = "_ZN4absl";
    const char *name = module_table(module, DT_STRTAB), *end = name + entry_value(module, DT_STRSZ);
    while (name < end && strncmp(name, prefix, strlen(prefix)) != 0)
        name += strlen(name) + 1;
    if (name >= end)
        return (struct span){(uintptr_t)prefix, 0};
    const char *version = name + strlen(prefix), *text = version;
    size_t length = 0;
    while (*text >= '0' && *text <= '9')
        length = length * 10 + (size_t)(*text++ - '0');
    return (struct span){(uintptr_t)version, (size_t)(text - version) + strnlen(text, length)};
}

static const ElfW(Sym) * find_symbol(const struct dl_phdr_info *module, const char *name) {
    const char *mark = strstr(name, VERSION_MARK);
    if (mark == NULL)
        return module_function(module, name);
    struct span version = abseil_version(module);
    char full[NAME_LIMIT];
    if (strlen(name) + version.size >= sizeof full)
        return NULL;
    char *next = mempcpy(full, name, (size_t)(mark - name));
    stpcpy(mempcpy(next, (const char *)version.start, version.size), mark + strlen(VERSION_MARK));
    return module_function(module, full);
}

/* Binds the rows, or else the functions that they only call. Returns whether any is new. Of two
 * libraries with one function the first counts, as it mostly does for the loader. */
static bool bind_functions(const struct library *library, bool rows) {
    bool changed = false;
    uintptr_t bias = library->module->dlpi_addr;
    for (struct binding *each = __start_shim_bindings; each < __stop_shim_bindings; each++) {
        if (each->adapter != library->adapter || (each->row != NULL) != rows ||
            each->look == modules_loaded)
            continue;
        const ElfW(Sym) *symbol = find_symbol(library->module, each->name);
        if (symbol == NULL)
            continue;
        each->look = modules_loaded;
        if (!span_contains(&library->span, bias + symbol->st_value))
            continue; /* it leads to a row already */
        __atomic_store_n(&each->original, (void *)(bias + symbol->st_value), __ATOMIC_RELAXED);
        if (rows)
            overwrite_word(&symbol->st_value, (uintptr_t)each->row - bias);
        changed = true;
    }
    return changed;
}

static int adapt_module(struct dl_phdr_info *module, UNUSED size_t size, UNUSED void *argument) {
    const char *strings = module_table(module, DT_STRTAB);
    if (strings == NULL)
        return 0;
    struct library library = {module, adapter_of_library(strings + entry_value(module, DT_SONAME)),
                              module_span(module)};
    if (library.adapter == ADAPTER_NONE)
        return 0;
    bind_functions(&library, false);
    if (bind_functions(&library, true)) {
        dl_iterate_phdr(redirect_imports, &library);
        if (library.adapter == ADAPTER_QT) {
            redirect_vtables(&library);
            bind_inner_calls(module);
        }
    }
    return 0;
}

/* Runs as the callback for the first module only, to hold the loader's recursive lock. */
static int adapt_under_lock(struct dl_phdr_info *first, UNUSED size_t size, UNUSED void *argument) {
    if (modules_loaded != first->dlpi_adds) {
        modules_loaded = (uint32_t)first->dlpi_adds;
        dl_iterate_phdr(adapt_module, NULL);
    }
    return true;
}

void modules_adapt(void) {
    struct suspension suspension = thread_suspend();
    loader_list_modules(adapt_under_lock, NULL);
    thread_resume(&suspension);
}

__attribute__((constructor)) static void adapt_first_modules(void) {
    if (shim_recording())
        modules_adapt();
}
