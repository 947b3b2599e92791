#include "recorder/shim/runtimes/openmp/model.h"

#include "recorder/shim/runtimes/annotations/custom_locks.h"
#include "recorder/shim/runtimes/openmp/worksharing.h"

#include <stdatomic.h>

/* Barriers take turns on two edges, so that a thread which arrives at one is not ordered before a
 * slower thread which is only now leaving the one before. */
enum team_edge { EVEN_BARRIER, ODD_BARRIER, START, ORDERED, TEAM_EDGE_COUNT };
enum task_edge { CREATION, CHILDREN, FIRST_GROUP };

enum {
    /* The clocks of the analysis grow with the number of tasks. */
    TRACE_TASK_LIMIT = 20000,
    /* Iterations share these, so that a long loop needs no more. */
    DOACROSS_EDGES = 4096,
    /* The address of omp_all_memory, which every task with a dependence counts as reading. */
    ALL_MEMORY = 0,
};

/* Its address is the one edge from all fulfilments. */
static atomic_bool any_fulfilled;

/* Unique among all processes. */
static uint64_t new_id(void) {
    static __thread uint32_t last;
    const struct thread *thread = thread_self();
    return pair_key(thread != NULL ? thread->own_id : 0, ++last);
}

/* Waits on an edge that tasks signal when they complete. */
static void await_tasks(uint64_t edge, uintptr_t caller) {
    edge_wait(edge, caller);
    if (any_fulfilled)
        edge_wait((uintptr_t)&any_fulfilled, caller);
}

void omp_fulfil(uintptr_t caller) {
    NOTE_LIMIT("a wait for OpenMP tasks counts as coming after every event fulfilled by then");
    any_fulfilled = true;
    edge_signal((uintptr_t)&any_fulfilled, caller);
}

uint64_t omp_team_start(uintptr_t caller) {
    uint64_t team = new_id();
    omp_end_turn();
    edge_signal(edge_key(team, START), caller);
    return team;
}

void omp_team_end(uint64_t team, uintptr_t caller) {
    await_tasks(edge_key(team, EVEN_BARRIER), caller);
    edge_wait(edge_key(team, ODD_BARRIER), caller);
    for (unsigned edge = 0; edge < TEAM_EDGE_COUNT; edge++)
        edge_forget(edge_key(team, edge));
}

struct omp_task omp_member_start(uint64_t team, unsigned members, uintptr_t caller) {
    edge_wait(edge_key(team, START), caller);
    return (struct omp_task){.team = team, .is_serial = members == 1};
}

static uint64_t next_barrier(const struct omp_task *task) {
    return edge_key(task->team, task->turn ? ODD_BARRIER : EVEN_BARRIER);
}

void omp_barrier_arrive(const struct omp_task *task, uintptr_t caller) {
    if (task != NULL)
        edge_signal(next_barrier(task), caller);
}

void omp_barrier_leave(struct omp_task *task, uintptr_t caller) {
    if (task == NULL)
        return;
    await_tasks(next_barrier(task), caller);
    task->turn = !task->turn;
}

void omp_ordered_enter(const struct omp_task *task, uintptr_t caller) {
    if (task != NULL)
        edge_wait(edge_key(task->team, ORDERED), caller);
}

void omp_ordered_leave(const struct omp_task *task, uintptr_t caller) {
    if (task != NULL)
        edge_signal(edge_key(task->team, ORDERED), caller);
}

void omp_doacross(const struct omp_task *task, enum trace_kind kind, uint64_t iteration,
                  uintptr_t caller) {
    static char edges[DOACROSS_EDGES];
    if (task != NULL)
        edge_event(kind, (uintptr_t)&edges[hash_combine(task->team, iteration) % DOACROSS_EDGES],
                   caller);
}

static uint64_t id_of(struct omp_task *task) {
    if (task->id == 0)
        task->id = new_id();
    return task->id;
}

static uint64_t innermost_group(struct omp_task *task) {
    return task->open_groups > 0 ? edge_key(id_of(task), FIRST_GROUP + task->open_groups)
                                 : task->group;
}

