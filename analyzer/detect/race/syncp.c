/* Sync-preserving races.
 *
 * Two conflicting accesses race if both can be next after a schedule in which every read sees the
 * write that it saw, and the sections that it has of each lock keep their order. The schedule may
 * leave sections out, which is how it finds the races that locks happened to order.
 *
 * Races that need two sections to swap are left to reorder.c. */
#include "analyzer/detect/race/proofs.h"

struct syncp {
    struct analysis *analysis;
    const struct proofs *proofs;
};

static void *start(struct analysis *analysis) {
    struct syncp *syncp = allocate(1, sizeof *syncp);
    syncp->analysis = analysis;
    syncp->proofs = analysis_require(analysis, &sweep_engine);
    return syncp;
}

static unsigned finish(void *state) {
    struct syncp *syncp = state;
    if (!analysis_is_done(syncp->analysis, &sweep_engine))
        return WANT_TO_WAIT;
    proofs_report(syncp->proofs);
    analysis_count_racy_events(syncp->analysis, syncp->proofs->sync_preserving_events);
    return WANT_NO_MORE;
}

const struct engine syncp_engine = {
    .name = "syncp",
    .summary = "races in any schedule that keeps the order of each lock's sections, with a witness",
    .wants = WANT_TO_WAIT,
    .start = start,
    .finish = finish,
    .destroy = deallocate,
};
