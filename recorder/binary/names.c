#include "recorder/binary/names.h"

#include "recorder/protocol/adapted_libraries.h"
#include "support/vector.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

#define HAVE_DECL_BASENAME 1
#include <libiberty/demangle.h>

/* A program may have any name, so each of these must be that of a shared object. */
static const char *const system_modules[] = {
    "libc.so*",       "libc-[0-9]*.so",       "ld-linux*.so*",  "ld-[0-9]*.so",
    "libpthread.so*", "libpthread-[0-9]*.so", "libm.so*",       "libdl.so*",
    "librt.so*",      "libgcc_s.so*",         "libstdc++.so*",  "libc++.so*",
    "libc++abi.so*",  "libgomp*.so*",         "libomp.so*",     "libarcher.so*",
    "libatomic.so*",  "libunwind*.so*",       "linux-vdso.so*", "libsnarl*.so*",
    "libtsan.so*",
};

static const char *const system_headers[] = {
    "/usr/include/*",        "/usr/*-linux-gnu/include/*", "*/include/c++/*",
    "*/lib/gcc/*",           "*/lib/clang/*/include/*",    "*/snarl.h",
    "*/lib/snarl/headers/*",
};

static const char *const system_functions[] = {"std::*", "__gnu_cxx::*", "__gthread_*", "_start"};

static const char *const allocator_modules[] = {"libjemalloc*", "libtcmalloc*", "libmimalloc*",
                                                "libtbbmalloc*"};

static const char *const allocator_functions[] = {
    "malloc",        "malloc_*",   "calloc",   "realloc",   "reallocarray", "free",
    "aligned_alloc", "*memalign",  "valloc",   "*allocx",   "je_*",         "mi_*alloc*",
    "mi_free*",      "tc_*alloc*", "tc_free*", "_Zn[wa]m*", "_Zd[la]Pv*",
};

static const char *const copying_functions[] = {
    "mem*cpy", "memmove", "memset", "st[rp]*cpy", "str*cat", "__mem*_chk", "__st[rp]*_chk",
};

static const char *const copy_suffixes[] = {
    ".cold", ".part.", ".isra.", ".constprop.", ".lto_priv.", ".llvm.", ".localalias", "._omp_",
};

static bool matches_any(const char *string, const char *const *patterns, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (fnmatch(patterns[i], string, 0) == 0)
            return true;
    return false;
}

bool is_system_module(const char *path) {
    return matches_any(basename(path), system_modules, COUNT_OF(system_modules));
}

bool is_system_header(const char *path) {
    return matches_any(path, system_headers, COUNT_OF(system_headers));
}

bool is_system_function(const char *name) {
    return matches_any(name, system_functions, COUNT_OF(system_functions));
}

bool is_adapted_module(const char *path) {
    return adapter_of_library(basename(path)) != ADAPTER_NONE;
}

bool is_allocator_module(const char *path) {
    return matches_any(basename(path), allocator_modules, COUNT_OF(allocator_modules));
}

bool is_allocator_function(const char *symbol) {
    return matches_any(symbol, allocator_functions, COUNT_OF(allocator_functions));
}

bool is_atomic_function(const char *symbol) {
    return fnmatch("__@(atomic|sync)_*", symbol, FNM_EXTMATCH) == 0;
}

bool is_copying_function(const char *symbol) {
    return matches_any(symbol, copying_functions, COUNT_OF(copying_functions));
}

bool races_by_design(const char *function) {
    /* All threads fill its cache, with equal values; compiling a std::regex is enough. */
    return strcmp(function, "std::ctype<char>::narrow") == 0;
}

/* Users know `names` and not `names[abi:cxx11]`, and a glob would take the tag for a set. */
static void cut_abi_tags(char *name) {
    for (char *tag, *end;
         (tag = strstr(name, "[abi:")) != NULL && (end = strchr(tag, ']')) != NULL;)
        memmove(tag, end + 1, strlen(end + 1) + 1);
}

static void cut_suffixes(char *name) {
    name[strcspn(name, "@")] = '\0';
    for (size_t i = 0; i < COUNT_OF(copy_suffixes); i++) {
        char *suffix = strstr(name, copy_suffixes[i]);
        if (suffix != NULL && suffix != name)
            *suffix = '\0';
    }
    /* gcc numbers the static variables of functions. */
    char *dot = strrchr(name, '.');
    if (dot != NULL && dot != name && dot[1] != '\0' && dot[1 + strspn(dot + 1, "0123456789")] == 0)
        *dot = '\0';
}

static char *demangle(const char *symbol, int options) {
    char *name = copy_string(symbol);
    cut_suffixes(name);
    char *demangled = cplus_demangle_v3(name, options);
    if (demangled != NULL) {
        deallocate(name);
        name = copy_string(demangled);
        free(demangled);
    }
    return name;
}

char *readable_name(const char *symbol) {
    char *name = demangle(symbol, DMGL_ANSI);
    cut_abi_tags(name);
    return name;
}

char *readable_signature(const char *symbol) {
    return demangle(symbol, DMGL_ANSI | DMGL_PARAMS);
}
