/* What all scheduled threads of a run share, in whichever process they are. Only the thread that
 * has the turn may change it, unless a field says otherwise. */
#ifndef SNARL_SCHEDULER_STATE_H
#define SNARL_SCHEDULER_STATE_H

#include "recorder/shim/core/scheduler.h"
#include "traceformat/scheduling.h"

#pragma GCC visibility push(hidden)

#define MICROSECOND UINT64_C(1000)
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)
#define NEVER UINT64_MAX

enum { RECENT_STEPS = 8, SITE_SLOTS = 1024, OBJECT_SLOTS = 256 };

struct steered;

/* What a thread is about to do. */
struct step {
    uintptr_t caller;
    uint64_t site;   /* the caller as a code_site() */
    uint64_t stack;  /* a hash of its callers, or 0 */
    uint64_t key;    /* a hash of the site, the stack and the kind */
    uint64_t object; /* or 0 */
    uint64_t value;  /* such as an atomic's; it tells a spin from a loop that gets somewhere */
    uint64_t size;   /* of the memory that it uses */
    unsigned kind;   /* a trace_kind or record_kind */
    unsigned flags;  /* as in an event of that kind */
    bool yields;
    bool is_optional; /* a plain access, which is not counted as a step */
};

enum actor_state {
    ACTOR_NONE,
    ACTOR_NEW,
    ACTOR_READY,
    ACTOR_BLOCKED,
    ACTOR_OUTSIDE, /* it lost its turn in code that the scheduler cannot see, and runs freely */
};

/* Counts for more than a priority, unless the thread yields. */
enum standing { STANDS_HELD = -2, STANDS_WAITING, STANDS_FREE, STANDS_AHEAD, STANDS_FIRST };

/* A scheduled thread. */
struct actor {
    enum actor_state state;     /* a thread that comes from outside may claim a free one */
    uint32_t bell, has_started; /* futexes */
    bool wants_in;              /* set by itself when it comes from outside */
    bool is_yielding;           /* it spins, or has run for long */
    bool is_on_condition;       /* it waits for a signal, */
    bool may_wake;              /* and the strategy lets it go on without one */
    bool has_used_object;
    bool owes_trap; /* to a debugger */
    uint64_t awaited, deadline, blocked_at;
    const pthread_mutex_t *mutex; /* that it asks for without a deadline, or NULL */
    const struct steered *held;   /* in its own process, while the route holds it back; or NULL */
    enum standing standing;
    uint64_t priority;
    uint64_t last_turn;
    uint64_t queue, ticket; /* see models/queues.c */
    struct step step;

    int process, parent_process, system_id;
    pthread_t handle;
    struct thread_path path;
    uint32_t slot; /* by its path, in `thread_steps` */
    uint32_t children;
    uint32_t unborn; /* the number of the actor whose thread it is creating, or 0 */
    struct position position;
    uint32_t next_switch; /* its place among the planned ones */
    uint32_t repeats, run_length;
    uint64_t recent[RECENT_STEPS];
    uint64_t memory;      /* the strategy's */
    pthread_mutex_t life; /* robust and held, so the kernel tells when the thread is gone */
};

/* A site with its callers, as strategies know it. */
struct site_record {
    uint64_t key;
    uint32_t rank;   /* how many sites came before it in this run */
    uint32_t visits; /* with this one */
};

struct object_use {
    const struct actor *user; /* only compared */
    uint64_t key;
    uint32_t visits;
    bool is_midway;
};

struct object_record {
    uint64_t object, site;
    const struct actor *user; /* only compared */
    struct object_use last_change, last_read;
};

struct run_state {
    uint32_t turn;        /* see turns.c */
    uint32_t watcher;     /* the number of the actor that watches over the turn */
    uint32_t actor_count; /* none from here on was ever used; any thread may raise it */
    uint32_t strangers;   /* threads that no scheduled one has created */
    uint64_t clock;       /* nanoseconds since the start */
    uint64_t turns, tickets;
    uint64_t random, memory;        /* the strategy's */
    uint64_t random_bytes;          /* how many the program has had */
    uint64_t polled_at, retried_at; /* the run's steps when waits were last tried again */
    uint64_t idle_time;             /* real nanoseconds since the last step */
    uint64_t timers_due;            /* the real time when the last one-shot timer fires, or 0 */
    bool has_outside;               /* something may happen in real time */
    bool has_listener, has_processes;
    int dying_process; /* the next thread must wait until this is gone, */
    uint32_t dying;    /* or else this actor */
    struct site_record sites[SITE_SLOTS];
    struct object_record objects[OBJECT_SLOTS];
    uintptr_t racy_addresses[OBJECT_SLOTS];
    struct actor actors[SCHEDULED_THREAD_LIMIT];
};

_Static_assert(sizeof(struct run_state) <= SCHEDULER_STATE_BYTES, "the state fits");

extern struct scheduled_run *run; /* NULL in a process that is no part of one */
extern struct run_state *state;   /* NULL until this process takes turns */

extern struct scheduler_host host;

static inline bool is_run_in_turns(void) {
    return run != NULL && takes_turns(run->plan.mode);
}

static inline uint64_t real_time(void) {
    struct timespec now = {0};
    KERNEL(clock_gettime, CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

/* Actors are numbered from 1. */
static inline uint32_t actor_number(const struct actor *actor) {
    return (uint32_t)(actor - state->actors) + 1;
}

static inline struct actor *actor_at(uint32_t number) {
    return &state->actors[number - 1];
}

/* Declares `each`, a pointer to each actor that is in use. */
#define actors_each(each)                                                                          \
    for (struct actor * (each) = state->actors; (each) < state->actors + state->actor_count;       \
         (each)++)                                                                                 \
        if ((each)->state > ACTOR_NEW)

#pragma GCC visibility pop

#endif
