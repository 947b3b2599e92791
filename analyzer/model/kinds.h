/* The kinds of finding. All that other code knows of a kind is its row in kinds.def. */
#ifndef SNARL_MODEL_KINDS_H
#define SNARL_MODEL_KINDS_H

#include <stdbool.h>

enum finding_kind {
#define KIND(id, ...) FINDING_##id,
#include "analyzer/model/kinds.def"
#undef KIND
    FINDING_KIND_COUNT
};

/* What the sides of a finding are. It decides how a witness is checked, and how it is explained. */
enum finding_shape {
    SHAPE_CALL,     /* a call that is wrong in itself; the engine's `reason` says why */
    SHAPE_WAIT,     /* a long wait */
    SHAPE_CONFLICT, /* two accesses to one place, the earlier first. Shards divide these */
    SHAPE_SEQUENCE, /* a SIDE_FREE, and a use that comes after it */
    SHAPE_CYCLE,    /* each side waits for the next */
};

/* What the title names after the noun: the memory at the instance's address, or its sides' locks.
 */
enum finding_topic { ON_MEMORY, ON_LOCKS, OF_LOCKS };

struct kind {
    const char *name;    /* for scripts: in JSON, baselines and --fail-on */
    const char *noun;    /* for sentences */
    const char *nouns;   /* its plural, or NULL if that only adds an s */
    const char *becomes; /* the kind, with the same id, that it is once it happens; or NULL */
    const char
        *family; /* another kind with which it makes one finding on the same lines; or NULL */
    enum finding_shape shape;
    enum finding_topic about;
    bool is_never_proved;         /* always suspected, so --fail-on with its name fails on that */
    const char *tsan_type;        /* of ThreadSanitizer's suppressions that apply to it; or NULL */
    const char *meaning, *remedy; /* a sentence each, as SARIF's rules show them */
};

extern const struct kind finding_kinds[FINDING_KIND_COUNT];

/* -1 for an unknown name. */
int finding_kind_named(const char *name);

/* The kind whose ids it has; mostly itself. */
enum finding_kind finding_family(enum finding_kind kind);

#endif
