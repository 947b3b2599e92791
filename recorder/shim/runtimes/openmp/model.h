/* OpenMP's ordering, as edges between the threads that run it. They are named by numbers, since
 * tasks outlive their parents.
 *
 * A task's events are those of whichever thread runs it, because tasks rely on threadprivate data
 * and on their thread's number. So two tasks that one thread happened to run count as ordered.
 *
 * The functions that take a task do nothing for NULL: outside a team there is nothing to order. */
#ifndef SNARL_OPENMP_MODEL_H
#define SNARL_OPENMP_MODEL_H

#include "recorder/shim/core/interpose.h"

/* Implicit or explicit. */
struct omp_task {
    uint64_t team, parent;
    uint64_t creation; /* an edge, which the tasks of one loop share */
    uint64_t id;       /* 0 until it has children */
    uint64_t group;    /* the edge of the taskgroup that it was created in, or 0 */
    uint32_t open_groups;
    bool turn; /* which edge the next barrier has */
};

struct omp_dependence {
    uintptr_t address;
    bool writes;
};

/* For the master. */
uint64_t omp_team_start(uintptr_t caller);
void omp_team_end(uint64_t team, uintptr_t caller);

/* Each member's implicit task. It ends by arriving at a barrier. */
struct omp_task omp_member_start(uint64_t team, uintptr_t caller);

void omp_barrier_arrive(const struct omp_task *task, uintptr_t caller);
void omp_barrier_leave(struct omp_task *task, uintptr_t caller);

/* An ordered block, or a sink, comes after all of its team's that have ended. */
void omp_ordered_enter(const struct omp_task *task, uintptr_t caller);
void omp_ordered_leave(const struct omp_task *task, uintptr_t caller);

/* The caller signals the child's `creation`, and its thread waits for that. */
struct omp_task omp_child_of(struct omp_task *parent);
void omp_await_dependence(const struct omp_task *task, struct omp_dependence dependence,
                          uintptr_t caller);
void omp_task_complete(const struct omp_task *task, const struct omp_dependence *dependences,
                       size_t count, uintptr_t caller);
/* For implicit tasks too. */
void omp_task_forget(const struct omp_task *task);

void omp_await_children(const struct omp_task *task, uintptr_t caller);
void omp_group_open(struct omp_task *task);
void omp_group_close(struct omp_task *task, uintptr_t caller);

/* Before the event of any detached task is fulfilled. */
void omp_fulfil(uintptr_t caller);

#endif
