/* The findings that a steered run could make happen, kept beyond their analysis. */
#ifndef SNARL_CONFIRM_TARGET_H
#define SNARL_CONFIRM_TARGET_H

#include "analyzer/finding.h"

struct target {
    uint64_t hash; /* of its finding */
    char *trace;
    uint64_t address;
    bool has_witness;
    VECTOR(struct side) sides; /* without those that only explain */
    VECTOR(struct witness_step) witness;
};

struct targets {
    struct target *items;
    size_t count, capacity;
};

/* Adds the predicted and suspected races and deadlocks of a concluded analysis. */
void targets_add(struct targets *targets, const struct findings *findings, const char *trace);

/* The first with a witness, else the first, else NULL. */
const struct target *targets_find(const struct targets *targets, uint64_t hash);

/* For a trace that is gone. */
void targets_drop(struct targets *targets, const char *trace);

void targets_free(struct targets *targets);

#endif
