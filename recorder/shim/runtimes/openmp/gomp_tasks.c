/* Explicit tasks. A header goes in front of each task's data, and libgomp copies it along with
 * them, so nothing is allocated here.
 */
#include "recorder/shim/runtimes/openmp/gomp.h"

#include <alloca.h>
#include <string.h>

/* libgomp's numbers. */
enum {
    FLAG_FINAL = 1 << 1,
    FLAG_DEPEND = 1 << 3,
    FLAG_IF = 1 << 10,
    FLAG_NOGROUP = 1 << 11,
    FLAG_DETACH = 1 << 13,
};
enum { DEPEND_IN = 1, DEPEND_MUTEX_SET = 4, DEPEND_INOUT_SET };

enum { SHARED_WORDS = 3 };

typedef void gomp_copier(void *to, void *from);

struct header {
    /* libgomp takes these for the start of the data. It reads a loop's reductions from the third,
     * and writes a loop's bounds, or a detached task's event, to the first. */
    uint64_t shared[SHARED_WORDS];
    size_t written_bytes;
    size_t size; /* with the dependences and padding: the data follow */
    size_t data_size;
    gomp_body *body;
    gomp_copier *copier;
    void *original; /* for the copier */
    struct omp_task start;
    uintptr_t caller;
    bool is_deferrable;
    bool is_loop; /* it stands for all the tasks of one */
    size_t dependence_count;
    struct omp_dependence dependences[];
};

/* A list starts with its length and the number that write. In the longer form, a 0 comes first,
 * the numbers of mutexinoutset and of reading entries follow, and depend objects are last. */
static size_t count_dependences(const uintptr_t *list) {
    return list == NULL ? 0 : list[0] != 0 ? list[0] : list[1];
}

static struct omp_dependence dependence_at(const uintptr_t *list, size_t index) {
    if (list[0] != 0)
        return (struct omp_dependence){list[2 + index], index < list[1] ? OMP_OUT : OMP_IN};
    if (index < list[2] + list[3])
        return (struct omp_dependence){list[5 + index], index < list[2] ? OMP_OUT : OMP_MUTEX_SET};
    if (index < list[2] + list[3] + list[4])
        return (struct omp_dependence){list[5 + index], OMP_IN};
    const uintptr_t *object = (const uintptr_t *)list[5 + index];
    return (struct omp_dependence){object[0], object[1] == DEPEND_IN          ? OMP_IN
                                              : object[1] == DEPEND_MUTEX_SET ? OMP_MUTEX_SET
                                              : object[1] == DEPEND_INOUT_SET ? OMP_INOUT_SET
                                                                              : OMP_OUT};
}

/* libgomp does not say when it makes a loop's tasks. So the loop's own task, which does nothing
 * else, forks each as it starts. */
static void fork_from_loop(struct omp_task *task, uintptr_t caller) {
    shim_thread_id current = shim_task_switch(task->trace_id);
    omp_task_create(task, true, caller);
    shim_task_switch(current);
}

static void run_explicit_task(void *block) {
    const struct header *header = block;
    struct omp_task task = header->start;
    void *data = (char *)block + header->size;
    memcpy(data, header->shared, header->written_bytes);
    if (header->is_loop && task.trace_id != 0)
        fork_from_loop(&task, header->caller);
    struct omp_interruption interruption = omp_task_start(
        &task, header->dependences, header->dependence_count, CALLERS_STACK, header->caller);
    if (task.trace_id == 0 && !header->is_loop)
        edge_forget(task.creation);
    gomp_run_task(&task, header->body, data);
    /* A task that runs at once has its data on the stack, where the next one's will be. */
    if (task.trace_id != 0 && header->data_size > 0)
        shim_memory_event(TRACE_ALLOCATE, TRACE_POOL, data, header->data_size, header->caller);
    omp_task_complete(&task, header->dependences, header->dependence_count, header->caller);
    omp_leave(&interruption);
}

/* The task comes after its copy constructors. */
static void copy_task(void *to, void *from) {
    struct header *header = memcpy(to, from, ((const struct header *)from)->size);
    header->copier((char *)to + header->size, header->original);
    header->start.creation = edge_key(header->start.creation, (uintptr_t)to);
    header->is_loop = false;
    omp_task_create(&header->start, header->is_deferrable, header->caller);
}

/* The arguments that describe a task's code and data. */
struct work {
    gomp_body *body;
    void *data;
    gomp_copier *copier;
    long size, alignment;
    bool is_deferrable, is_final;
};

static size_t alignment_of(const struct work *work) {
    return work->alignment > 8 ? (size_t)work->alignment : 8;
}

static size_t round_up(size_t number, size_t alignment) {
    return (number + alignment - 1) / alignment * alignment;
}

static size_t header_size(const struct work *work, const uintptr_t *dependences) {
    return round_up(sizeof(struct header) +
                        count_dependences(dependences) * sizeof(struct omp_dependence),
                    alignment_of(work));
}

