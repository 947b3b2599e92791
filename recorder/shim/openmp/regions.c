/* Parallel regions, and the constructs that order a team's threads. */
#include "recorder/shim/interpose/edges.h"
#include "recorder/shim/openmp/team.h"

#include <stdarg.h>

static void run_member(void *argument) {
    struct gomp_team *team = argument;
    struct gomp_task task = {.team = team};
    edge_wait((uintptr_t)&team->start, team->caller);
    gomp_run_task(&task, team->body, team->data);
    edge_signal((uintptr_t)&team->barriers[task.turn], team->caller);
}

static void start_team(struct gomp_team *team, gomp_body *body, void *data, uintptr_t caller) {
    /* The caller may have come by a jump, but the body is surely the user's code. */
    *team = (struct gomp_team){.runtime = gomp_linked_runtime((uintptr_t)body),
                               .body = body,
                               .data = data,
                               .caller = caller};
    edge_signal((uintptr_t)&team->start, caller);
}

static void end_team(struct gomp_team *team) {
    gomp_await_tasks((uintptr_t)&team->barriers[0], team->caller);
    edge_wait((uintptr_t)&team->barriers[1], team->caller);
    edge_forget((uintptr_t)&team->start);
    edge_forget((uintptr_t)&team->barriers[0]);
    edge_forget((uintptr_t)&team->barriers[1]);
}

#define PARALLEL(name, more, passed)                                                               \
    EXPORT void name(gomp_body *body, void *data, unsigned threads, UNWRAP more) {                 \
        struct gomp_team team;                                                                     \
        start_team(&team, body, data, CALLER);                                                     \
        GOMP_IN(team.runtime, name)(run_member, &team, threads, UNWRAP passed);                    \
        end_team(&team);                                                                           \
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
    struct gomp_team team;
    start_team(&team, body, data, CALLER);
    team.reductions = *(void **)data;
    threads = GOMP_IN(team.runtime, GOMP_parallel_reductions)(run_member, &team, threads, flags);
    end_team(&team);
    return threads;
}

static void arrive(uintptr_t caller) {
    struct gomp_task *task = gomp_current_task;
    if (task != NULL)
        edge_signal((uintptr_t)&task->team->barriers[task->turn], caller);
}

static void leave(uintptr_t caller) {
    struct gomp_task *task = gomp_current_task;
    if (task != NULL) {
        gomp_await_tasks((uintptr_t)&task->team->barriers[task->turn], caller);
        task->turn = !task->turn;
    }
}

#define BARRIER(name)                                                                              \
    EXPORT void name(void) {                                                                       \
        arrive(CALLER);                                                                            \
        GOMP(name)();                                                                              \
        leave(CALLER);                                                                             \
    }                                                                                              \
    EXPORT bool name##_cancel(void) {                                                              \
        arrive(CALLER);                                                                            \
        bool cancelled = GOMP(name##_cancel)();                                                    \
        leave(CALLER);                                                                             \
        return cancelled;                                                                          \
    }

BARRIER(GOMP_barrier)
BARRIER(GOMP_loop_end)
BARRIER(GOMP_sections_end)

/* For copyprivate. The thread that gets NULL runs the block, and meets the others at its end. */
EXPORT void *GOMP_single_copy_start(void) {
    arrive(CALLER);
    void *data = GOMP(GOMP_single_copy_start)();
    if (data != NULL)
        leave(CALLER);
    return data;
}

EXPORT void GOMP_single_copy_end(void *data) {
    arrive(CALLER);
    GOMP(GOMP_single_copy_end)(data);
    leave(CALLER);
}

EXPORT void GOMP_workshare_task_reduction_unregister(bool cancelled) {
    arrive(CALLER);
    GOMP(GOMP_workshare_task_reduction_unregister)(cancelled);
    if (!cancelled)
        leave(CALLER);
}

EXPORT void GOMP_ordered_start(void) {
    GOMP(GOMP_ordered_start)();
    if (gomp_current_task != NULL)
        edge_wait((uintptr_t)&gomp_current_task->team->ordered, CALLER);
}

EXPORT void GOMP_ordered_end(void) {
    if (gomp_current_task != NULL)
        edge_signal((uintptr_t)&gomp_current_task->team->ordered, CALLER);
    GOMP(GOMP_ordered_end)();
}

/* A sink counts as coming after all sources so far. Only libgomp knows how many indices a wait has,
 * so it is passed those of eight nested loops. */
#define DOACROSS(post, wait, index)                                                                \
    EXPORT void post(void *indices) {                                                              \
        if (gomp_current_task != NULL)                                                             \
            edge_signal((uintptr_t)&gomp_current_task->team->doacross, CALLER);                    \
        GOMP(post)(indices);                                                                       \
    }                                                                                              \
    EXPORT void wait(index first, ...) {                                                           \
        index more[7];                                                                             \
        va_list rest;                                                                              \
        va_start(rest, first);                                                                     \
        for (size_t i = 0; i < 7; i++)                                                             \
            more[i] = va_arg(rest, index);                                                         \
        va_end(rest);                                                                              \
        GOMP(wait)(first, more[0], more[1], more[2], more[3], more[4], more[5], more[6]);          \
        if (gomp_current_task != NULL)                                                             \
            edge_wait((uintptr_t)&gomp_current_task->team->doacross, CALLER);                      \
    }

DOACROSS(GOMP_doacross_post, GOMP_doacross_wait, long)
DOACROSS(GOMP_doacross_ull_post, GOMP_doacross_ull_wait, unsigned long long)
