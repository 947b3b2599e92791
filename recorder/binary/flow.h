/* The program's machine code, reduced to the steps that say where a critical section can go and
 * whether it can pass data unseen. A function is read when an address first falls into it. */
#ifndef SNARL_BINARY_FLOW_H
#define SNARL_BINARY_FLOW_H

#include "recorder/binary/imports.h"

struct step {
    enum step_kind kind;
    uint32_t first; /* the first step of its function, whose last is a STEP_END */
    uint64_t end;   /* the address after its instruction */
    struct code_address target;
};

/* Set `imports.modules`; the rest starts zeroed. */
struct flow {
    struct imports imports;
    VECTOR(struct step) steps; /* 0 is a STEP_END, for code that cannot be read */
    struct map functions;      /* by their start: pair_key(first step, last step) */
};

/* The first step at or after `place`. This may add steps. */
uint32_t flow_step_at(struct flow *flow, struct code_address place);

void flow_free(struct flow *flow);

#endif
