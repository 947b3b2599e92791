/* Allocators other than glibc's, shared or built into the program.
 *
 * Their functions get detours. Interposing would miss the calls within a module, and would show
 * names like mallocx to programs that look for them to learn which allocator they have. */
#include "recorder/shim/arch/detours.h"
#include "recorder/shim/rows/interpose.h"
#include "recorder/shim/rows/symbols.h"
#include "recorder/shim/runtimes/blocks.h"
#include "recorder/shim/runtimes/libraries/binding.h"

#include <stdio.h>
#include <string.h>
#include <sys/single_threaded.h>

struct entry_point {
    const char *name, *arguments;
};

struct family {
    const char *prefix, *witness, *sizer;
    const struct entry_point *entry_points;
};

#include "recorder/shim/runtimes/allocators.def"

enum { FAMILY_COUNT = sizeof families / sizeof *families };

/* What a module defines. */
struct survey {
    bool has[FAMILY_COUNT];
    block_sizer *sizers[FAMILY_COUNT];
    block_sizer *any_sizer;
    bool has_any, has_cxx_library;
};

/* One call, by the letters of its entry point. */
struct request {
    void *freed, *grown, **place;
    size_t size;
    bool allocates, has_size, has_result;
};

static struct request read_request(const struct detoured_call *call) {
    const char *letters = call->detour->arguments;
    struct request request = {.size = 1, .has_result = true};
    for (size_t i = 0; letters[i] != '\0'; i++) {
        uintptr_t argument = call->arguments[i];
        if (letters[i] == 'b')
            request.freed = (void *)argument;
        else if (letters[i] == 'g')
            request.grown = (void *)argument;
        else if (letters[i] == 'o')
            request.place = (void **)argument;
        else if (letters[i] == 's' && __builtin_mul_overflow(request.size, argument, &request.size))
            request.size = SIZE_MAX;
        request.has_size |= letters[i] == 's';
        request.allocates |= letters[i] == 's' || letters[i] == '?';
    }
    request.has_result = request.allocates || letters[0] != 'b';
    return request;
}

static size_t usable_size(const struct detour *detour, void *block) {
    if (detour->context == NULL || block == NULL)
        return 0;
    bool entered CLEANUP(heap_leave) = heap_enter();
    return ((block_sizer *)detour->context)(block);
}

static uintptr_t call_original(const struct detoured_call *call) {
    bool entered CLEANUP(heap_leave) = heap_enter();
    const uintptr_t *a = call->arguments;
    return call->detour->original(a[0], a[1], a[2], a[3], a[4], a[5]);
}

static bool log_call(struct detoured_call *call) {
    if (is_in_allocator || !shim_recording())
        return false;
    const struct detour *detour = call->detour;
    struct request request = read_request(call);
    size_t before = usable_size(detour, request.grown != NULL ? request.grown : request.freed);
    if (request.freed != NULL)
        heap_freeing(request.freed, before, call->caller);
    uintptr_t result = call_original(call);
    if (request.has_result)
        call->result = result;
    if (request.grown != NULL && before != 0 && result > before)
        heap_allocated((char *)request.grown + before, result - before, result - before,
                       call->caller);
    if (!request.allocates)
        return true;
    void *block = request.place == NULL ? (void *)result : (int)result == 0 ? *request.place : NULL;
    size_t usable = usable_size(detour, block);
    if (block != NULL)
        heap_allocated(block, request.has_size ? request.size : usable, usable, call->caller);
    else if (request.freed != NULL && request.size > 0)
        heap_kept(request.freed, before, call->caller);
    return true;
}

/* What follows `prefix` in `name`, or NULL. */
static const char *after(const char *prefix, const char *name) {
    while (*prefix != '\0' && *prefix == *name)
        prefix++, name++;
    return *prefix == '\0' ? name : NULL;
}

static bool is_named(const char *wanted, const char *name) {
    const char *rest = wanted != NULL ? after(wanted, name) : NULL;
    return rest != NULL && *rest == '\0';
}

static struct survey survey_module(struct symbols symbols) {
    struct survey survey = {0};
    for (struct function function; symbols_next(&symbols, &function);) {
        if (function.name[0] == '_') {
            survey.has_cxx_library |= is_named("_ZSt15get_new_handlerv", function.name);
            continue;
        }
        for (size_t i = 0; i < FAMILY_COUNT; i++) {
            if (is_named(families[i].witness, function.name))
                survey.has[i] = survey.has_any = true;
            if (is_named(families[i].sizer, function.name))
                survey.sizers[i] = survey.any_sizer = (block_sizer *)function.start;
        }
    }
    return survey;
}

/* The C++ library's operators only call malloc. A program's may put a header before the block. */
static void add_operators(struct survey *survey, bool is_of_program) {
    for (size_t i = 0; i < FAMILY_COUNT; i++) {
        if (families[i].witness != NULL)
            continue;
        survey->has[i] = survey->has_any || !survey->has_cxx_library;
        survey->sizers[i] = is_of_program ? NULL : survey->any_sizer;
    }
}

/* The entry point of that name, and the number of its family; or NULL. */
static const struct entry_point *find_entry_point(const struct survey *survey, const char *name,
                                                  size_t *family) {
    for (*family = 0; *family < FAMILY_COUNT; ++*family) {
        const char *rest = survey->has[*family] ? after(families[*family].prefix, name) : NULL;
        for (const struct entry_point *entry = families[*family].entry_points; rest && entry->name;
             entry++)
            if (is_named(entry->name, rest))
                return entry;
    }
    return NULL;
}

