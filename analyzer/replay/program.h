/* What replay has learnt of the recorded program. It stays the same from pass to pass, and is
 * whole after the first. The tables may move between batches. */
#ifndef SNARL_REPLAY_PROGRAM_H
#define SNARL_REPLAY_PROGRAM_H

#include "analyzer/model/event.h"
#include "analyzer/replay/lockset.h"
#include "traceformat/symbols.h"

#include <stdatomic.h>

struct thread_info {
    uint32_t process;
    uint32_t name;            /* a string, or 0 */
    struct event_ref created; /* the fork; none for a thread that nobody forked */
    uint32_t created_site;
    uint32_t system_id;
    uint32_t last_number; /* of its events */
    uint32_t joins;       /* how often it is joined */
    uint8_t flags;        /* trace_thread_flags */
};

struct lock_info {
    uint64_t address;
    struct event_ref made; /* an event at its init or, without one, at its first use */
    uint32_t made_site;
    uint8_t type; /* trace_lock_type, with its flags */
    bool initialised;
    bool refuses;       /* some try or timed call fails because another thread holds it */
    bool changes_hands; /* a semaphore that turns out to be no lock */
};

struct process_info {
    uint32_t pid;
    uint32_t command; /* a string */
    uint32_t first_thread;
    uint32_t parent; /* a process, or NONE */
    uint32_t status; /* as wait() gives it */
    uint64_t rules;  /* a hash of the suppressions that it came with, or 0 */
    uint8_t origin;  /* trace_origin */
    uint8_t ending;  /* trace_ending */
    bool ended;
};

struct module_load {
    uint32_t process, module;
    uint64_t bias;
};

/* A TRACE_LOST, a TRACE_LIMIT, or a TRACE_SUPPRESSIONS that were unreadable. */
struct recorder_remark {
    uint32_t text; /* a string */
    uint8_t kind;
    uint64_t count;
};

/* Rules in ThreadSanitizer's format that a recorded process came with. */
struct recorded_suppressions {
    uint32_t origin, text;      /* strings; the origin names a file or a function */
    VECTOR(uint32_t) processes; /* that came with them */
};

struct address_range {
    uint64_t begin, end;
};

#define SEVERAL_THREADS UINT64_MAX

/* What a number from number_block() stands for. */
struct block_word {
    uint64_t subject;
    uint32_t members[8]; /* a hash for each byte of the word */
};

struct program {
    const struct trace_symbols *symbols;
    uint32_t properties; /* trace_properties */
    struct locksets *locksets;

    VECTOR(struct thread_info) threads;
    VECTOR(struct lock_info) locks;
    VECTOR(struct process_info) processes;
    VECTOR(struct module_load) loads;
    VECTOR(struct recorder_remark) remarks;
    VECTOR(struct recorded_suppressions) suppressions; /* each distinct one once */
    uint32_t rules_origin;                             /* of the next of them */
    int interrupt;           /* the first signal from outside that asked the run to end, or 0 */
    struct map names;        /* address -> string, from annotations */
    struct map backings;     /* the address of a shared block -> string */
    struct map benign_words; /* word -> a bit for each byte */
    VECTOR(struct address_range) benign_ranges; /* those too long for that */

    uint64_t events, accesses; /* in the trace */
    uint64_t microseconds;
    bool has_opaque_sections, has_unseen_atomics;
    struct map opaque_sections; /* that ran plain code: a bit for each acquire's number */
    struct map unseen_code;     /* by module: 1 + the thread that ran it, or SEVERAL_THREADS */

    struct map moved_sites;      /* a call through lock wrappers -> its part outside them */
    VECTOR(uint32_t) site_lines; /* 1 + program_line(), once asked for */
    struct map line_index;
    VECTOR(uint32_t) sorted_globals;

    /* For subjects.h. After the first pass the arrays do not move, since other threads read them.
     */
    VECTOR(_Atomic uint64_t) site_callers; /* 0 until asked for */
    struct block_word *block_words;
    struct map block_numbers;
    struct recent_word {
        uint64_t key;
        uint16_t number;
    } recent_words[256];
};

/* The innermost part of a call stack that starts in the user's code. After the first pass, that of
 * a lock call starts outside the program's lock wrappers. A stack of library code alone, such as a
 * static container's destructor, starts at its outermost instrumented frame, so that all it does
 * counts as one line. */
uint32_t program_user_site(const struct program *program, uint32_t site);
/* The next such part further out, or 0. */
uint32_t program_user_caller(const struct program *program, uint32_t site);
void program_move_site(struct program *program, uint32_t site, uint32_t user_site);

static inline uint32_t program_user_frame(const struct program *program, uint32_t site) {
    return program->symbols->sites.items[program_user_site(program, site)].frame;
}

static inline bool program_is_library_alone(const struct program *program, uint32_t site) {
    return program->symbols->frames.items[program_user_frame(program, site)].flags & TRACE_SYSTEM;
}

/* A dense number for the source line of program_user_site(). Findings are grouped by it. */
uint32_t program_line(struct program *program, uint32_t site);

/* Whether any frame has one of these trace_code_flags. */
bool program_has_code(const struct program *program, uint32_t flags);

/* After the first pass. From then on, program_line() and program_name_address() change nothing. */
void program_complete(struct program *program);

static inline bool program_is_main_thread(const struct program *program, uint32_t thread) {
    uint32_t process = program->threads.items[thread].process;
    return process < program->processes.count &&
           program->processes.items[process].first_thread == thread;
}

/* Whether a writer that waits for the lock blocks new readers. */
static inline bool program_prefers_writers(const struct program *program, uint32_t lock) {
    return (program->locks.items[lock].type & TRACE_LOCK_TYPE_MASK) == TRACE_WRITER_RWLOCK;
}

struct memory_name {
    const char *name;
    uint64_t offset, size; /* of the address within the thing named; size 0 if unknown */
    uint32_t module;       /* of a global, else 0 */
    uint64_t start;        /* of a global, in its module */
};

/* Names an address by an annotation, a global, or the name in an imported trace. */
bool program_name_address(struct program *program, uint64_t address, struct memory_name *name);

/* Memory on which the program says that races do no harm. Like names, it holds in forked
 * children too. */
void program_add_benign(struct program *program, uint64_t address, uint32_t size);
bool program_is_benign(const struct program *program, uint64_t address);

/* The `rules` of the process that has this address, or of the one from which it was forked. */
uint64_t program_rules_at(const struct program *program, uint64_t address);

/* Takes an event of a kind after TRACE_TIME. */
void program_add_notice(struct program *program, const struct trace_event *notice);

/* An event's address is the program's own, with the process above it. A shared address is left as
 * it is by that, and so seems to be of the process PROCESS_LIMIT. */
static inline uint64_t address_in_process(uint64_t address) {
    return address % TRACE_ADDRESS_LIMIT;
}

enum { PROCESS_LIMIT = (1 << 17) - 1 };

static inline uint64_t process_base(uint32_t process) {
    return process * TRACE_ADDRESS_LIMIT;
}

/* The address made up for an entry of a TRACE_NAMED trace's names. */
static inline uint64_t named_address(enum trace_name_class class, uint64_t index) {
    return (uint64_t) class << 40 | index << 3;
}

void program_init(struct program *program, const struct trace_symbols *symbols,
                  uint32_t properties);
void program_free(struct program *program);

#endif
