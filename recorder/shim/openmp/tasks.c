/* Explicit tasks. A header goes in front of each task's data, and libgomp copies it along with
 * them, so nothing is allocated here. Edges are named by numbers, as tasks outlive their parents.
 */
#include "recorder/shim/interpose/edges.h"
#include "recorder/shim/openmp/team.h"

#include <alloca.h>
#include <stdatomic.h>
#include <string.h>

/* libgomp's numbers. */
enum { FLAG_DEPEND = 1 << 3, FLAG_NOGROUP = 1 << 11, FLAG_DETACH = 1 << 13 };
enum { DEPEND_IN = 1 };

/* With a task's id, these make its edges. Any address and a direction make one too. */
enum { CREATION, CHILDREN, FIRST_GROUP };

enum { SHARED_WORDS = 3 };

struct dependence {
    uintptr_t address;
    bool writes;
};

struct header {
    /* libgomp takes these for the start of the data. It reads a loop's reductions from the third,
     * and writes a loop's bounds, or a detached task's event, to the first. */
    uint64_t shared[SHARED_WORDS];
    size_t written_bytes;
    size_t size; /* with the dependences and padding: the data follow */
    gomp_body *body;
    gomp_copier *copier;
    void *original; /* for the copier */
    struct gomp_task start;
    uint64_t parent, creation;
    uintptr_t caller;
    bool is_loop;
    size_t dependence_count;
    struct dependence dependences[];
};

__thread struct gomp_task *gomp_current_task;

/* Its address is the one edge from all calls of omp_fulfill_event. */
static atomic_bool any_task_detached;

/* Unique among all processes. */
static uint64_t new_id(void) {
    static __thread uint32_t last;
    return pair_key(shim_current_thread(), ++last);
}

static uint64_t id_of(struct gomp_task *task) {
    if (task->id == 0)
        task->id = new_id();
    return task->id;
}

static uint64_t innermost_group(struct gomp_task *task) {
    return task->open_groups > 0 ? edge_key(id_of(task), FIRST_GROUP + task->open_groups)
                                 : task->group;
}

void gomp_run_task(struct gomp_task *task, gomp_body *body, void *data) {
    struct gomp_task *interrupted = gomp_current_task;
    gomp_current_task = task;
    body(data);
    gomp_current_task = interrupted;
    if (task->id != 0)
        edge_forget(edge_key(task->id, CHILDREN));
}

void gomp_await_tasks(uint64_t edge, uintptr_t caller) {
    edge_wait(edge, caller);
    if (any_task_detached)
        edge_wait((uintptr_t)&any_task_detached, caller);
}

/* A list starts with its length and the number that write. In the longer form, a 0 comes first,
 * the numbers of mutexinoutset and of reading entries follow, and depend objects are last. */
static size_t count_dependences(const uintptr_t *list) {
    return list == NULL ? 0 : list[0] != 0 ? list[0] : list[1];
}

static struct dependence dependence_at(const uintptr_t *list, size_t index) {
    if (list[0] != 0)
        return (struct dependence){list[2 + index], index < list[1]};
    size_t writing = list[2] + list[3];
    if (index < writing + list[4])
        return (struct dependence){list[5 + index], index < writing};
    const uintptr_t *object = (const uintptr_t *)list[5 + index];
    return (struct dependence){object[0], object[1] != DEPEND_IN};
}

static uint64_t dependence_edge(uint64_t parent, uintptr_t address, bool writes) {
    return edge_key(hash_combine(parent, address), writes);
}

static void await_dependence(uint64_t parent, struct dependence dependence, uintptr_t caller) {
    gomp_await_tasks(dependence_edge(parent, dependence.address, true), caller);
    if (dependence.writes)
        edge_wait(dependence_edge(parent, dependence.address, false), caller);
}

static void run_explicit_task(void *block) {
    struct header *header = block;
    struct gomp_task task = header->start;
    uintptr_t caller = header->caller;
    void *data = (char *)block + header->size;
    memcpy(data, header->shared, header->written_bytes);
    edge_wait(header->creation, caller);
    if (!header->is_loop)
        edge_forget(header->creation);
    for (size_t i = 0; i < header->dependence_count; i++)
        await_dependence(header->parent, header->dependences[i], caller);

    gomp_run_task(&task, header->body, data);

    for (size_t i = 0; i < header->dependence_count; i++) {
        struct dependence done = header->dependences[i];
        edge_signal(dependence_edge(header->parent, done.address, done.writes), caller);
    }
    edge_signal(edge_key(header->parent, CHILDREN), caller);
    if (task.group != 0)
        edge_signal(task.group, caller);
    edge_signal((uintptr_t)&task.team->barriers[task.turn], caller);
}

/* The task comes after its copy constructors. */
static void copy_task(void *to, void *from) {
    const struct header *header = from;
    memcpy(to, from, header->size);
    header->copier((char *)to + header->size, header->original);
    edge_signal(header->creation, header->caller);
}

/* The arguments that describe a task's code and data. */
struct work {
    gomp_body *body;
    void *data;
    gomp_copier *copier;
    long size, alignment;
};

static size_t alignment_of(const struct work *work) {
    return work->alignment > 8 ? (size_t)work->alignment : 8;
}

static size_t round_up(size_t number, size_t alignment) {
    return (number + alignment - 1) / alignment * alignment;
}

