/* One pass that finds what a plan needs: how each thread came to be, which acquires the witness
 * ends with, and how far each side's thread has come. */
#ifndef SNARL_CONFIRM_SURVEY_H
#define SNARL_CONFIRM_SURVEY_H

#include "analyzer/engine/engine.h"
#include "traceformat/steering.h"

struct surveyed_acquire {
    struct event_ref event;
    uint32_t lock, site;
    uint32_t earlier; /* the thread's acquires from this return address before it */
    uint32_t phase;
    uint64_t position; /* in the trace */
    bool stays_open;   /* to the end of the witness */
};

struct surveyed_side {
    struct side side;
    bool writes;
    uint32_t earlier;  /* as in struct plan_side */
    uint32_t approach; /* the site of the first lock that it holds, or NONE */
};

struct surveyed_thread {
    uint64_t ancestry;
    uint32_t children;
    uint32_t side;            /* 1 + an index, or 0 */
    uint32_t first_lock_site; /* of its current nest of sections */
    bool is_stopped;
    VECTOR(struct witness_step) steps; /* each runs further than the last */
};

struct survey {
    const struct instance *target;
    const struct program *program;
    VECTOR(struct surveyed_thread) threads;
    VECTOR(struct surveyed_side) sides; /* without those that only explain */
    /* For each thread and lock, the last acquire within the witness. */
    VECTOR(struct surveyed_acquire) last_acquires;
    /* For each thread that is no side, its first acquire beyond the witness. */
    VECTOR(struct surveyed_acquire) stops;

    struct map last_index, calls;
    uint64_t position;
};

/* The site as the scheduler tells it from others. */
struct plan_place place_of_site(const struct program *program, uint32_t site);

/* For an analysis that knows its program. The survey belongs to it, and is whole once it has run.
 */
struct survey *survey_require(struct analysis *analysis, const struct instance *target);

#endif
