/* Which tests govern a site: those with an outcome that alone leads to a call on its stack. */
#ifndef SNARL_WITNESS_GOVERNORS_H
#define SNARL_WITNESS_GOVERNORS_H

#include "traceformat/symbols.h"

struct governor {
    uint32_t frame; /* of the read that is tested */
    enum trace_outcome outcome;
    uint32_t next; /* an index of `links`, or 0 */
};

struct governors {
    const struct trace_symbols *symbols;
    VECTOR(struct governed_span) spans; /* by module, then by first offset */
    uint32_t longest;
    VECTOR(struct governor) links; /* a site's list ends in its caller's */
    uint32_t *heads;               /* by site: 1 + an index of `links`, once asked for */
};

void governors_init(struct governors *governors, const struct trace_symbols *symbols);

/* The index in `links` of the site's first, or 0. */
uint32_t governors_of(struct governors *governors, uint32_t site);

void governors_free(struct governors *governors);

#endif
