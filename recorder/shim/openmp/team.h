/* OpenMP's ordering, as edges between the threads that run it.
 *
 * A task's events are those of whichever thread runs it, since tasks rely on threadprivate data and
 * on their thread's number. So two tasks that one thread happened to run count as ordered. */
#ifndef SNARL_RECORDER_SHIM_OPENMP_TEAM_H
#define SNARL_RECORDER_SHIM_OPENMP_TEAM_H

#include "recorder/shim/openmp/runtime.h"

/* Lives on the master's stack. The addresses of the one-byte members name edges. */
struct gomp_team {
    void *reductions; /* first, where libgomp looks for them in a region's data */
    const struct gomp_runtime *runtime;
    gomp_body *body;
    void *data;
    uintptr_t caller;
    char start, ordered, doacross;
    /* Barriers take turns on two edges, so that a thread which arrives at one is not ordered before
     * a slower thread which is only now leaving the one before. */
    char barriers[2];
};

/* A running task, implicit or explicit. */
struct gomp_task {
    struct gomp_team *team;
    uint64_t id;    /* 0 until it has children */
    uint64_t group; /* the edge of the taskgroup that it was created in, or 0 */
    uint32_t open_groups;
    bool turn; /* which edge the next barrier has */
};

/* NULL outside parallel regions, where there is one thread and nothing to order. */
extern __thread struct gomp_task *gomp_current_task;

/* Runs `body` as `task`. */
void gomp_run_task(struct gomp_task *task, gomp_body *body, void *data);

/* Waits on an edge that tasks signal when they complete. */
void gomp_await_tasks(uint64_t edge, uintptr_t caller);

#endif
