/* dlopen and dlclose. The loader's lock puts these calls, with the constructors and destructors
 * that they run, in one order. That lock cannot be seen, so the calls take turns here first. */
#include "recorder/shim/core/loader.h"
#include "recorder/shim/rows/interpose.h"

#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#define LOADER_EDGE ((uintptr_t)&process.loader_turn)

enum { PAUSE_MICROSECONDS = 10000, MOST_PAUSES = 20 };

static __thread int depth; /* of calls within constructors and destructors */
static __thread bool is_lock_logged;
static char loader_lock;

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
static bool search_path_matters(const char *file, const struct dl_phdr_info *module) {
    if (module_entry(module, DT_RPATH) != NULL)
        return true;
    if (strchr(file, '/') != NULL)
        return false;
    const ElfW(Dyn) *run_path = module_entry(module, DT_RUNPATH);
    const char *strings = module_table(module, DT_STRTAB);
    return run_path != NULL && strings != NULL &&
           is_in_folders(file, strings + run_path->d_un.d_val);
}

static int examine_module(struct dl_phdr_info *module, UNUSED size_t size, void *argument) {
    struct search *search = argument;
    struct span span = module_span(module);
    bool calls = span_contains(&span, search->caller);
    /* An RPATH is inherited from whichever module loaded the caller, so any module's counts. */
    search->depends_on_caller = search_path_matters(calls ? search->file : "/", module);
    return search->depends_on_caller;
}

__attribute__((noinline)) static bool depends_on_caller(const char *file, uintptr_t caller) {
    int saved = errno;
    struct search search = {file, caller, strchr(file, '$') != NULL};
    if (!search.depends_on_caller)
        loader_list_modules(examine_module, &search);
    errno = saved;
    return search.depends_on_caller;
}

/* A turn's number is odd while it lasts. This thread may have entered the loader unseen, and so
 * hold the lock that the one with the turn waits for. dladdr() takes that lock: it outwaits any
 * other thread's constructor, and a turn that still does not end is given up on. */
static bool take_turn(void) {
    uint32_t awaited = 0;
    for (int pauses = 0; pauses < MOST_PAUSES; pauses++) {
        uint32_t turn = __atomic_fetch_or(&process.loader_turn, 1, __ATOMIC_ACQUIRE);
        if (turn % 2 == 0)
            return true;
        pauses = turn == awaited ? pauses : 0;
        awaited = turn;
        dladdr((void *)take_turn, &(Dl_info){0});
        futex_wait(&process.loader_turn, turn, PAUSE_MICROSECONDS);
    }
    return false;
}

/* The turn stands for the loader's lock, which is held while constructors run. */
static bool take_turn_as_lock(uintptr_t caller) {
    if (!shim_instrumented(caller))
        return take_turn();
    shim_text_event(TRACE_NAME, TRACE_NAME_LOCK, (uintptr_t)&loader_lock, "the loader's lock",
                    caller);
    struct attempt attempt = attempt_begin(&loader_lock, TRACE_CUSTOM_LOCK, 0, caller);
    attempt_log(&attempt, TRACE_REQUEST, 0);
    is_lock_logged = attempt_end(&attempt, take_turn() ? 0 : EBUSY) == 0;
    return is_lock_logged;
}

/* Returns whether this call took a turn. */
static bool begin_call(uintptr_t caller) {
    bool took_turn = depth++ == 0 && take_turn_as_lock(caller);
    edge_wait(LOADER_EDGE, caller);
    return took_turn;
}

static void end_call(bool took_turn, uintptr_t caller) {
    edge_signal(LOADER_EDGE, caller);
    shim_modules_changed();
    edge_wait(LOADER_EDGE, caller); /* for a call that went ahead without a turn */
    if (--depth == 0 && is_lock_logged) {
        is_lock_logged = false;
        lock_release(&loader_lock, caller);
    }
    /* A constructor may have forked, and in the child no turn is under way. */
    if (took_turn && __atomic_load_n(&process.loader_turn, __ATOMIC_RELAXED) % 2 == 1) {
        __atomic_fetch_add(&process.loader_turn, 1, __ATOMIC_RELEASE);
        futex_wake(&process.loader_turn);
    }
}

__attribute__((noinline)) static void *open_and_log(const char *file, int mode, uintptr_t caller) {
    bool took_turn = begin_call(caller);
    void *handle = REAL(dlopen)(file, mode);
    end_call(took_turn, caller);
    return handle;
}

/* The loader searches on behalf of whoever its return address belongs to. Where that matters, it is
 * entered by a jump, and the shim never learns when it returns. */
EXPORT void *dlopen(const char *file, int mode) {
    if (file != NULL && shim_recording()) {
        if (!depends_on_caller(file, CALLER))
            return open_and_log(file, mode, CALLER);
        edge_wait(LOADER_EDGE, CALLER);
    }
    return REAL(dlopen)(file, mode);
}

EXPORT int dlclose(void *handle) {
    if (!shim_recording())
        return REAL(dlclose)(handle);
    shim_modules_changed();
    bool took_turn = begin_call(CALLER);
    int result = REAL(dlclose)(handle);
    end_call(took_turn, CALLER);
    return result;
}
