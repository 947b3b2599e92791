/* What engines report. One bug is one finding, however many engines and events show it. */
#ifndef SNARL_MODEL_FINDING_H
#define SNARL_MODEL_FINDING_H

#include "analyzer/replay/program.h"

enum finding_kind {
    FINDING_DATA_RACE,
    FINDING_POTENTIAL_DEADLOCK,
    FINDING_DEADLOCK,
    FINDING_DOUBLE_LOCK,
    FINDING_BAD_UNLOCK,
    FINDING_LOCK_LEAK,
    FINDING_STALL,
    FINDING_API_MISUSE,
    FINDING_KIND_COUNT
};

enum confidence { SUSPECTED, PREDICTED, OBSERVED };

/* As reports spell them. */
const char *finding_kind_name(enum finding_kind kind);
const char *confidence_name(enum confidence confidence);
/* These two give -1 for an unknown name. */
int finding_kind_named(const char *name);
int confidence_named(const char *name);

/* For sentences: "data race". */
const char *finding_kind_noun(enum finding_kind kind);

enum side_role {
    SIDE_ACCESS,
    SIDE_REQUEST,       /* an ACQUIRE, REREAD or BLOCKED_ACQUIRE that waits for `object` */
    SIDE_JOIN,          /* a JOIN or BLOCKED_JOIN that waits for the thread `object` */
    SIDE_QUEUED_WRITER, /* a request that holds nothing needed, but blocks later readers */
    SIDE_CALL,          /* a misuse or a long wait */
    SIDE_CONTEXT,       /* it explains, but does not tell one bug from another */
};

struct side {
    struct event_ref event;
    uint32_t site;
    uint32_t object; /* a lock, the thread of a SIDE_JOIN, or NONE */
    enum side_role role;
};

/* A schedule, as phases. In each phase, in rising order, every thread named runs on through the
 * event numbered `through`, and the events of one phase keep their order in the trace. So one phase
 * is a cut of the trace, and any schedule can be written with enough of them. After the last
 * phase, the event of each side but a SIDE_CONTEXT is the next one of its thread. */
struct witness_step {
    uint32_t phase, thread, through;
};

enum finding_flags {
    /* Opaque sections were reordered: it assumes that no unseen data orders the threads. */
    FINDING_ASSUMES_NO_UNSEEN_ORDER = 1,
    /* Set for a race by an engine that orders each read after its write: it is no mere
     * consequence of an earlier race. Kept if any engine sets it. */
    FINDING_INDEPENDENT = 2,
    FINDING_WITNESS_CHECKED = 4,
    FINDING_STANDSTILL = 8, /* a deadlock whose sides form no cycle */
};

struct finding {
    enum finding_kind kind;
    enum confidence confidence;
    unsigned flags;
    /* A race: the earlier access, then the later. A cycle: each side waits for the next. */
    const struct side *sides;
    size_t side_count;
    uint64_t address;                   /* of the racing memory or the misused object, else 0 */
    const struct witness_step *witness; /* required for PREDICTED, though it may have no step */
    size_t witness_length;
    /* What only the engine knows, as a sentence: how the lock was misused, or why no schedule was
     * found. Or NULL. */
    const char *reason;
    uint64_t count; /* occurrences; 0 counts as 1 */

    /* Kept by the collection: */
    uint32_t algorithms; /* a bit for each index in the table of algorithms */
};

enum { ALGORITHM_LIMIT = 32 };

struct finding_group {
    uint32_t *lines; /* sorted */
    size_t line_count;
    uint64_t counts[ALGORITHM_LIMIT];
};

/* Races are grouped by their pair of source lines. Deadlocks, potential or not, are grouped by the
 * set of lines that wait, and the rest by kind and set of lines. Of a group, the first report of
 * the highest confidence is kept, and the highest count that any one algorithm adds up to. */
struct findings {
    struct program *program;
    VECTOR(struct finding) all; /* in the order first reported */
    VECTOR(struct finding_group) groups;
    struct map index;
};

/* Copies what it keeps. */
void findings_add(struct findings *findings, const struct finding *finding, unsigned algorithm);

/* The finding that one of this kind and these sides would join, or NULL. Valid until the next is
 * added. */
const struct finding *findings_lookup(struct findings *findings, enum finding_kind kind,
                                      const struct side *sides, size_t side_count);

/* For a finding whose witness failed its check. */
void findings_demote(struct finding *finding, const char *reason);

void findings_free(struct findings *findings);

#endif
