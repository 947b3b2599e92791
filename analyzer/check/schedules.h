/* All the witnesses under check, and where the pass stands in each.
 *
 * No witness is ever run event by event. An event's place in a witness is its phase and then its
 * place in the trace, so each rule becomes a comparison of phases. Those only change at the ends of
 * steps, so one comparison mostly settles a rule for all witnesses and for many events. */
#ifndef SNARL_CHECK_SCHEDULES_H
#define SNARL_CHECK_SCHEDULES_H

#include "analyzer/engine/findings.h"

/* The phase of an event that a witness leaves out. */
#define NEVER UINT32_MAX

enum fault {
    FAULT_NONE,
    FAULT_MALFORMED,
    FAULT_FORK,
    FAULT_JOIN,
    FAULT_SIGNAL,
    FAULT_OPAQUE, /* a rule for races only */
    FAULT_LOCK,
    FAULT_WRITER,
    FAULT_OVERWRITTEN,
    FAULT_NOT_NEXT,
    FAULT_NO_CONFLICT,
    FAULT_NOT_BLOCKED,
};

/* How firmly a read is tied to its write. */
enum tie {
    TIE_FIRM,
    TIE_UNLESS_ASSUMED, /* a witness with INSTANCE_ASSUMES_INCIDENTAL_READS may change it */
    TIE_IF_USED,        /* any witness may, until it decides on a value that was let go */
    TIE_COUNT
};

struct checked_read {
    uint64_t position; /* among all accesses, from 1 */
    uint32_t site;
    enum tie tie;
};

struct final_hold {
    uint32_t lock, thread;
    bool shared;
};

struct checked_side {
    struct side side;
    bool is_reached;
    struct event event; /* the request or join, once reached; number 0 if it was neither */
};

struct checked_witness {
    struct instance *instance;
    bool is_race;                      /* or a use after free, which has the same rules */
    VECTOR(struct witness_step) steps; /* by thread, then phase; each runs further than the last */
    VECTOR(struct checked_side) sides;
    VECTOR(struct final_hold) holds; /* after its last phase */
    bool sides_conflict;
    size_t unreached;                 /* steps and sides */
    bool is_over;                     /* the rest of the trace cannot matter to it */
    enum fault fault;                 /* the first */
    bool changes_reads;               /* under its assumption */
    struct checked_read first_let_go; /* of those that see another write; position 0 if none */
    uint64_t last_use;                /* the position at which it last decides on such a value */
};

/* A step of a witness, or, with phase NEVER, a side. */
struct mark {
    uint32_t number;
    uint32_t witness, phase;
    uint32_t side;
};

/* A witness in which a thread is in a phase after the first. */
struct late_run {
    uint32_t witness, phase;
};

struct checked_thread {
    VECTOR(struct mark) marks; /* by number */
    size_t passed;             /* marks below the current event's number */
    size_t reached;            /* marks at or below it */
    uint32_t next_mark;        /* no event with a lower number changes those two */
    uint32_t number, previous_number;
    VECTOR(struct late_run) late;
    uint64_t last_use; /* a position */
};

struct schedules {
    VECTOR(struct checked_witness) witnesses;
    VECTOR(struct checked_thread) threads;
    struct map allowances[TIE_COUNT + 1]; /* by tie, and for the rule of races only */
};

/* The threads must be known. */
void schedules_init(struct schedules *schedules, const struct findings *findings);
void schedules_free(struct schedules *schedules);

void schedules_cross_marks(struct schedules *schedules, struct checked_thread *thread);

/* Call it first for each event of a thread. */
static inline struct checked_thread *schedules_advance(struct schedules *schedules,
                                                       const struct event *event) {
    struct checked_thread *thread = &schedules->threads.items[event->thread];
    if (event->number > thread->number) {
        thread->previous_number = thread->number;
        thread->number = event->number;
        if (unlikely(event->number >= thread->next_mark))
            schedules_cross_marks(schedules, thread);
    }
    return thread;
}

/* False once no witness has the thread's current event or a later one. */
static inline bool thread_matters(const struct checked_thread *thread) {
    return thread->passed < thread->marks.count;
}

uint32_t witness_phase(const struct checked_witness *witness, struct event_ref event);

static inline void witness_fail(struct checked_witness *witness, enum fault fault) {
    if (witness->fault == FAULT_NONE)
        witness->fault = fault;
}

/* The read sees another write than in the trace. */
void witness_change_read(struct checked_witness *witness, const struct checked_read *read,
                         enum fault fault);

/* At the end of the pass: judges the reads that were let go. */
void schedules_finish(struct schedules *schedules);

/* As schedules_require(), for a write that the event `effect` has read. */
void schedules_require_write(struct schedules *schedules, struct event_ref write,
                             struct event_ref effect, const struct checked_read *read);

/* Likewise for the signal of a wait that an assumption may let go. */
void schedules_require_routine(struct schedules *schedules, struct event_ref signal,
                               const struct event *wait);

/* Fails every witness that has `effect` but has `cause` in a later phase or not at all. */
void schedules_require(struct schedules *schedules, struct event_ref cause, struct event_ref effect,
                       enum fault fault);

#endif
