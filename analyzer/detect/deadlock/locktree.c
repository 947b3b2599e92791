/* Lock trees, after GoodLock and UNDEAD: a cycle counts only if its requests can be pending at once
 * as far as locks, forks and joins go. They are of different threads, share no lock but for
 * reading, and each is really blocked by the next: a reader only by a writer, held or queued, and a
 * join by whatever its thread waits for.
 *
 * Data, semaphores and conditions may still order them, so a cycle is only suspected. */
#include "analyzer/detect/deadlock/suspect_cycles.h"

static void finish(void *analysis) {
    const struct suspect_cycles *suspects = analysis_state(analysis, &suspect_cycles_engine);
    vector_each (cycle, &suspects->cycles)
        analysis_report(analysis, cycle);
    if (suspects->stopped_early)
        analysis_stopped_early(analysis, "The lock graph has too many paths for locktree to "
                                         "follow them all; cycles at other lines may remain.");
}

const struct engine locktree_engine = {
    .name = "locktree",
    .summary = "lock cycles of different threads that no gate lock, fork or join rules out",
    .after = {{&suspect_cycles_engine}},
    .finish = finish,
};
