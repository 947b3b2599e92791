/* The tables change only inside dl_iterate_phdr(), under the loader's lock, and are read without
 * one. An entry whose size is 0 is free. The counts and the sizes are released last, and acquired
 * first. */
#include "recorder/shim/core/modules.h"

#include "recorder/shim/core/crossings.h"
#include "recorder/shim/core/scheduler.h"
#include "recorder/shim/core/suspension.h"

#include <string.h>
#include <unwind.h>

enum { MODULE_LIMIT = 8192 };

struct module {
    struct span span;
    uintptr_t bias;
    bool is_present; /* in the scan that is under way */
};

struct scan {
    struct log *log;
    bool found_instrumented;
};

uint32_t modules_generation;
uint32_t instrumented_module_count;
struct span unwinder_span;

static struct module modules[MODULE_LIMIT];
static uint32_t module_count;
static struct span instrumented[MODULE_LIMIT];
static const char *own_path, *scheduler_path;
static unsigned long long changes_seen;

static void span_publish(struct span *place, struct span span) {
    __atomic_store_n(&place->start, span.start, __ATOMIC_RELEASE);
    __atomic_store_n(&place->size, span.size, __ATOMIC_RELEASE);
}

static void span_withdraw(struct span *place) {
    __atomic_store_n(&place->size, 0, __ATOMIC_RELAXED);
}

uint64_t modules_offset(uintptr_t address) {
    for (uint32_t i = 0; i < __atomic_load_n(&module_count, __ATOMIC_ACQUIRE); i++)
        if (span_contains(&modules[i].span, address))
            return address - modules[i].bias;
    return NO_OFFSET;
}

bool modules_instrument(uintptr_t address) {
    for (uint32_t i = 0; i < __atomic_load_n(&instrumented_module_count, __ATOMIC_ACQUIRE); i++)
        if (span_contains(&instrumented[i], address))
            return true;
    return false;
}

const char *modules_own_path(void) {
    return own_path;
}

const char *modules_scheduler_path(void) {
    return scheduler_path;
}

static void add_instrumented(struct span span) {
    uint32_t place = 0;
    while (place < instrumented_module_count && instrumented[place].size != 0)
        place++;
    span_publish(&instrumented[place], span);
    if (place == instrumented_module_count)
        __atomic_store_n(&instrumented_module_count, place + 1, __ATOMIC_RELEASE);
}

static struct module *find_module(const struct dl_phdr_info *info) {
    struct span span = module_span(info);
    for (struct module *module = modules; module < modules + module_count; module++)
        if (module->span.start == span.start && module->span.size == span.size)
            return module;
    return NULL;
}

static void log_load(struct log *log, const struct dl_phdr_info *info, struct span span) {
    static char program[PATH_MAX];
    if (info->dlpi_name[0] != '\0') {
        log_path(log, info->dlpi_name);
    } else {
        long length =
            KERNEL(readlinkat, AT_FDCWD, "/proc/thread-self/exe", program, sizeof program);
        log_text(log, program, length > 0 ? (size_t)length : 0);
    }
    uintptr_t pages = (span.start + span.size - info->dlpi_addr + PAGE_BYTES - 1) / PAGE_BYTES;
    log_event(log, TRACE_MODULE_LOAD, 0, info->dlpi_addr, (uint32_t)pages, 0);
}

static int add_if_new(struct dl_phdr_info *info, UNUSED size_t size, void *argument) {
    struct scan *scan = argument;
    struct span span = module_span(info);
    if (span.size == 0 || find_module(info) != NULL)
        return 0;
    uint32_t place = 0;
    while (place < module_count && modules[place].span.size != 0)
        place++;
    if (place == MODULE_LIMIT) {
        session_count_loss();
        return 1;
    }
    log_load(scan->log, info, span);
    __atomic_fetch_add(&modules_generation, 1, __ATOMIC_RELEASE);
    modules[place].bias = info->dlpi_addr;
    span_publish(&modules[place].span, span);
    if (place == module_count)
        __atomic_store_n(&module_count, place + 1, __ATOMIC_RELEASE);

    if (span_contains(&span, (uintptr_t)add_if_new))
        own_path = info->dlpi_name;
    if (span_contains(&span, (uintptr_t)snarl_scheduler_open))
        scheduler_path = info->dlpi_name;
    if (span_contains(&span, (uintptr_t)_Unwind_Backtrace))
        span_publish(&unwinder_span, span);
    if (module_imports(info, "__tsan_init")) {
        add_instrumented(span);
        scan->found_instrumented = true;
    }
    return 0;
}

static int mark_present(struct dl_phdr_info *info, UNUSED size_t size, UNUSED void *argument) {
    struct module *module = find_module(info);
    if (module != NULL)
        module->is_present = true;
    return 0;
}

static void remove_module(struct module *module, struct log *log) {
    log_event(log, TRACE_MODULE_UNLOAD, 0, module->bias, 0, 0);
    __atomic_fetch_add(&modules_generation, 1, __ATOMIC_RELEASE);
    for (uint32_t i = 0; i < instrumented_module_count; i++)
        if (instrumented[i].start == module->span.start)
            span_withdraw(&instrumented[i]);
    span_withdraw(&module->span);
    crossings_forget();
}

/* Runs as the callback for the first module only, to hold the loader's recursive lock. */
static int scan_under_lock(struct dl_phdr_info *info, UNUSED size_t size, void *argument) {
    struct scan *scan = argument;
    if (info->dlpi_adds + info->dlpi_subs == changes_seen)
        return 1;
    changes_seen = info->dlpi_adds + info->dlpi_subs;
    dl_iterate_phdr(mark_present, NULL);
    for (struct module *module = modules; module < modules + module_count; module++) {
        if (module->span.size != 0 && !module->is_present)
            remove_module(module, scan->log);
        module->is_present = false;
    }
    dl_iterate_phdr(add_if_new, scan);
    return 1;
}

void modules_scan(struct log *log) {
    struct suspension suspension = thread_suspend();
    struct scan scan = {.log = log};
    loader_list_modules(scan_under_lock, &scan);
    thread_resume(&suspension);
    /* Lets the collector open the file, which a test may delete as soon as it has run. */
    if (scan.found_instrumented)
        log_drain(log);
}
