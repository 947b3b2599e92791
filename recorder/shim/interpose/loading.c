/* dlopen and dlclose. The loader's lock orders a library's constructors before every thread that
 * opens it, and every thread that closes it before its destructors. */
#include "recorder/shim/interpose/edges.h"
#include "recorder/shim/kernel.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <link.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { PAUSE_NANOSECONDS = 100000, MOST_PAUSES = 500 };

static atomic_int opening; /* calls under way. Its address is the edge */
static __thread int opening_here;

struct search {
    const char *file;
    uintptr_t caller;
    bool depends_on_caller;
};

static bool is_in_folders(const char *file, const char *folders) {
    for (size_t length; *folders != '\0'; folders += length + (folders[length] == ':')) {
        length = strcspn(folders, ":");
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%.*s/glibc-hwcaps", (int)length, folders);
        if (length == 0 || strchr(path, '$') != NULL || access(path, F_OK) == 0)
            return true;
        snprintf(path, sizeof path, "%.*s/%s", (int)length, folders, file);
        if (access(path, F_OK) == 0)
            return true;
    }
    return false;
}

/* An RPATH also serves the dependencies of what is opened; a RUNPATH only a bare name. */
static bool search_path_matters(const char *file, const ElfW(Dyn) * entry, uintptr_t bias) {
    const ElfW(Dyn) *run_path = NULL;
    uintptr_t strings = 0;
    bool has_rpath = false;
    for (; entry != NULL && entry->d_tag != DT_NULL; entry++) {
        has_rpath |= entry->d_tag == DT_RPATH;
        if (entry->d_tag == DT_RUNPATH)
            run_path = entry;
        if (entry->d_tag == DT_STRTAB) /* which the loader has usually relocated */
            strings = entry->d_un.d_ptr + (entry->d_un.d_ptr < bias ? bias : 0);
    }
    if (has_rpath || run_path == NULL || strings == 0 || strchr(file, '/') != NULL)
        return has_rpath;
    return is_in_folders(file, (const char *)(strings + run_path->d_un.d_val));
}

static int examine_module(struct dl_phdr_info *module, size_t size, void *argument) {
    (void)size;
    struct search *search = argument;
    const ElfW(Dyn) *dynamic = NULL;
    bool calls = false;
    for (size_t i = 0; i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        uintptr_t start = module->dlpi_addr + segment->p_vaddr;
        calls |= segment->p_type == PT_LOAD && search->caller - start < segment->p_memsz;
        if (segment->p_type == PT_DYNAMIC)
            dynamic = (const ElfW(Dyn) *)start;
    }
    /* An RPATH is inherited from whichever module loaded the caller, so any module's counts. */
    search->depends_on_caller =
        search_path_matters(calls ? search->file : "/", dynamic, module->dlpi_addr);
    return search->depends_on_caller;
}

__attribute__((noinline)) static bool depends_on_caller(const char *file, uintptr_t caller) {
    int saved = errno;
    struct search search = {file, caller, strchr(file, '$') != NULL};
    if (!search.depends_on_caller)
        dl_iterate_phdr(examine_module, &search);
    errno = saved;
    return search.depends_on_caller;
}

/* The thread that ran the constructors may have let go of the loader's lock, and not yet logged. */
static void await_other_openers(void) {
    struct timespec pause = {.tv_nsec = PAUSE_NANOSECONDS};
    for (int i = 0; i < MOST_PAUSES && opening_here == 0 && opening > 0; i++)
        KERNEL(nanosleep, &pause, NULL);
}

__attribute__((noinline)) static void *open_and_log(const char *file, int mode, uintptr_t caller) {
    opening++;
    opening_here++;
    void *handle = REAL(dlopen)(file, mode);
    shim_modules_changed();
    edge_signal((uintptr_t)&opening, caller);
    opening_here--;
    opening--;
    if (handle != NULL) {
        await_other_openers();
        edge_wait((uintptr_t)&opening, caller);
    }
    return handle;
}

/* The loader searches on behalf of whoever its return address belongs to. Where that matters, it is
 * entered by a jump, and the shim never learns when it returns. */
EXPORT void *dlopen(const char *file, int mode) {
    if (file != NULL && shim_recording()) {
        if (!depends_on_caller(file, CALLER))
            return open_and_log(file, mode, CALLER);
        edge_wait((uintptr_t)&opening, CALLER);
    }
    return REAL(dlopen)(file, mode);
}

EXPORT int dlclose(void *handle) {
    shim_modules_changed();
    edge_signal((uintptr_t)&opening, CALLER);
    edge_wait((uintptr_t)&opening, CALLER);
    int result = REAL(dlclose)(handle);
    shim_modules_changed();
    return result;
}
