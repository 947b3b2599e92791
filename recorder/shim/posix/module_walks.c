/* dl_iterate_phdr() runs its callback under a lock of the loader. That lock is recursive, so an
 * outer walk holds it here while its section is logged around the program's walk. */
#include "recorder/shim/posix/own_code.h"
#include "recorder/shim/rows/interpose.h"

#include <link.h>

typedef int visitor(struct dl_phdr_info *module, size_t size, void *argument);

struct walk {
    visitor *visit;
    void *argument;
    struct attempt attempt;
    int result;
};

static char module_list_lock;

static void end_section(struct walk *const *walk) {
    lock_release(&module_list_lock, (*walk)->attempt.caller);
}

static int walk_in_section(UNUSED struct dl_phdr_info *module, UNUSED size_t size, void *argument) {
    struct walk *const walk CLEANUP(end_section) = argument;
    attempt_end(&walk->attempt, 0);
    walk->result = REAL(dl_iterate_phdr)(walk->visit, walk->argument);
    return 1;
}

EXPORT int dl_iterate_phdr(visitor *visit, void *argument) {
    if (is_shim_code((uintptr_t)visit) || !shim_instrumented(CALLER))
        return REAL(dl_iterate_phdr)(visit, argument);
    shim_text_event(TRACE_NAME, TRACE_NAME_LOCK, (uintptr_t)&module_list_lock,
                    "the loader's list of modules", CALLER);
    struct walk walk = {visit, argument,
                        attempt_begin(&module_list_lock, TRACE_CUSTOM_LOCK, 0, CALLER), 0};
    attempt_log(&walk.attempt, TRACE_REQUEST, 0);
    REAL(dl_iterate_phdr)(walk_in_section, &walk);
    return walk.result;
}
