/* The lock graph: a thread that waits for B while it holds A adds the edge A -> B, and a cycle is a
 * warning. It knows nothing of threads, modes or gate locks, so it is the baseline for the others,
 * false alarms included. A try or a timed call adds no edge, though the lock it wins can start one.
 */
#include "analyzer/detect/deadlock/cycles.h"
#include "analyzer/detect/deadlock/nesting.h"

static bool report(void *analysis, struct cycle *cycle) {
    struct instance instance = cycle_instance(cycle, SUSPECTED);
    analysis_report(analysis, &instance);
    free_cycle_instance(&instance);
    return true;
}

static void finish(void *analysis) {
    const dependency_list *dependencies = nesting_dependencies(analysis);
    struct cycle_judge judge = {report, analysis, cycle_budget(dependencies->count)};
    if (!cycles_of_locks(analysis_program(analysis), dependencies, judge))
        analysis_stopped_early(analysis, "The lock graph has too many paths for lockgraph to "
                                         "follow them all; cycles at other lines may remain.");
}

const struct engine lockgraph_engine = {
    .name = "lockgraph",
    .summary = "any cycle in the order of locks; the baseline, with false alarms",
    .after = {{&dependencies_engine}},
    .finish = finish,
};
