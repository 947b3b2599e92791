/* What the engines on waits share: each turns the suspects of some flaws into predictions. */
#ifndef SNARL_WAITS_WAIT_PROOFS_H
#define SNARL_WAITS_WAIT_PROOFS_H

#include "analyzer/detect/waits/wait_screen.h"
#include "analyzer/witness/cut.h"

struct wait_proof {
    struct wait_suspect suspect; /* a copy, which the prover may correct */
    struct cut *cut;             /* empty at first */
    struct witness witness;
};

struct wait_prover {
    unsigned flaws; /* a bit for each */
    enum finding_kind kind;
    enum history_purpose purpose;
    /* Fills in the witness, if there is one. */
    bool (*prove)(struct wait_proof *proof);
};

bool wait_prover_has_work(const struct wait_prover *prover, const struct analysis *analysis);
void wait_prover_report(const struct wait_prover *prover, struct analysis *analysis);

/* Whether the cut leaves a section on this lock open; `section` is then one. */
bool cut_holds(const struct cut *cut, uint32_t lock, struct section_ref *section);

/* Whether the cut ends within the section that this acquire begins. */
bool cut_ends_within(const struct cut *cut, struct event_ref acquire);

/* Adds to a witness of one phase a second, which runs the rest of the cut. */
void witness_add_rest(struct witness *witness, const struct cut *cut);

#endif
