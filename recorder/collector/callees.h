/* Adds to a call stack the library function that the shim stood in for, such as memset, as
 * ThreadSanitizer's stacks have it. The name is read from the call instruction, so it costs the
 * program nothing; a call through the program's own function pointer stays unnamed. */
#ifndef SNARL_RECORDER_COLLECTOR_CALLEES_H
#define SNARL_RECORDER_COLLECTOR_CALLEES_H

#include "traceformat/symbols.h"

struct callees;

struct callees *callees_create(struct trace_symbols *symbols, const char *shim_path);
void callees_destroy(struct callees *callees);

/* Call when the module is loaded, since its file may be deleted afterwards. */
void callees_add_module(struct callees *callees, uint32_t module);

/* Takes the site of a return address. Returns it, or one with a further TRACE_SYSTEM frame, which
 * has the call's module and offset like one that was inlined there. */
uint32_t callees_extend(struct callees *callees, uint32_t site);

#endif
