/* Says what becomes of the value that a site reads, in the terms of a trace's frame. */
#ifndef SNARL_BINARY_READ_USES_H
#define SNARL_BINARY_READ_USES_H

#include "recorder/binary/branches.h"
#include "traceformat/symbols.h"

struct read_use {
    uint32_t flags; /* trace_code_flags */
    struct trace_span governed[TRACE_OUTCOMES];
};

struct known_branch {
    enum way waiting;
    bool is_examined;
    struct branch branch;
};

/* Set `listings.imports`; the rest starts zeroed. */
struct read_uses {
    struct listings listings;
    VECTOR(struct read_use) all;
    struct map index; /* by place, or where that matters by place and caller: 1 + an index */
    VECTOR(struct known_branch) branches;
    struct map branch_index; /* by the instruction: 1 + an index */
};

/* For a return address in instrumented code whose function was called from the site `caller`. */
struct read_use read_use_at(struct read_uses *uses, struct code_address place,
                            const struct trace_symbols *symbols, uint32_t caller);

void read_uses_free(struct read_uses *uses);

#endif
