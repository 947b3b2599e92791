/* Deadlocks that happened: threads that wait for each other when the trace ends, or for a lock
 * whose owner has ended, or that all wait at once. A thread that only waits behind them is no
 * further finding, and a wait with a time-out is none at all. */
#include "analyzer/detect/deadlock/hangs.h"

struct waitfor {
    struct analysis *analysis;
    const struct hangs *hangs;
};

static void *start(struct analysis *analysis) {
    struct waitfor *waitfor = allocate(1, sizeof *waitfor);
    *waitfor = (struct waitfor){analysis, analysis_require(analysis, &hangs_engine)};
    return waitfor;
}

static unsigned finish(void *state) {
    struct waitfor *waitfor = state;
    if (!analysis_is_done(waitfor->analysis, &hangs_engine))
        return WANT_TO_WAIT;
    const struct hang *hang;
    for (size_t i = 0; (hang = hangs_at(waitfor->hangs, i)) != NULL; i++) {
        struct finding finding = {.kind = FINDING_DEADLOCK,
                                  .confidence = OBSERVED,
                                  .sides = hang->sides.items,
                                  .side_count = hang->sides.count};
        if (hang->owner_ended)
            finding.reason = "The thread that holds the lock has ended, so the wait never will.";
        if (hang->is_standstill) {
            finding.flags = FINDING_STANDSTILL;
            finding.reason = "Every thread of the process waits, so none is left to wake another. "
                             "Look for a signal, post or unlock that is missing, came too early, "
                             "or needs a lock that a waiting thread holds.";
        }
        analysis_report(waitfor->analysis, &finding);
    }
    return WANT_NO_MORE;
}

const struct engine waitfor_engine = {
    .name = "waitfor",
    .summary = "threads that really hung, on locks and joins",
    .wants = WANT_TO_WAIT,
    .start = start,
    .finish = finish,
    .destroy = deallocate,
};
