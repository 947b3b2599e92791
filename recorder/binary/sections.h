/* Finds the critical sections of instrumented code that may pass data through other code, such as a
 * queue in a plain library. It follows every path from the lock call to its unlock, into the
 * functions that are called and out to those on the stack.
 *
 * Locks are counted, not told apart, and a call through a pointer is not followed. */
#ifndef SNARL_BINARY_SECTIONS_H
#define SNARL_BINARY_SECTIONS_H

#include "recorder/binary/flow.h"
#include "traceformat/symbols.h"

/* Set `flow.imports.modules`; the rest starts zeroed. */
struct sections {
    struct flow flow;
    struct map lock_calls; /* by return address: 1 + its STEP_LOCK, or 1 */
    struct map outcomes;   /* of walks, by where and how they start */
};

/* Whether `place` is the return address of a lock call whose section may use shared memory
 * unrecorded, when its function was called from the site `caller`. */
bool sections_opens_opaque(struct sections *sections, struct code_address place,
                           const struct trace_symbols *symbols, uint32_t caller);

void sections_free(struct sections *sections);

#endif
