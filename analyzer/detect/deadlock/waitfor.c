/* Deadlocks that happened: threads that wait for each other when the trace ends, or for a lock
 * whose owner has ended, or that all wait at once. A thread that only waits behind them is no
 * further finding, and a wait with a time-out is none at all. */
#include "analyzer/detect/deadlock/hangs.h"

static void finish(void *analysis) {
    const struct hangs *hangs = analysis_state(analysis, &hangs_engine);
    const struct hang *hang;
    for (size_t i = 0; (hang = hangs_at(hangs, i)) != NULL; i++) {
        struct instance finding = {.kind = FINDING_DEADLOCK,
                                   .confidence = OBSERVED,
                                   .sides = hang->sides.items,
                                   .side_count = hang->sides.count};
        if (hang->owner_ended)
            finding.reason = "The thread that holds the lock has ended, so the wait never will.";
        if (hang->is_standstill) {
            finding.flags = INSTANCE_STANDSTILL;
            finding.reason = "Every thread of the process waits, so none is left to wake another. "
                             "Look for a signal, post or unlock that is missing, came too early, "
                             "or needs a lock that a waiting thread holds.";
        }
        analysis_report(analysis, &finding);
    }
}

const struct engine waitfor_engine = {
    .name = "waitfor",
    .summary = "threads that really hung, on locks and joins",
    .after = {{&hangs_engine}},
    .finish = finish,
};
