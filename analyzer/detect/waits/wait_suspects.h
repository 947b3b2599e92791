/* Waits that the first pass could not clear. Each is an instance without its witness. */
#ifndef SNARL_WAITS_WAIT_SUSPECTS_H
#define SNARL_WAITS_WAIT_SUSPECTS_H

#include "analyzer/model/finding.h"
#include "support/map.h"

enum { WAIT_SIDE_LIMIT = 4 };

struct wait_suspect {
    enum wait_flaw flaw;                /* FLAW_NONE once it is withdrawn */
    struct side sides[WAIT_SIDE_LIMIT]; /* as the flaw says; unused ones have no event */
    uint64_t address;                   /* of what is waited on, or 0 */
    struct event_ref entry;             /* the acquire of the section that a condition wait ends */
    uint32_t mutex;                     /* of that section */
    bool needs_sole_worker; /* its signaller may not have taken the job yet, so another could */
};

/* A zeroed one is empty. */
struct wait_suspects {
    VECTOR(struct wait_suspect) all;
    struct map places;    /* a hash of flaw and sites -> 1 + the first of its places in `all` */
    struct map addresses; /* that some suspect may have */
};

/* Of those with the same flaw and sites, it keeps the first few and the latest. */
void wait_suspects_add(struct wait_suspects *suspects, const struct wait_suspect *suspect);

/* Withdraws those on the event's address for which `is_cleared` holds. */
void wait_suspects_review(struct wait_suspects *suspects, const struct event *event,
                          bool (*is_cleared)(const void *context,
                                             const struct wait_suspect *suspect,
                                             const struct event *event),
                          const void *context);

void wait_suspects_free(struct wait_suspects *suspects);

static inline struct side context_side(const struct event *event) {
    return (struct side){event_ref_of(event), event->site, NONE, SIDE_CONTEXT};
}

#endif
