/* Turns a finding and its witness into a plan for the scheduler. */
#ifndef SNARL_CONFIRM_PLANNER_H
#define SNARL_CONFIRM_PLANNER_H

#include "analyzer/model/finding.h"
#include "support/error.h"
#include "traceformat/steering.h"
#include "traceformat/symbols.h"

struct route {
    const char *obstacle; /* why there is no plan, as a sentence; or NULL */
    struct plan plan;
    bool meeting_is_proof;        /* otherwise only the trace can show that it happened */
    uint64_t modules[PLAN_SIDES]; /* a hash of the build that each side lies in */
    /* What each stands for, such as "thread 2 at queue.c:40". NULL for a stop. */
    char *step_names[PLAN_STEPS];
    char *side_names[PLAN_SIDES];
};

/* Reads the target's trace again. NULL on failure. */
struct route *route_to(const struct instance *target, unsigned jobs, struct error *error);
/* Whether a run had the very code of all sides. */
bool route_fits(const struct route *route, const struct trace_symbols *symbols);
void route_free(struct route *route);

#endif
