/* Turns a finding and its witness into a plan for the recorder. */
#ifndef SNARL_CONFIRM_PLANNER_H
#define SNARL_CONFIRM_PLANNER_H

#include "analyzer/model/finding.h"
#include "support/error.h"
#include "traceformat/steering.h"

struct route {
    const char *obstacle; /* why there is no plan, as a sentence; or NULL */
    struct plan plan;
    /* What each stands for, such as "thread 2 at queue.c:40". NULL for a stop. */
    char *step_names[PLAN_STEPS];
    char *side_names[PLAN_SIDES];
};

/* Reads the target's trace again. NULL on failure. */
struct route *route_to(const struct instance *target, unsigned jobs, struct error *error);
void route_free(struct route *route);

#endif
