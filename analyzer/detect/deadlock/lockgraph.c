/* The lock graph: a thread that waits for B while it holds A adds the edge A -> B, and a cycle is a
 * warning. It knows nothing of threads, modes or gate locks, so it is the baseline for the others,
 * false alarms included. A try or a timed call adds no edge, though the lock it wins can start one.
 */
#include "analyzer/detect/deadlock/cycles.h"
#include "analyzer/detect/deadlock/nesting.h"

struct lockgraph {
    struct analysis *analysis;
    const struct nesting *nesting;
};

static void *start(struct analysis *analysis) {
    struct lockgraph *lockgraph = allocate(1, sizeof *lockgraph);
    *lockgraph = (struct lockgraph){analysis, nesting_require_lines(analysis)};
    return lockgraph;
}

static bool report(void *analysis, struct cycle *cycle) {
    analysis_report(analysis, &(struct finding){.kind = FINDING_POTENTIAL_DEADLOCK,
                                                .confidence = SUSPECTED,
                                                .sides = cycle->sides.items,
                                                .side_count = cycle->sides.count});
    return true;
}

static unsigned finish(void *state) {
    const struct lockgraph *lockgraph = state;
    struct analysis *analysis = lockgraph->analysis;
    if (!analysis_is_done(analysis, &nesting_engine))
        return WANT_TO_WAIT;
    const dependency_list *dependencies = nesting_dependencies(lockgraph->nesting);
    struct cycle_judge judge = {report, analysis, cycle_budget(dependencies->count)};
    if (!cycles_of_locks(analysis_program(analysis), dependencies, judge))
        analysis_stopped_early(analysis, "The lock graph has too many paths for lockgraph to "
                                         "follow them all; cycles at other lines may remain.");
    return WANT_NO_MORE;
}

const struct engine lockgraph_engine = {
    .name = "lockgraph",
    .summary = "any cycle in the order of locks; the baseline, with false alarms",
    .wants = WANT_TO_WAIT,
    .start = start,
    .finish = finish,
    .destroy = deallocate,
};
