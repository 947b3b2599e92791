/* Adds to a call stack the library function that the shim stood in for, such as memset, as
 * ThreadSanitizer's stacks have it. The name is read from the call instruction, so it costs the
 * program nothing; a call through the program's own function pointer stays unnamed. */
#ifndef SNARL_BINARY_CALLEES_H
#define SNARL_BINARY_CALLEES_H

#include "recorder/binary/imports.h"
#include "traceformat/symbols.h"

struct callees;

struct callees *callees_create(struct trace_symbols *symbols, struct imports *imports,
                               const char *shim_path);
void callees_destroy(struct callees *callees);

/* Takes the site of a return address. Returns it, or one with a further TRACE_SYSTEM frame, which
 * has the call's module and offset like one that was inlined there. */
uint32_t callees_extend(struct callees *callees, uint32_t site);

#endif
