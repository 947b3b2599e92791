/* What the scheduler is told of a run, and what comes of it. This header needs no
 * library, so the scheduler can use it. Both sides come from one build; it is not a stored format.
 *
 * A step is a call before which the scheduler may switch threads. Left alone, it runs a thread
 * until that blocks or spins, and then the one that has waited longest. A schedule lists only the
 * switches that differ from this default order, so any part of one is a schedule too. */
#ifndef SNARL_TRACEFORMAT_SCHEDULING_H
#define SNARL_TRACEFORMAT_SCHEDULING_H

#include "support/error.h"
#include "traceformat/route.h"

#define SCHEDULER_MAGIC UINT64_C(0x64656863736e73)

enum {
    SWITCH_LIMIT = 65536,
    SCHEDULED_THREAD_LIMIT = 4096, /* at one time */
    SCHEDULER_STATE_BYTES = 2 << 20,
    CONFLICT_SLOTS = 128,
    THREAD_SLOTS = 128,
    HASH_SET_WORDS = 512,
    SITE_OFFSET_BITS = 40,
};

/* A sleep orders nothing, so threads may be held while time passes. In all, a run usually holds
 * them for no more nanoseconds than this, so that a test's own watchdog of a second does not fire.
 */
#define USUAL_HOLD_LIMIT UINT64_C(900000000)

/* A thread by its creators: "0" is the main thread, and "0.2.1" the first that its second made. */
struct thread_path {
    char text[24];
};

static inline bool is_same_path(const struct thread_path *one, const struct thread_path *other) {
    return strcmp(one->text, other->text) == 0;
}

/* A return address, wherever its module is loaded. Links to a library differ after the dot. */
static inline uint64_t code_site(const char *module_path, uint64_t offset) {
    const char *slash = strrchr(module_path, '/'), *name = slash != NULL ? slash + 1 : module_path;
    return hash_bytes(name, strcspn(name, ".")) << SITE_OFFSET_BITS | offset;
}

/* It may take a key for a member that is none. */
struct hash_set {
    uint64_t words[HASH_SET_WORDS];
};

static inline bool hash_set_has(const struct hash_set *set, uint64_t key) {
    uint64_t bit = hash_number(key);
    return set->words[bit / 64 % HASH_SET_WORDS] >> bit % 64 & 1;
}

static inline void hash_set_add(struct hash_set *set, uint64_t key) {
    uint64_t bit = hash_number(key);
    set->words[bit / 64 % HASH_SET_WORDS] |= UINT64_C(1) << bit % 64;
}

/* How far a thread has come. */
struct position {
    uint64_t steps;
    uint64_t accesses; /* plain ones, since the last step */
};

enum switch_kind {
    SWITCH_CHOOSES,
    SWITCH_PREEMPTS, /* `from` could have gone on */
    SWITCH_WAKES,    /* `to` waits on a condition, and has had no signal */
};

struct thread_switch {
    struct thread_path from, to;
    struct position at; /* of `from` */
    uint64_t site;
    enum switch_kind kind;
};

enum run_mode {
    RUN_FOLLOWS,  /* the planned switches */
    RUN_SEARCHES, /* with a strategy */
    /* In these the threads run side by side and in real time, as a server with outside clients
     * needs, and are only held back here and there. */
    RUN_STEERS, /* along the route */
    RUN_SHAKES, /* at random */
};

static inline bool takes_turns(enum run_mode mode) {
    return mode == RUN_FOLLOWS || mode == RUN_SEARCHES;
}

enum strategy_id {
#define STRATEGY(name, ...) STRATEGY_##name,
#include "traceformat/strategies.def"
#undef STRATEGY
    STRATEGY_COUNT
};

/* Two threads used an object in turn, and did not both only read it. */
struct conflict {
    uint64_t first, second; /* hashes of their sites, with the callers */
    uint32_t visits;        /* of the first site until then; 0 in an empty slot */
    bool is_midway;         /* the first thread had used an object before */
};

/* What the thread that was overtaken does next. */
enum flip_ending { FLIP_FOLLOWS, FLIP_LETS_GO, FLIP_STAYS_BEHIND, FLIP_ENDINGS };

/* How a run is to turn a conflict around. */
struct flip {
    struct conflict conflict;
    uint64_t passing; /* visits of the first site before one is held */
    enum flip_ending ending;
};

struct run_plan {
    enum run_mode mode;
    enum strategy_id strategy, base;
    uint64_t number;     /* of the run, which with `seed` makes all its choices */
    uint64_t seed;       /* also of the program's own random bytes */
    uint64_t epoch;      /* the time of day at the start, in seconds */
    uint64_t step_limit; /* a run that goes beyond it is endless */
    uint64_t hold_limit;
    uint64_t steps, sites;               /* how many to expect */
    uint32_t thread_steps[THREAD_SLOTS]; /* likewise, by a hash of the path */
    struct flip flip;
    bool has_route;
    enum tactic tactic;
    uint32_t switch_count;
    bool expects_outside; /* many runs meet it, so a thread that stalls soon loses its turn */
    bool is_debugged;     /* and so may be started again and again */
    uint32_t trap_at;     /* the planned switch, from 1, at which to stop for a debugger; or 0 */
    bool has_racy_sites;
    struct hash_set racy_sites; /* whose plain accesses a search may switch at */
    struct hash_set spun_on;    /* of all earlier runs */
};

enum run_end {
    RUN_EXITED, /* also by a signal */
    RUN_HUNG,
    RUN_ENDLESS,
    RUN_OVERFLOWED, /* it had too many threads */
};

struct run_outcome {
    bool has_begun;
    bool met_outside; /* it waited for something that is not scheduled, and may not repeat */
    bool has_spurious_wake;
    enum run_end end;
    int process, status; /* the first, and its wait status */
    uint64_t steps, sites;
    uint64_t last_site;
    uint64_t nanoseconds;      /* on its clock, at the last step */
    uint64_t held_nanoseconds; /* those that passed while a thread could have run */
    uint64_t longest_sleep;    /* that ran to its end, once there were several threads */
    uint32_t switch_count;
    struct hash_set threads; /* the hashes of their paths */
    struct hash_set code;    /* the sites of the steps */
    struct hash_set orders;  /* pairs of sites at which two threads used an object in turn */
    struct hash_set spun_on; /* sites at which a thread stood while another spun unseen */
    struct conflict conflicts[CONFLICT_SLOTS]; /* some, if there were many */
    uint32_t thread_steps[THREAD_SLOTS];
    struct route_outcome route;
};

struct scheduled_run {
    uint64_t magic;
    /* If not 0, the first process becomes a fork server. For each byte that it reads here it makes
     * a run, and then writes a byte. */
    int server_socket;
    uint64_t cores[16]; /* that the program may use, before its run is pinned to one */
    struct run_plan plan;
    struct run_outcome outcome;
    struct route route;
    _Alignas(64) char scheduler_state[SCHEDULER_STATE_BYTES];
    struct thread_switch planned[SWITCH_LIMIT], made[SWITCH_LIMIT];
};

/* In a System V segment that goes with its last user; shmdt() gives it up. NULL on failure. */
struct scheduled_run *scheduled_run_create(int *segment, struct error *error);

#endif
