/* The findings that a steered run could make happen, kept beyond their analysis. */
#ifndef SNARL_CONFIRM_TARGET_H
#define SNARL_CONFIRM_TARGET_H

#include "analyzer/engine/findings.h"

struct target {
    uint64_t hash; /* of its finding */
    char *trace;
    uint64_t address;
    bool has_witness;
    VECTOR(struct side) sides; /* without those that only explain */
    /* site_code() of each side. A new pass over the trace learns of a site only on reaching it. */
    VECTOR(uint64_t) codes;
    VECTOR(struct witness_step) witness;
};

struct targets {
    struct target *items;
    size_t count, capacity;
};

/* Tells sites apart as the shim does: by return address, whatever the stack. */
uint64_t site_code(const struct program *program, uint32_t site);

/* Adds the predicted and suspected races and deadlocks of an analysis that has been explained. */
void targets_add(struct targets *targets, const struct findings *findings, const char *trace);

/* The first with a witness, else the first, else NULL. */
const struct target *targets_find(const struct targets *targets, uint64_t hash);

/* For a trace that is gone. */
void targets_drop(struct targets *targets, const char *trace);

void targets_free(struct targets *targets);

#endif
