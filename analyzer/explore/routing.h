/* Turns a finding and its witness into a route for the scheduler. */
#ifndef SNARL_EXPLORE_ROUTING_H
#define SNARL_EXPLORE_ROUTING_H

#include "analyzer/model/finding.h"
#include "support/error.h"
#include "traceformat/route.h"
#include "traceformat/symbols.h"

struct routing {
    const char *obstacle; /* why there is no route, as a sentence; or NULL */
    struct route route;
    bool meeting_is_proof;         /* otherwise only the trace can show that it happened */
    uint64_t modules[ROUTE_SIDES]; /* a hash of the build that each side lies in */
    /* What each stands for, such as "thread 2 at queue.c:40". NULL for a stop. */
    char *acquire_names[ROUTE_ACQUIRES];
    char *side_names[ROUTE_SIDES];
};

/* Whether it has not happened yet, and another order of its threads could change that. */
bool needs_route(const struct finding *finding);

/* Reads the trace that the target was found in again. NULL on failure. */
struct routing *routing_to(const struct instance *target, const char *trace, unsigned jobs,
                           struct error *error);
/* Whether the tactic tries something that the earlier ones do not. */
bool tactic_adds_to(const struct route *route, enum tactic tactic);
/* Whether a run had the very code of all sides. */
bool routing_fits(const struct routing *routing, const struct trace_symbols *symbols);
void routing_free(struct routing *routing);

#endif
