#include "recorder/binary/imports.h"

#include "recorder/binary/instruction.h"

#include <fnmatch.h>
#include <string.h>

/* The first match counts. Other functions of the system's libraries are STEP_NONE. */
static const struct {
    enum step_kind kind;
    const char *const *patterns;
} known_functions[] = {
    /* The locks of adapted libraries, and annotated ones such as Qt 6's. */
    {STEP_UNLOCK,
     (const char *const[]){"__tsan_mutex_pre_unlock", "g_*mutex_unlock", "g_rw_lock_*_unlock",
                           "g_*bit_unlock", "g_async_queue_unlock", "_ZN4absl*5Mutex*UnlockEv",
                           "_ZN*Q*Mutex6unlockEv", "_ZN14QReadWriteLock6unlockEv",
                           "_ZN5boost6fibers*mutex6unlockEv", "_ZNSt3__1*_mutex*unlock*", NULL}},
    {STEP_LOCK,
     (const char *const[]){"__tsan_mutex_pre_lock", "g_*mutex_*lock", "g_rw_lock_*_*lock",
                           "g_*bit_*lock", "g_async_queue_lock", "_ZN4absl*5Mutex*Lock*",
                           "_ZN*Q*Mutex4lockEv", "_ZN*Q*Mutex7tryLockEi",
                           "_ZN14QReadWriteLock*ockFor*", "_ZN5boost6fibers*mutex*lock*",
                           "_ZNSt3__1*_mutex*lock*", NULL}},
    {STEP_NONE, (const char *const[]){"g_cond_*", "_ZN4absl*7CondVar*", "_ZN11QBasicMutex*",
                                      "_ZN14QWaitCondition*", NULL}},
    {STEP_NONE, (const char *const[]){"__tsan_*", NULL}},
    {STEP_UNLOCK, (const char *const[]){"pthread_*_unlock", "mtx_unlock", "omp_unset_*lock",
                                        "GOMP_critical*_end", "__kmpc_end_critical",
                                        "_ZNSt3__15mutex6unlockEv", NULL}},
    {STEP_LOCK,
     (const char *const[]){"pthread_mutex_*lock", "pthread_rwlock_*lock", "pthread_spin_*lock",
                           "mtx_*lock", "omp_set_*lock", "omp_test_*lock", "GOMP_critical*_start",
                           "__kmpc_critical*", "_ZNSt3__15mutex4lockEv",
                           "_ZNSt3__15mutex8try_lockEv", NULL}},
    /* The C library's containers. */
    {STEP_UNSEEN, (const char *const[]){"tsearch", "tfind", "tdelete", "twalk*", "hsearch*",
                                        "lsearch", "insque", "remque", "setenv", "unsetenv",
                                        "putenv", "sem_trywait", "sem_getvalue", NULL}},
    /* So are streams and directories, but only for a section that reads them. */
    {STEP_UNSEEN,
     (const char *const[]){"access", "stat", "stat64", "readdir*", "fread*", "fget[cs]*", "getc",
                           "getc_unlocked", "getline", "*getdelim", "*fscanf", "ftell*", NULL}},
    /* libc++ has most of std::string in its library. */
    {STEP_UNSEEN,
     (const char *const[]){"_ZNSt3__112basic_string*", "_ZNKSt3__112basic_string*", NULL}},
    {STEP_STOP,
     (const char *const[]){"abort", "exit", "_exit", "err", "errx", "pthread_exit", "__assert_fail",
                           "__stack_chk_fail", "_Unwind_Resume", "__cxa_throw", "__cxa_rethrow",
                           "_ZSt*__throw_*", "_ZSt9terminatev", NULL}},
};

static bool find_known(const char *name, enum step_kind *kind) {
    for (size_t i = 0; i < COUNT_OF(known_functions); i++) {
        *kind = known_functions[i].kind;
        for (const char *const *pattern = known_functions[i].patterns; *pattern != NULL; pattern++)
            if (fnmatch(*pattern, name, 0) == 0)
                return true;
    }
    return false;
}

static void index_exports(struct imports *imports, uint32_t number) {
    const struct module *module = &imports->modules->items[number];
    if (!module_is_readable(module))
        return;
    if (module->is_system) {
        vector_push(&imports->system_libraries,
                    (struct system_library){number, elf_index_exports(module->elf)});
        return;
    }
    elf_symbols functions = elf_exports(module->elf);
    vector_each (function, &functions) {
        uint64_t key = hash_string(function->name);
        if (map_get(&imports->by_name, key) != 0)
            continue;
        vector_push(&imports->exports, (struct code_address){number, function->start});
        map_put(&imports->by_name, key, imports->exports.count);
    }
    vector_free(&functions);
}

bool is_system_container(const char *name) {
    enum step_kind kind;
    return find_known(name, &kind) && kind == STEP_UNSEEN;
}

/* Of several definitions the first counts, but the system's last before all: an allocator that
 * replaces malloc() is no container. */
static bool find_definition(struct imports *imports, const char *name,
                            struct code_address *target) {
    while (imports->modules_indexed < imports->modules->count)
        index_exports(imports, (uint32_t)imports->modules_indexed++);
    for (size_t i = imports->system_libraries.count; i-- > 0;) {
        const struct system_library *library = &imports->system_libraries.items[i];
        target->module = library->module;
        if (module_is_readable(&imports->modules->items[library->module]) &&
            elf_find_export(&library->exports, name, &target->offset))
            return true;
    }
    uint64_t found = map_get(&imports->by_name, hash_string(name));
    if (found != 0)
        *target = imports->exports.items[found - 1];
    return found != 0;
}

static struct callee resolve(struct imports *imports, const char *name) {
    enum step_kind kind;
    if (find_known(name, &kind))
        return (struct callee){.kind = kind};
    struct code_address target;
    if (!find_definition(imports, name, &target))
        return (struct callee){.kind = STEP_NONE};
    const struct module *module = &imports->modules->items[target.module];
    kind = module->is_system ? STEP_NONE : module->hook_slot != 0 ? STEP_CALL : STEP_UNSEEN;
    return (struct callee){kind, target};
}

static void read_slots(struct imports *imports, uint32_t module) {
    elf_symbols slots = elf_import_slots(imports->modules->items[module].elf);
    vector_each (slot, &slots) {
        vector_push(&imports->all, (struct import){.name = slot->name});
        map_put(&imports->by_slot, code_key((struct code_address){module, slot->start}),
                imports->all.count);
    }
    vector_free(&slots);
    imports->slots_read.items[module] = true;
}

static struct import *import_at(struct imports *imports, struct code_address slot) {
    if (!*vector_slot(&imports->slots_read, slot.module))
        read_slots(imports, slot.module);
    uint64_t found = map_get(&imports->by_slot, code_key(slot));
    return found != 0 ? &imports->all.items[found - 1] : NULL;
}

const char *imports_name(struct imports *imports, struct code_address slot) {
    const struct import *import = import_at(imports, slot);
    return import != NULL ? import->name : NULL;
}

struct callee imports_callee(struct imports *imports, struct code_address slot) {
    struct import *import = import_at(imports, slot);
    if (import == NULL)
        return (struct callee){.kind = STEP_NONE};
    if (!import->is_resolved)
        import->callee = resolve(imports, import->name);
    import->is_resolved = true;
    return import->callee;
}

void imports_free(struct imports *imports) {
    vector_free(&imports->slots_read);
    vector_free(&imports->all);
    map_free(&imports->by_slot);
    vector_free(&imports->system_libraries);
    vector_free(&imports->exports);
    map_free(&imports->by_name);
}