struct omp_task omp_child_of(struct omp_task *parent) {
    uint64_t id = id_of(parent);
    return (struct omp_task){.team = parent->team,
                             .parent = id,
                             .creation = edge_key(new_id(), CREATION),
                             .group = innermost_group(parent),
                             .turn = parent->turn,
                             .is_serial = parent->is_serial};
}

shim_thread_id omp_fork(uintptr_t caller) {
    static atomic_uint count;
    if (instrumented_module_count == 0)
        return 0;
    if (count < TRACE_TASK_LIMIT && count++ < TRACE_TASK_LIMIT)
        return shim_task_create(0, caller);
    NOTE_LIMIT("OpenMP tasks after the first 20,000 count as ordered where one thread ran them");
    return 0;
}

void omp_task_create(struct omp_task *task, bool is_deferrable, uintptr_t caller) {
    task->trace_id = is_deferrable ? omp_fork(caller) : 0;
    if (task->trace_id == 0)
        edge_signal(task->creation, caller);
}

static uint64_t dependence_edge(const struct omp_task *task, uintptr_t address, unsigned kind) {
    return edge_key(hash_combine(task->parent, address), kind);
}

void omp_await_dependence(const struct omp_task *task, struct omp_dependence dependence,
                          uintptr_t caller) {
    for (unsigned kind = 0; kind < OMP_DEPENDENCE_KINDS; kind++)
        if (kind != dependence.kind || kind == OMP_OUT)
            await_tasks(dependence_edge(task, dependence.address, kind), caller);
    if (dependence.address != ALL_MEMORY)
        await_tasks(dependence_edge(task, ALL_MEMORY, OMP_OUT), caller);
}

/* The tasks of a mutexinoutset may run in any order, as under a lock that nobody waits for. */
static void log_exclusion(const struct omp_task *task, struct omp_dependence dependence,
                          enum trace_kind kind, uintptr_t caller) {
    if (dependence.kind == OMP_MUTEX_SET)
        custom_lock_event(kind, kind == TRACE_ACQUIRE ? TRACE_TRY : 0,
                          dependence_edge(task, dependence.address, OMP_MUTEX_SET), caller);
}

struct omp_interruption omp_task_start(const struct omp_task *task,
                                       const struct omp_dependence *dependences, size_t count,
                                       uintptr_t top, uintptr_t caller) {
    struct omp_interruption interruption = omp_enter(task->trace_id, top, caller);
    if (task->trace_id == 0)
        edge_wait(task->creation, caller);
    for (size_t i = 0; i < count; i++)
        omp_await_dependence(task, dependences[i], caller);
    for (size_t i = 0; i < count; i++)
        log_exclusion(task, dependences[i], TRACE_ACQUIRE, caller);
    return interruption;
}

void omp_task_complete(const struct omp_task *task, const struct omp_dependence *dependences,
                       size_t count, uintptr_t caller) {
    for (size_t i = 0; i < count; i++) {
        log_exclusion(task, dependences[i], TRACE_RELEASE, caller);
        edge_signal(dependence_edge(task, dependences[i].address, dependences[i].kind), caller);
    }
    if (count > 0)
        edge_signal(dependence_edge(task, ALL_MEMORY, OMP_IN), caller);
    edge_signal(edge_key(task->parent, CHILDREN), caller);
    if (task->group != 0)
        edge_signal(task->group, caller);
    omp_barrier_arrive(task, caller);
}

void omp_task_forget(const struct omp_task *task) {
    if (task->id != 0)
        edge_forget(edge_key(task->id, CHILDREN));
}

void omp_await_children(const struct omp_task *task, uintptr_t caller) {
    if (task != NULL && task->id != 0)
        await_tasks(edge_key(task->id, CHILDREN), caller);
}

void omp_group_open(struct omp_task *task) {
    if (task != NULL)
        task->open_groups++;
}

void omp_group_close(struct omp_task *task, uintptr_t caller) {
    if (task == NULL || task->open_groups == 0)
        return;
    await_tasks(innermost_group(task), caller);
    edge_forget(innermost_group(task));
    task->open_groups--;
}
