#include "recorder/shim/runtimes/providers.h"

#include "recorder/shim/rows/interpose.h"
#include "recorder/shim/rows/symbols.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The path is copied, because nothing may be opened while the modules are being listed. */
struct module_query {
    uintptr_t address; /* wanted; or 0, and then the module after `skip` others */
    size_t skip;
    struct span span;
    char path[PATH_MAX];
};

static int match_module(struct dl_phdr_info *module, UNUSED size_t size, void *argument) {
    struct module_query *query = argument;
    query->span = module_span(module);
    bool found =
        query->address != 0 ? span_contains(&query->span, query->address) : query->skip-- == 0;
    if (found)
        snprintf(query->path, sizeof query->path, "%s", module->dlpi_name);
    return found;
}

static void *look_up(void *handle, const char *name) {
    void *function = dlsym(handle, name);
    if (function == NULL)
        dlerror();
    return function;
}

static void *open_loaded(const char *path) {
    void *handle = REAL(dlopen)(path, RTLD_LAZY | RTLD_NOLOAD);
    if (handle == NULL)
        dlerror();
    return handle;
}

/* The library, among a module and its dependencies, that defines `name`; but never the shim. */
static void *open_definer(const char *path, const char *name) {
    void *module = open_loaded(path), *definer = NULL;
    if (module == NULL)
        return NULL;
    Dl_info found, shim;
    if (dladdr(look_up(module, name), &found) && dladdr((void *)open_definer, &shim) &&
        found.dli_fbase != shim.dli_fbase)
        definer = open_loaded(found.dli_fname);
    REAL(dlclose)(module);
    return definer;
}

static struct provider find_local_provider(const char *name, uintptr_t user) {
    struct provider provider = {0};
    struct module_query query = {.address = user};
    if (loader_list_modules(match_module, &query))
        provider = (struct provider){open_definer(query.path, name), query.span.start,
                                     query.span.start + query.span.size};
    for (size_t skip = 0; provider.handle == NULL; skip++) {
        query.address = 0;
        query.skip = skip;
        if (!loader_list_modules(match_module, &query)) {
            fprintf(stderr, "snarl: the program calls %s, which no library defines\n", name);
            abort();
        }
        provider.handle = open_definer(query.path, name);
    }
    return provider;
}

struct provider find_provider(const char *name, uintptr_t user) {
    int saved = errno;
    struct provider provider = {RTLD_NEXT, 0, UINTPTR_MAX};
    if (look_up(RTLD_NEXT, name) == NULL)
        provider = find_local_provider(name, user);
    errno = saved;
    return provider;
}

void *provider_function(const struct provider *provider, const char *name) {
    return look_up(provider->handle, name);
}

struct function_query {
    const char *library, *name;
    void *function;
};

static int search_library(struct dl_phdr_info *module, UNUSED size_t size, void *argument) {
    struct function_query *query = argument;
    if (strncmp(basename(module->dlpi_name), query->library, strlen(query->library)) != 0)
        return false;
    const ElfW(Sym) *symbol = module_function(module, query->name);
    if (symbol != NULL)
        query->function = (void *)(module->dlpi_addr + symbol->st_value);
    return query->function != NULL;
}

/* A copy that is linked into some other library has to be opened, to keep it loaded. */
void *find_library_function(const char *library, const char *name, uintptr_t user) {
    struct function_query query = {library, name, NULL};
    if (loader_list_modules(search_library, &query))
        return query.function;
    struct provider provider = find_provider(name, user);
    return provider_function(&provider, name);
}
