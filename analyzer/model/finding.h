/* One bug is one finding, however many engines, events and traces show it.
 *
 * Its identity is its family of kinds and the set of source lines of its sides. Engines report
 * instances; the analysis gathers them into findings; explain/ gives each instance an account in
 * the program's terms; and the same findings then pass through merge and policy to the formats. */
#ifndef SNARL_MODEL_FINDING_H
#define SNARL_MODEL_FINDING_H

#include "analyzer/model/event.h"
#include "analyzer/model/kinds.h"
#include "support/arena.h"

/* A number for which 0 is not the same as none. */
struct optional {
    bool is_known;
    uint64_t value;
};

static inline struct optional known_number(uint64_t value) {
    return (struct optional){true, value};
}

enum confidence { SUSPECTED, PREDICTED, OBSERVED };

/* As reports spell it. */
const char *confidence_name(enum confidence confidence);
/* -1 for an unknown name. */
int confidence_named(const char *name);

enum side_role {
    SIDE_ACCESS,
    SIDE_REQUEST,       /* an ACQUIRE, REREAD or BLOCKED_ACQUIRE that waits for `object` */
    SIDE_JOIN,          /* a JOIN or BLOCKED_JOIN that waits for the thread `object` */
    SIDE_QUEUED_WRITER, /* a request that holds nothing needed, but blocks later readers */
    SIDE_CALL,          /* a misuse or a long wait */
    SIDE_CONTEXT,       /* it explains, but does not tell one bug from another */
    SIDE_FREE,          /* frees the block or destroys the lock, before the other side uses it */
    SIDE_WAIT,          /* a wait for a signal; `object` is a wait_cause */
    SIDE_HANDLER,       /* a signal handler's request for `object`, made wherever its thread is */
};

/* One thread's part in a bug. */
struct side {
    struct event_ref event;
    uint32_t site;
    uint32_t object; /* a lock, the thread of a SIDE_JOIN, or NONE */
    enum side_role role;
};

/* The lock of a side, or NONE. */
static inline uint32_t side_lock(const struct side *side) {
    return side->role == SIDE_JOIN || side->role == SIDE_ACCESS || side->role == SIDE_WAIT
               ? NONE
               : side->object;
}

/* A schedule, as phases. In each phase, in rising order, every thread named runs on through the
 * event numbered `through`, and the events of one phase keep their order in the trace. So one phase
 * is a cut of the trace, and any schedule can be written with enough of them. After the last
 * phase, the event of each side is the next one of its thread, but a SIDE_FREE has run, and a
 * SIDE_CONTEXT may have. */
struct witness_step {
    uint32_t phase, thread, through;
};

/* Why a wait that is in no cycle of locks and joins can last for ever. Beside each: its sides. */
enum wait_flaw {
    FLAW_NONE,
    FLAW_SIGNALLER_BLOCKED, /* the wait, the signaller's request, the signal */
    FLAW_HELD_AT_FORK,      /* the child's request, the holder's acquire, the fork */
    FLAW_HELD_IN_HANDLER,   /* the handler's request, its thread's acquire; the sending, if known */
    FLAW_UNGUARDED_CHANGE,  /* the wait, the signal; the test and its change, if known */
    FLAW_NO_TEST,           /* the wait, the signal */
    /* The acquire of a thread that would wait, at the wait's site; the signal; the other thread's
     * wait; the change. */
    FLAW_SECOND_WAITER,
    /* The wait, which has begun; the signal that is given; the other thread's wait; the acquire of
     * the section that then gives none. */
    FLAW_SKIPPED_SIGNAL,
};

enum instance_flags {
    /* Opaque sections were reordered: it assumes that no unseen data orders the threads. */
    INSTANCE_ASSUMES_NO_UNSEEN_ORDER = 1,
    /* Set for a race by an engine that orders each read after its write: it is no mere
     * consequence of an earlier race. */
    INSTANCE_INDEPENDENT = 2,
    INSTANCE_MAY_FOLLOW = 4, /* such an engine ran, and found no instance of this race */
    INSTANCE_WITNESS_CHECKED = 8,
    INSTANCE_STANDSTILL = 16, /* a deadlock whose sides form no cycle */
    INSTANCE_HAS_MORE = 32, /* from an engine: it also stands for others that were not told apart */
    /* Its witness changes what some reads see: it assumes that they do not steer the threads. */
    INSTANCE_ASSUMES_INCIDENTAL_READS = 64,
    INSTANCE_ASSUMPTIONS = INSTANCE_ASSUMES_NO_UNSEEN_ORDER | INSTANCE_ASSUMES_INCIDENTAL_READS,
};

