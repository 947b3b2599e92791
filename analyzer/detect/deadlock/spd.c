/* Sync-preserving deadlocks, after Tunç, Mathur, Pavlogiannis and Viswanathan (PLDI 2023): lock
 * cycles that a schedule runs into in which each read sees its old write and each lock is taken in
 * its old order, though sections may be left out. Each comes with that schedule.
 *
 * It reports no suspicions, but tells those of other algorithms what stands in their way. */
#include "analyzer/detect/deadlock/cycle_proofs.h"

static void finish(void *analysis) {
    const struct cycle_proofs *proofs = analysis_state(analysis, &cycle_proofs_engine);
    vector_each (cycle, &proofs->proved)
        analysis_report(analysis, cycle);
    vector_each (cycle, &proofs->explained)
        findings_explain(analysis_findings(analysis), cycle);
    if (proofs->stopped_early)
        analysis_stopped_early(analysis,
                               "There are too many lock cycles for spd to try them all; suspected "
                               "cycles may be real, and others may remain.");
}

const struct engine spd_engine = {
    .name = "spd",
    .summary = "deadlocks that another schedule runs into, each with that schedule",
    .after = {{&cycle_proofs_engine}},
    .finish = finish,
};
