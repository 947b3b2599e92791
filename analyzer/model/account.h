/* An instance of a finding in the program's terms: all that a report says of it. docs/reports.md
 * describes each field under the same name.
 *
 * Everything lies in the report's arena, and equal things may be shared. Strings are printable. A
 * pointer is NULL only where its comment starts with a question mark. */
#ifndef SNARL_MODEL_ACCOUNT_H
#define SNARL_MODEL_ACCOUNT_H

#include "analyzer/model/finding.h"
#include "support/text.h"

struct frame {
    const char *file, *function, *module; /* ? */
    const char *relative_file;            /* ? the same wherever the project is built */
    const char *signature;                /* ? the function with its parameters */
    struct optional line, offset;
    uint64_t column;
    bool is_system, is_wrapper;
    bool is_plain; /* in code without instrumentation */
};

typedef LIST(const struct frame) frame_list;

struct place {
    const struct frame *site;
    frame_list stack;   /* the innermost call first */
    const char *text;   /* ? */
    uint64_t line_hash; /* of the site's line, as in a trace; or 0 */
    const char *by;     /* ? the label of the thread that created or allocated here */
    const char *how;    /* ? of a lock: "initialised" or "first used" */
};

struct quoted_line {
    uint64_t line;
    const char *text;
    struct optional caret;
};

typedef LIST(const struct quoted_line) quotation;

struct process_account {
    uint64_t pid;
    const char *command;
    uint32_t number; /* in its trace; not stored */
};

struct thread_account {
    uint64_t id;
    const char *label;
    const char *name;                      /* ? */
    const struct place *created;           /* ? */
    const struct process_account *process; /* ? */
};

/* The first four are those of enum trace_memory. */
enum memory_kind {
    MEMORY_HEAP,
    MEMORY_STACK,
    MEMORY_MAPPING,
    MEMORY_POOL,
    MEMORY_GLOBAL,
    MEMORY_NAMED,
    MEMORY_UNKNOWN
};

struct memory {
    enum memory_kind kind;
    const char *description;
    const char *expression;    /* ? as the source would have it: accounts[1].stats.hits */
    const char *member;        /* ? of its global or block, without indices: .stats.hits */
    const char *name, *module; /* ? */
    struct optional address, offset, size;
    const struct place *allocated; /* ? */
    const char *thread;            /* ? */
};

struct lock_account {
    uint64_t id;
    const char *label, *type;
    const char *plain_label;         /* ? what the label would be without types, if that differs */
    const char *expression, *member; /* ? as of memory; only a global has the latter */
    const char *name;                /* ? */
    const struct place *made;
    const struct memory *memory; /* ? */
};

enum lock_mode { MODE_NONE, MODE_READ, MODE_WRITE };

struct hold_account {
    const struct lock_account *lock;
    enum lock_mode mode;
    const struct place *taken;
};

enum access_kind { ACCESS_READ, ACCESS_WRITE, ACCESS_UPDATE, ACCESS_FREE, ACCESS_CALL };

struct access_account {
    enum access_kind kind;
    uint64_t size; /* 0 if unknown */
    bool is_atomic;
};

struct side_account {
    enum side_role role;
    bool waits_too; /* a SIDE_CONTEXT that is no earlier event, but part of a standstill */
    const struct thread_account *thread;
    const char *action;
    uint64_t event;
    const struct frame *site;
    frame_list stack;
    quotation source;
    const struct access_account *access; /* ? */
    const struct lock_account *lock;     /* ? */
    enum lock_mode mode;
    const struct thread_account *joins; /* ? */
    LIST(const struct hold_account) held;
    uint64_t more_held;
    const char *trace; /* ? */
};

struct step_account {
    uint64_t thread;
    const char *label, *action;
    const struct frame *site;
    const struct frame *caller; /* ? */
    struct optional side;
};

typedef LIST(const struct step_account) step_list;

struct witness_account {
    bool is_checked;
    step_list steps, recorded;
    uint64_t omitted;
};

struct account {
    const char *title, *why;
    string_list notes;
    string_list output;          /* the last lines that a failing run printed */
    const struct memory *memory; /* ? */
    frame_list sites;
    LIST(const struct side_account) sides;
    const struct witness_account *witness; /* ? */
};

struct confirmation {
    bool happened;
    uint64_t runs;
    struct optional steps, steps_followed;
};

static inline struct account *account_of(const struct finding *finding) {
    return finding_lead(finding)->account;
}

static inline const char *or_empty(const char *string) {
    return string != NULL ? string : "";
}

/* As reports spell them; NULL after the last. */
const char *memory_kind_name(size_t kind);
const char *access_kind_name(size_t kind);

/* A label without its backquotes, such as forks[1] or mutex 3; for deallocate(). */
char *unquoted_label(const char *label);

/* The site that most likely needs the fix: of a race, the one that holds fewer locks, unless only
 * the other is in the user's code; of a use after free, the use. Never NULL. */
const struct frame *instance_site(const struct instance *instance);

/* The innermost frame in the user's code that called the side's site, or NULL. */
const struct frame *side_caller(const struct side_account *side);

/* Adds a frame's "file:line:column", or what comes closest. A path below the working directory is
 * made relative to it. */
void text_add_frame(struct text *text, const struct frame *frame);

#endif
