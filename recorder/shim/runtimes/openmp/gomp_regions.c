/* Parallel regions, and the constructs that order a team's threads. */
#include "recorder/shim/runtimes/openmp/gomp.h"

#include <stdarg.h>

/* Lives on the master's stack, and takes the place of the region's data. */
struct region {
    void *reductions; /* first, where libgomp looks for them */
    const struct omp_runtime *runtime, *outer_runtime;
    gomp_body *body;
    void *data;
    uint64_t team;
    uintptr_t caller;
};

__thread struct omp_task *gomp_current_task;

void gomp_run_task(struct omp_task *task, gomp_body *body, void *data) {
    struct omp_task *interrupted = gomp_current_task;
    gomp_current_task = task;
    body(data);
    gomp_current_task = interrupted;
    omp_task_forget(task);
}

/* A worker keeps its runtime, for the tasks that it runs after the body. */
static void run_member(void *argument) {
    const struct region *region = argument;
    int members = RUNTIME_IN(region->runtime, omp_get_num_threads)();
    struct omp_task task = omp_member_start(region->team, (unsigned)members, region->caller);
    region_runtime = region->runtime;
    gomp_run_task(&task, region->body, region->data);
    omp_barrier_arrive(&task, region->caller);
}

/* The caller may have come by a jump, but the body is surely the user's code. */
static struct region start_region(gomp_body *body, void *data, uintptr_t caller) {
    return (struct region){.runtime = linked_runtime((uintptr_t)body),
                           .outer_runtime = region_runtime,
                           .body = body,
                           .data = data,
                           .team = omp_team_start(caller),
                           .caller = caller};
}

static void end_region(const struct region *region) {
    region_runtime = region->outer_runtime;
    omp_team_end(region->team, region->caller);
}

EXPORT unsigned GOMP_parallel_reductions(gomp_body *body, void *data, unsigned threads,
                                         unsigned flags) {
    struct region region = start_region(body, data, CALLER);
    region.reductions = *(void **)data;
    threads =
        RUNTIME_IN(region.runtime, GOMP_parallel_reductions)(run_member, &region, threads, flags);
    end_region(&region);
    return threads;
}

/* Only libgomp knows how many indices an iteration has: a sink passes on those of eight loops. */
enum { DOACROSS_DEPTH = 8 };

static void log_doacross(enum trace_kind kind, const unsigned long long *indices,
                         uintptr_t caller) {
    if (gomp_current_task == NULL)
        return;
    uint64_t iteration = 0;
    for (size_t i = 0; i < gomp_current_task->doacross_depth && i < DOACROSS_DEPTH; i++)
        iteration = hash_combine(iteration, indices[i]);
    omp_doacross(gomp_current_task, kind, iteration, caller);
}

#include "recorder/shim/runtimes/openmp/gomp_regions.def"
