/* Sync-preserving races.
 *
 * Two conflicting accesses race if both can be next after a schedule in which every read sees the
 * write that it saw, and the sections that it has of each lock keep their order. The schedule may
 * leave sections out, which is how it finds the races that locks happened to order.
 *
 * Races that need two sections to swap are left to reorder.c. */
#include "analyzer/detect/race/proofs.h"

static void finish(void *analysis) {
    const struct proofs *proofs = analysis_state(analysis, &sweep_engine);
    proofs_report(proofs);
    analysis_count_racy_events(analysis, proofs->sync_preserving_events);
}

const struct engine syncp_engine = {
    .name = "syncp",
    .summary = "races in any schedule that keeps the order of each lock's sections, with a witness",
    .after = {{&sweep_engine}},
    .finish = finish,
};
