/* The executable and libraries of this process. */
#ifndef SNARL_CORE_MODULES_H
#define SNARL_CORE_MODULES_H

#include "recorder/shim/core/loader.h"
#include "recorder/shim/core/log.h"

#pragma GCC visibility push(hidden)

/* Changes when a module comes or goes, after its record. Whatever hands a thread the module's code
 * also makes it see the change, so a relaxed look is enough. */
extern uint32_t modules_generation;

/* Not 0 once an instrumented module was loaded. */
extern uint32_t instrumented_module_count;

/* Logs what was loaded or unloaded since the last scan. */
void modules_scan(struct log *log);

/* The runtimes define these. A scan is no time for them, since it may be inside a library's call.
 */
void modules_adapt(void);
void modules_find_allocators(void);

/* The address less its module's load bias. */
#define NO_OFFSET UINT64_MAX
uint64_t modules_offset(uintptr_t address);

static inline bool modules_contain(uintptr_t address) {
    return modules_offset(address) != NO_OFFSET;
}

bool modules_instrument(uintptr_t address);

/* The library that unwinds stacks, for the program and for the shim. */
extern struct span unwinder_span;

static inline bool modules_is_unwinder(uintptr_t address) {
    return span_contains(&unwinder_span, address);
}

const char *modules_own_path(void);
const char *modules_scheduler_path(void); /* NULL unless it is loaded */

#pragma GCC visibility pop

#endif
