/* Sync-preserving deadlocks, after Tunç, Mathur, Pavlogiannis and Viswanathan (PLDI 2023): lock
 * cycles that a schedule runs into in which each read sees its old write and each lock is taken in
 * its old order, though sections may be left out. Each comes with that schedule.
 *
 * It reports no suspicions, but tells those of other algorithms what stands in their way. */
#include "analyzer/detect/deadlock/cycle_proofs.h"

struct spd {
    struct analysis *analysis;
    const struct cycle_proofs *proofs;
};

static void *start(struct analysis *analysis) {
    struct spd *spd = allocate(1, sizeof *spd);
    *spd = (struct spd){analysis, analysis_require(analysis, &cycle_proofs_engine)};
    return spd;
}

static void explain(struct findings *findings, const struct finding *explained) {
    const struct finding *known =
        findings_lookup(findings, explained->kind, explained->sides, explained->side_count);
    if (known != NULL && known->confidence == SUSPECTED && known->reason == NULL &&
        explained->reason != NULL)
        findings_demote(&findings->all.items[known - findings->all.items], explained->reason);
}

static unsigned finish(void *state) {
    const struct spd *spd = state;
    if (!analysis_is_done(spd->analysis, &cycle_proofs_engine))
        return WANT_TO_WAIT;
    vector_each (finding, &spd->proofs->proved)
        analysis_report(spd->analysis, finding);
    vector_each (finding, &spd->proofs->explained)
        explain(analysis_findings(spd->analysis), finding);
    if (spd->proofs->stopped_early)
        analysis_stopped_early(spd->analysis,
                               "There are too many lock cycles for spd to try them all; suspected "
                               "cycles may be real, and others may remain.");
    return WANT_NO_MORE;
}

const struct engine spd_engine = {
    .name = "spd",
    .summary = "deadlocks that another schedule runs into, each with that schedule",
    .wants = WANT_TO_WAIT,
    .start = start,
    .finish = finish,
    .destroy = deallocate,
};
