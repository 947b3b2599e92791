/* OpenMP's ordering, as edges. They are named by numbers, since tasks outlive their parents.
 *
 * An explicit task that could run beside its creator is a task of the trace, whichever thread runs
 * it. The events of any other are those of the thread or task that it interrupts.
 *
 * The functions that take a task do nothing for NULL: outside a team there is nothing to order. */
#ifndef SNARL_OPENMP_MODEL_H
#define SNARL_OPENMP_MODEL_H

#include "recorder/shim/runtimes/openmp/pinning.h"

/* Implicit or explicit. */
struct omp_task {
    uint64_t team, parent;
    uint64_t creation; /* an edge, for one without a trace id. The tasks of one loop share it */
    uint64_t id;       /* 0 until it has children */
    uint64_t group;    /* the edge of the taskgroup that it was created in, or 0 */
    shim_thread_id trace_id;
    uint32_t open_groups;
    uint32_t doacross_depth; /* with libgomp, the number of indices in its current loop */
    bool turn;               /* which edge the next barrier has */
    bool is_serial; /* its children cannot run beside it: it is final, or alone in its team */
};

enum omp_dependence_kind { OMP_IN, OMP_OUT, OMP_MUTEX_SET, OMP_INOUT_SET, OMP_DEPENDENCE_KINDS };

struct omp_dependence {
    uintptr_t address;
    enum omp_dependence_kind kind;
};

/* For the master. */
uint64_t omp_team_start(uintptr_t caller);
void omp_team_end(uint64_t team, uintptr_t caller);

/* Each member's implicit task. It ends by arriving at a barrier. */
struct omp_task omp_member_start(uint64_t team, unsigned members, uintptr_t caller);

void omp_barrier_arrive(const struct omp_task *task, uintptr_t caller);
void omp_barrier_leave(struct omp_task *task, uintptr_t caller);

/* An ordered block comes after all of its team's that have ended. */
void omp_ordered_enter(const struct omp_task *task, uintptr_t caller);
void omp_ordered_leave(const struct omp_task *task, uintptr_t caller);

/* A sink comes after the source of its iteration, which is known by a hash of its indices. */
void omp_doacross(const struct omp_task *task, enum trace_kind kind, uint64_t iteration,
                  uintptr_t caller);

struct omp_task omp_child_of(struct omp_task *parent);

/* A new task of the trace, or 0 if the process has had too many. */
shim_thread_id omp_fork(uintptr_t caller);

/* Logs the creation, once the task's data are complete. */
void omp_task_create(struct omp_task *task, bool is_deferrable, uintptr_t caller);

/* The task gets the stack below `top`. After it is complete, pass the result to omp_leave(). */
struct omp_interruption omp_task_start(const struct omp_task *task,
                                       const struct omp_dependence *dependences, size_t count,
                                       uintptr_t top, uintptr_t caller);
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