/* All or none: a block that is freed in sight must not be handed out again unseen. */
static bool add_detours(struct detours *detours, struct symbols symbols,
                        const struct survey *survey) {
    for (struct function function; symbols_next(&symbols, &function);) {
        size_t family;
        const struct entry_point *entry = find_entry_point(survey, function.name, &family);
        if (entry == NULL)
            continue;
        struct detour detour = {.handle = log_call,
                                .arguments = entry->arguments,
                                .context = (const void *)survey->sizers[family]};
        if (!detours_add(detours, function.start, function.size, &detour) &&
            entry->arguments[0] != '\0')
            return false;
        heap_remembers_sizes |= families[family].witness == NULL && survey->sizers[family] == NULL;
    }
    return true;
}

/* A function that is too short for a detour may jump to one that is no entry point. */
static bool covers_all(const struct detours *detours, struct symbols symbols,
                       const struct survey *survey) {
    for (struct function function; symbols_next(&symbols, &function);) {
        size_t family;
        const struct entry_point *entry = find_entry_point(survey, function.name, &family);
        if (entry != NULL && entry->arguments[0] != '\0' &&
            !detours_cover(detours, function.start, function.size))
            return false;
    }
    return true;
}

static bool exports_allocator(const struct dl_phdr_info *module) {
    if (module_function(module, "gnu_get_libc_version") || module_function(module, "__tsan_init"))
        return false;
    for (size_t i = 0; i < FAMILY_COUNT; i++)
        if (families[i].witness != NULL && module_function(module, families[i].witness) != NULL)
            return true;
    return false;
}

static void tell_limit(const struct dl_phdr_info *module, const char *limit) {
    char text[320];
    snprintf(text, sizeof text, "%.160s has an allocator of its own%s",
             module->dlpi_name[0] != '\0' ? basename(module->dlpi_name) : "the program", limit);
    shim_text_event(TRACE_LIMIT, 0, 0, text, 0);
}

/* For a library that is nothing but an allocator. If it is stripped, it also locks where no detour
 * covers it: as a thread ends, and around a fork. */
static void hide_locks(const struct dl_phdr_info *module) {
    const struct {
        const char *name;
        void *real;
    } functions[] = {
        {"pthread_mutex_lock", (void *)REAL(pthread_mutex_lock)},
        {"pthread_mutex_trylock", (void *)REAL(pthread_mutex_trylock)},
        {"pthread_mutex_unlock", (void *)REAL(pthread_mutex_unlock)},
        {"pthread_cond_wait", (void *)REAL_VERSION(pthread_cond_wait, CONDITION_VERSION)},
        {"pthread_cond_timedwait", (void *)REAL_VERSION(pthread_cond_timedwait, CONDITION_VERSION)},
    };
    const ElfW(Rela) *imports = module_table(module, DT_JMPREL);
    const ElfW(Sym) *symbols = module_table(module, DT_SYMTAB);
    const char *names = module_table(module, DT_STRTAB);
    const ElfW(Dyn) *size = module_entry(module, DT_PLTRELSZ);
    for (size_t i = 0; size != NULL && i < size->d_un.d_val / sizeof *imports; i++)
        for (size_t k = 0; k < sizeof functions / sizeof *functions; k++)
            if (is_named(functions[k].name,
                         names + symbols[ELF64_R_SYM(imports[i].r_info)].st_name))
                overwrite_word((void *)(module->dlpi_addr + imports[i].r_offset),
                               (uintptr_t)functions[k].real);
}

static int watch_module(struct dl_phdr_info *module, UNUSED size_t size, void *old_modules) {
    if ((*(long long *)old_modules)-- > 0)
        return 0;
    bool is_instrumented = module_imports(module, "__tsan_init");
    bool is_of_program = is_instrumented || module->dlpi_name[0] == '\0';
    struct symbols symbols;
    if (!(is_of_program || exports_allocator(module)) || !symbols_open(&symbols, module))
        return 0;
    struct survey survey = survey_module(symbols);
    add_operators(&survey, is_of_program);
    struct detours detours = {0};
    bool is_possible = add_detours(&detours, symbols, &survey) &&
                       (!is_of_program || covers_all(&detours, symbols, &survey));
    symbols_close(&symbols);
    if (is_possible && detours.count == 0)
        return 0;
    /* An instrumented library is looked at before any of its code runs. */
    bool is_fresh = is_instrumented && module->dlpi_name[0] != '\0';
    bool may_be_running = !is_fresh && !__libc_single_threaded;
    if (!is_possible || may_be_running || !detours_seal(&detours))
        tell_limit(module, ", whose calls could not all be followed; memory that it reuses may "
                           "give false races");
    else if (is_instrumented)
        tell_limit(module, "; races inside it are not looked for");
    else if (!is_of_program && strstr(basename(module->dlpi_name), "malloc") != NULL)
        hide_locks(module);
    return 0;
}

static int count_module(UNUSED struct dl_phdr_info *module, UNUSED size_t size, void *count) {
    ++*(long long *)count;
    return 0;
}

/* Runs for the first module only, to hold the loader's lock. New modules are the last in its list.
 * After an unloading some old ones count as new, which then have their detours already. */
static int watch_new_modules(struct dl_phdr_info *first, UNUSED size_t size,
                             UNUSED void *argument) {
    static unsigned long long loads_seen;
    long long old_modules = -(long long)(first->dlpi_adds - loads_seen);
    loads_seen = first->dlpi_adds;
    dl_iterate_phdr(count_module, &old_modules);
    dl_iterate_phdr(watch_module, &old_modules);
    return 1;
}

__attribute__((constructor)) void modules_find_allocators(void) {
    if (shim_recording() && instrumented_module_count > 0)
        loader_list_modules(watch_new_modules, NULL);
}