static size_t header_size(const struct work *work, const uintptr_t *dependences) {
    return round_up(sizeof(struct header) +
                        count_dependences(dependences) * sizeof(struct dependence),
                    alignment_of(work));
}

static size_t room_for(const struct work *work, const uintptr_t *dependences) {
    return alignment_of(work) + header_size(work, dependences) +
           (work->copier == NULL ? (size_t)work->size : 0);
}

/* Builds a header in `room`, logs the creation, and changes `work` to what libgomp is given. */
static struct header *wrap(struct work *work, const uintptr_t *dependences, void *room,
                           uintptr_t caller) {
    struct gomp_task *parent = gomp_current_task;
    struct header *header = (struct header *)round_up((uintptr_t)room, alignment_of(work));
    *header = (struct header){
        .size = header_size(work, dependences),
        .body = work->body,
        .copier = work->copier,
        .original = work->data,
        .start = {.team = parent->team, .group = innermost_group(parent), .turn = parent->turn},
        .parent = id_of(parent),
        .creation = edge_key(new_id(), CREATION),
        .caller = caller,
        .dependence_count = count_dependences(dependences),
    };
    for (size_t i = 0; i < count_dependences(dependences); i++)
        header->dependences[i] = dependence_at(dependences, i);
    size_t size = (size_t)work->size;
    if (size > 0)
        memcpy(header->shared, work->data,
               size < sizeof header->shared ? size : sizeof header->shared);
    if (work->copier == NULL) {
        if (size > 0)
            memcpy((char *)header + header->size, work->data, size);
        edge_signal(header->creation, caller);
    }
    *work = (struct work){run_explicit_task, header, work->copier != NULL ? copy_task : NULL,
                          (long)(header->size + size), (long)alignment_of(work)};
    return header;
}

EXPORT void GOMP_task(gomp_body *body, void *data, gomp_copier *copier, long size, long alignment,
                      bool deferrable, unsigned flags, void *depend, int priority, void *event) {
    struct work work = {body, data, copier, size, alignment};
    const uintptr_t *dependences = flags & FLAG_DEPEND ? depend : NULL;
    if (gomp_current_task != NULL && shim_recording()) {
        void *room = alloca(room_for(&work, dependences));
        struct header *header = wrap(&work, dependences, room, CALLER);
        if (flags & FLAG_DETACH) {
            header->written_bytes = size > 0 ? sizeof(void *) : 0;
            any_task_detached = true;
        }
    }
    GOMP_IN(gomp_runtime_of((uintptr_t)body), GOMP_task)
    (work.body, work.data, work.copier, work.size, work.alignment, deferrable, flags, depend,
     priority, event);
}

EXPORT void omp_fulfill_event(uintptr_t event) {
    edge_signal((uintptr_t)&any_task_detached, CALLER);
    GOMP(omp_fulfill_event)(event);
}

static void open_group(void) {
    if (gomp_current_task != NULL)
        gomp_current_task->open_groups++;
}

static void close_group(uintptr_t caller) {
    struct gomp_task *task = gomp_current_task;
    if (task == NULL)
        return;
    gomp_await_tasks(innermost_group(task), caller);
    edge_forget(innermost_group(task));
    task->open_groups--;
}

EXPORT void GOMP_taskgroup_start(void) {
    open_group();
    GOMP(GOMP_taskgroup_start)();
}

EXPORT void GOMP_taskgroup_end(void) {
    GOMP(GOMP_taskgroup_end)();
    close_group(CALLER);
}

#define TASKLOOP(name, index)                                                                      \
    EXPORT void name(gomp_body *body, void *data, gomp_copier *copier, long size, long alignment,  \
                     unsigned flags, unsigned long tasks, int priority, index start, index end,    \
                     index step) {                                                                 \
        struct work work = {body, data, copier, size, alignment};                                  \
        if ((flags & FLAG_NOGROUP) == 0)                                                           \
            open_group();                                                                          \
        if (gomp_current_task != NULL && shim_recording()) {                                       \
            void *room = alloca(room_for(&work, NULL));                                            \
            struct header *header = wrap(&work, NULL, room, CALLER);                               \
            header->is_loop = true;                                                                \
            header->written_bytes = 2 * sizeof(index);                                             \
        }                                                                                          \
        GOMP_IN(gomp_runtime_of((uintptr_t)body), name)                                            \
        (work.body, work.data, work.copier, work.size, work.alignment, flags, tasks, priority,     \
         start, end, step);                                                                        \
        if ((flags & FLAG_NOGROUP) == 0)                                                           \
            close_group(CALLER);                                                                   \
    }

TASKLOOP(GOMP_taskloop, long)
TASKLOOP(GOMP_taskloop_ull, unsigned long long)

EXPORT void GOMP_taskwait(void) {
    GOMP(GOMP_taskwait)();
    struct gomp_task *task = gomp_current_task;
    if (task != NULL && task->id != 0)
        gomp_await_tasks(edge_key(task->id, CHILDREN), CALLER);
}

EXPORT void GOMP_taskwait_depend(void *depend) {
    GOMP(GOMP_taskwait_depend)(depend);
    struct gomp_task *task = gomp_current_task;
    for (size_t i = 0; task != NULL && i < count_dependences(depend); i++)
        await_dependence(id_of(task), dependence_at(depend, i), CALLER);
}
