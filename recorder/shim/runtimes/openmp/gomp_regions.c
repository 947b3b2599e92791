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
    struct omp_task task = omp_member_start(region->team, region->caller);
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

#define PARALLEL(name, more, passed)                                                               \
    EXPORT void name(gomp_body *body, void *data, unsigned threads, UNWRAP more) {                 \
        struct region region = start_region(body, data, CALLER);                                   \
        RUNTIME_IN(region.runtime, name)(run_member, &region, threads, UNWRAP passed);             \
        end_region(&region);                                                                       \
    }

#define PARALLEL_LOOP(name)                                                                        \
    PARALLEL(name, (long start, long end, long step, long chunk, unsigned flags),                  \
             (start, end, step, chunk, flags))

#define PARALLEL_RUNTIME_LOOP(name)                                                                \
    PARALLEL(name, (long start, long end, long step, unsigned flags), (start, end, step, flags))

PARALLEL(GOMP_parallel, (unsigned flags), (flags))
PARALLEL(GOMP_parallel_sections, (unsigned count, unsigned flags), (count, flags))
PARALLEL_LOOP(GOMP_parallel_loop_static)
PARALLEL_LOOP(GOMP_parallel_loop_dynamic)
PARALLEL_LOOP(GOMP_parallel_loop_guided)
PARALLEL_LOOP(GOMP_parallel_loop_nonmonotonic_dynamic)
PARALLEL_LOOP(GOMP_parallel_loop_nonmonotonic_guided)
PARALLEL_RUNTIME_LOOP(GOMP_parallel_loop_runtime)
PARALLEL_RUNTIME_LOOP(GOMP_parallel_loop_nonmonotonic_runtime)
PARALLEL_RUNTIME_LOOP(GOMP_parallel_loop_maybe_nonmonotonic_runtime)

EXPORT unsigned GOMP_parallel_reductions(gomp_body *body, void *data, unsigned threads,
                                         unsigned flags) {
    struct region region = start_region(body, data, CALLER);
    region.reductions = *(void **)data;
    threads =
        RUNTIME_IN(region.runtime, GOMP_parallel_reductions)(run_member, &region, threads, flags);
    end_region(&region);
    return threads;
}

#define BARRIER(name)                                                                              \
    EXPORT void name(void) {                                                                       \
        omp_barrier_arrive(gomp_current_task, CALLER);                                             \
        RUNTIME(name)();                                                                           \
        omp_barrier_leave(gomp_current_task, CALLER);                                              \
    }                                                                                              \
    EXPORT bool name##_cancel(void) {                                                              \
        omp_barrier_arrive(gomp_current_task, CALLER);                                             \
        bool cancelled = RUNTIME(name##_cancel)();                                                 \
        omp_barrier_leave(gomp_current_task, CALLER);                                              \
        return cancelled;                                                                          \
    }

BARRIER(GOMP_barrier)
BARRIER(GOMP_loop_end)
BARRIER(GOMP_sections_end)

/* For copyprivate. The thread that gets NULL runs the block, and meets the others at its end. */
EXPORT void *GOMP_single_copy_start(void) {
    omp_barrier_arrive(gomp_current_task, CALLER);
    void *data = RUNTIME(GOMP_single_copy_start)();
    if (data != NULL)
        omp_barrier_leave(gomp_current_task, CALLER);
    return data;
}

EXPORT void GOMP_single_copy_end(void *data) {
    omp_barrier_arrive(gomp_current_task, CALLER);
    RUNTIME(GOMP_single_copy_end)(data);
    omp_barrier_leave(gomp_current_task, CALLER);
}

EXPORT void GOMP_workshare_task_reduction_unregister(bool cancelled) {
    omp_barrier_arrive(gomp_current_task, CALLER);
    RUNTIME(GOMP_workshare_task_reduction_unregister)(cancelled);
    if (!cancelled)
        omp_barrier_leave(gomp_current_task, CALLER);
}

EXPORT void GOMP_ordered_start(void) {
    RUNTIME(GOMP_ordered_start)();
    omp_ordered_enter(gomp_current_task, CALLER);
}

EXPORT void GOMP_ordered_end(void) {
    omp_ordered_leave(gomp_current_task, CALLER);
    RUNTIME(GOMP_ordered_end)();
}

/* Only libgomp knows how many indices a wait has, so it is passed those of eight nested loops. */
#define DOACROSS(post, wait, index)                                                                \
    EXPORT void post(void *indices) {                                                              \
        omp_ordered_leave(gomp_current_task, CALLER);                                              \
        RUNTIME(post)(indices);                                                                    \
    }                                                                                              \
    EXPORT void wait(index first, ...) {                                                           \
        index more[7];                                                                             \
        va_list rest;                                                                              \
        va_start(rest, first);                                                                     \
        for (size_t i = 0; i < 7; i++)                                                             \
            more[i] = va_arg(rest, index);                                                         \
        va_end(rest);                                                                              \
        RUNTIME(wait)(first, more[0], more[1], more[2], more[3], more[4], more[5], more[6]);       \
        omp_ordered_enter(gomp_current_task, CALLER);                                              \
    }

DOACROSS(GOMP_doacross_post, GOMP_doacross_wait, long)
DOACROSS(GOMP_doacross_ull_post, GOMP_doacross_ull_wait, unsigned long long)