enum {
    CHANGED_READS_SHOWN = 3,
    /* Under that assumption, a wait that its thread has passed so often may end by another signal.
     */
    ROUTINE_ROUNDS = 16,
};

/* A finding on one variable or set of locks, as it is reached from one set of callers. */
struct instance {
    enum finding_kind kind;
    enum confidence confidence;
    unsigned flags;

    /* The evidence, in the numbers of the trace. A stored report has none. */
    const struct side *sides; /* in the order that the kind's shape says */
    size_t side_count;
    enum wait_flaw flaw;
    uint64_t address;                   /* of the racing memory or the misused object, else 0 */
    const struct witness_step *witness; /* required for PREDICTED, though it may have no step */
    size_t witness_length;
    uint32_t changed_reads[CHANGED_READS_SHOWN]; /* from the checker: the sites of some, then 0 */
    /* What only the engine knows, as a sentence: how the lock was misused, or why no schedule was
     * found. Or NULL. */
    const char *reason;
    uint64_t count; /* occurrences that an engine reports at once; 0 counts as 1 */

    /* A hash of its variable or locks. The analysis fills it in unless the engine does: only the
     * event of a variable knows its block. */
    uint64_t subject;

    /* Engines leave the rest alone. */
    const char *trace;       /* the file whose numbers the evidence has, or NULL */
    uint64_t callers;        /* a hash that, with `subject`, tells it from the other instances */
    struct account *account; /* see account.h */
    const char *suppression; /* the rule that covers it, or NULL */
    bool is_known;           /* the baseline covers it */
};

static inline bool instance_is_covered(const struct instance *instance) {
    return instance->suppression != NULL || instance->is_known;
}

static inline enum finding_shape instance_shape(const struct instance *instance) {
    return finding_kinds[instance->kind].shape;
}

/* The bits of a subject above these tell the members of one variable apart. */
enum { VARIABLE_BITS = 40 };

static inline bool is_same_variable(uint64_t subject, uint64_t other) {
    return (subject - other) << (64 - VARIABLE_BITS) == 0;
}

enum { INSTANCE_LIMIT = 16 };

/* What did not fit. A rule that goes by it cannot cover the finding. */
enum finding_overflow {
    MORE_CALLERS = 1,  /* of the variables or locks that its instances have */
    MORE_SUBJECTS = 2, /* variables or sets of locks that no instance has */
    MORE_MEMBERS = 4,  /* of the variables that its instances have */
};

struct finding {
    LIST(struct instance) instances; /* at least one; the strongest first */
    unsigned overflow;
    uint64_t count; /* occurrences */
    string_list algorithms;

    /* From explain/ on. */
    uint64_t hash;  /* its identity, in a form that outlasts a rebuild */
    const char *id; /* the short form of that */
    string_list traces;
    bool is_asked_for; /* its algorithm was chosen, though not those of the whole report */
    bool fails;
    const char *suppressed_by;         /* or NULL */
    struct confirmation *confirmation; /* or NULL */
    struct optional seed;              /* of the shaken run that showed it */
    struct optional run;               /* of an exploration: the first that showed it */
    const char *schedule;              /* the file that repeats that run, or NULL */

    /* Of findings with one cause, the leader names it and has the others; they have its id. */
    const char *cause, *same_cause_as;
    LIST(struct finding) followers;
};

typedef LIST(struct finding) finding_list;

/* The instance that speaks for the finding, and gives it its kind and confidence. */
static inline struct instance *finding_lead(const struct finding *finding) {
    return finding->instances.items[0];
}

static inline enum confidence finding_confidence(const struct finding *finding) {
    return finding_lead(finding)->confidence;
}

static inline const struct kind *finding_kind(const struct finding *finding) {
    return &finding_kinds[finding_lead(finding)->kind];
}

/* A finding that is only suspected, as far as it is not covered, is passed over unless it fails, or
 * the user asks for it. */
bool finding_is_counted(const struct finding *finding);

/* Higher for more confidence; of equal confidence, if nothing covers it; and then for fewer
 * caveats. */
unsigned instance_strength(const struct instance *instance);

/* The one with the same subject and callers, or NULL. */
struct instance *finding_twin(const struct finding *finding, const struct instance *instance);

/* Keeps a shallow copy and returns it, unless its twin is as strong. Beyond INSTANCE_LIMIT, one has
 * to go: first those whose subject another has too, then those whose variable, and of these the
 * weakest and latest. */
struct instance *finding_add_instance(struct arena *arena, struct finding *finding,
                                      const struct instance *instance);

/* Restores the order of the instances after their strength has changed. Equal ones keep theirs. */
void finding_rank(struct finding *finding);

#endif