static size_t room_for(const struct work *work, const uintptr_t *dependences) {
    return alignment_of(work) + header_size(work, dependences) +
           (work->copier == NULL ? (size_t)work->size : 0);
}

/* Builds a header in `room`, logs the creation, and changes `work` to what libgomp is given. */
static struct header *wrap(struct work *work, const uintptr_t *dependences, void *room,
                           uintptr_t caller) {
    struct header *header = (struct header *)round_up((uintptr_t)room, alignment_of(work));
    *header = (struct header){
        .size = header_size(work, dependences),
        .data_size = (size_t)work->size,
        .body = work->body,
        .copier = work->copier,
        .original = work->data,
        .start = omp_child_of(gomp_current_task),
        .caller = caller,
        .is_deferrable = work->is_deferrable && !gomp_current_task->is_serial,
        .dependence_count = count_dependences(dependences),
    };
    header->start.is_serial |= work->is_final;
    for (size_t i = 0; i < count_dependences(dependences); i++)
        header->dependences[i] = dependence_at(dependences, i);
    size_t size = (size_t)work->size;
    if (size > 0)
        memcpy(header->shared, work->data,
               size < sizeof header->shared ? size : sizeof header->shared);
    if (work->copier == NULL) {
        if (size > 0)
            memcpy((char *)header + header->size, work->data, size);
        omp_task_create(&header->start, header->is_deferrable, caller);
    }
    *work = (struct work){.body = run_explicit_task,
                          .data = header,
                          .copier = work->copier != NULL ? copy_task : NULL,
                          .size = (long)(header->size + size),
                          .alignment = (long)alignment_of(work)};
    return header;
}

EXPORT void GOMP_task(gomp_body *body, void *data, gomp_copier *copier, long size, long alignment,
                      bool deferrable, unsigned flags, void *depend, int priority, void *event) {
    struct work work = {body, data, copier, size, alignment, deferrable, flags & FLAG_FINAL};
    const uintptr_t *dependences = flags & FLAG_DEPEND ? depend : NULL;
    if (gomp_current_task != NULL && shim_recording()) {
        void *room = alloca(room_for(&work, dependences));
        struct header *header = wrap(&work, dependences, room, CALLER);
        if ((flags & FLAG_DETACH) && size > 0)
            header->written_bytes = sizeof(void *);
    }
    RUNTIME_IN(runtime_of((uintptr_t)body), GOMP_task)
    (work.body, work.data, work.copier, work.size, work.alignment, deferrable, flags, depend,
     priority, event);
}

#define TASKLOOP(name, index)                                                                      \
    EXPORT void name(gomp_body *body, void *data, gomp_copier *copier, long size, long alignment,  \
                     unsigned flags, unsigned long tasks, int priority, index start, index end,    \
                     index step) {                                                                 \
        struct work work = {                                                                       \
            body, data, copier, size, alignment, flags & FLAG_IF, flags & FLAG_FINAL};             \
        if ((flags & FLAG_NOGROUP) == 0)                                                           \
            omp_group_open(gomp_current_task);                                                     \
        if (gomp_current_task != NULL && shim_recording()) {                                       \
            void *room = alloca(room_for(&work, NULL));                                            \
            struct header *header = wrap(&work, NULL, room, CALLER);                               \
            header->is_loop = true;                                                                \
            header->written_bytes = 2 * sizeof(index);                                             \
        }                                                                                          \
        RUNTIME_IN(runtime_of((uintptr_t)body), name)                                              \
        (work.body, work.data, work.copier, work.size, work.alignment, flags, tasks, priority,     \
         start, end, step);                                                                        \
        if ((flags & FLAG_NOGROUP) == 0)                                                           \
            omp_group_close(gomp_current_task, CALLER);                                            \
    }

TASKLOOP(GOMP_taskloop, long)
TASKLOOP(GOMP_taskloop_ull, unsigned long long)

EXPORT void GOMP_taskwait_depend(void *depend) {
    ORIGINAL(GOMP_taskwait_depend)(depend);
    if (gomp_current_task == NULL)
        return;
    struct omp_task empty = omp_child_of(gomp_current_task);
    for (size_t i = 0; i < count_dependences(depend); i++)
        omp_await_dependence(&empty, dependence_at(depend, i), CALLER);
}

AFTER(void, GOMP_taskwait, (), omp_await_children(gomp_current_task, caller))
BEFORE(void, GOMP_taskgroup_start, (), omp_group_open(gomp_current_task))
AFTER(void, GOMP_taskgroup_end, (), omp_group_close(gomp_current_task, caller))
BEFORE(void, GOMP_task_reduction_remap, ((size_t)count, (size_t)originals, (void **)pointers),
       omp_pin(caller))
BEFORE(void, omp_fulfill_event, ((uintptr_t)event), omp_fulfil(caller))
