/* One pass that finds what a route needs: how each thread came to be, which acquires the witness
 * ends with, and how far each side's thread has come. */
#ifndef SNARL_EXPLORE_SURVEY_H
#define SNARL_EXPLORE_SURVEY_H

#include "analyzer/engine/engine.h"
#include "traceformat/route.h"

struct surveyed_acquire {
    struct event_ref event;
    uint32_t lock, site;
    uint32_t earlier; /* the thread's acquires from this return address before it */
    uint32_t phase;
    uint64_t position; /* in the trace */
    bool stays_open;   /* to the end of the witness */
};

enum { LEAD_IN_LIMIT = 64 };

struct surveyed_side {
    struct side side;
    bool writes, holds_locks;
    uint32_t earlier;  /* as in struct route_side */
    uint32_t approach; /* as in struct route_side, but a site or NONE */

    /* A ring of the latest sites at which it held no lock, up to that of its first. */
    uint32_t lead_in[LEAD_IN_LIMIT], lead_in_count;
    bool has_locked;
    uint64_t acquired_at; /* the time of its latest acquire */
};

struct surveyed_thread {
    uint32_t ancestry;
    uint32_t children;
    uint32_t side; /* 1 + an index, or 0 */
    bool is_stopped;
    VECTOR(struct witness_step) steps; /* each runs further than the last */
};

struct survey {
    const struct instance *target;
    const struct program *program;
    VECTOR(struct surveyed_thread) threads;
    VECTOR(struct surveyed_side) sides; /* those at which threads are to stand */
    /* For each thread and lock, the last acquire within the witness. */
    VECTOR(struct surveyed_acquire) last_acquires;
    /* For each thread that is no side, its first acquire beyond the witness. */
    VECTOR(struct surveyed_acquire) stops;

    uint64_t longest_pause; /* in which a side took no lock on its way, in microseconds */

    VECTOR(uint64_t) visits; /* by site: its acquires and accesses */
    struct map last_index, calls;
    uint64_t position, now;
};

/* A fork or a signal that comes while a lock is held. Its sides are the holder and the intruder. */
static inline bool is_intrusion(const struct instance *target) {
    return target->flaw == FLAW_HELD_AT_FORK || target->flaw == FLAW_HELD_IN_HANDLER;
}

/* The site as the scheduler tells it from others. */
struct route_place place_of_site(const struct program *program, uint32_t site);

/* For an analysis that knows its program. The survey belongs to it, and is whole once it has run.
 */
struct survey *survey_require(struct analysis *analysis, const struct instance *target);

#endif
