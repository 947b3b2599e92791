/* LLVM's OpenMP runtime, which clang uses, tells a tool what it does: OMPT, chapter 4 of the OpenMP
 * specification, which fixes the numbers and types here. It reports a release only afterwards, so
 * locks and ordered blocks are interposed instead. */
#include "recorder/shim/rows/symbols.h"
#include "recorder/shim/runtimes/openmp/model.h"
#include "recorder/shim/runtimes/openmp/runtime.h"

#include <stdlib.h>
#include <strings.h>

enum { SCOPE_BEGIN = 1, SCOPE_END };
enum { REGION_TASKWAIT = 5, REGION_TASKGROUP };
enum { TASK_COMPLETE = 1, TASK_YIELD, TASK_CANCEL, TASK_DETACH, TASK_SWITCH = 7, TASKWAIT_DONE };
enum { FLAG_TASKWAIT = 0x10, FLAG_UNDEFERRED = 0x08000000, FLAG_UNTIED = 0x10000000 };
enum { DEPEND_IN = 1, DEPEND_MUTEX_SET = 4, DEPEND_SOURCE, DEPEND_SINK, DEPEND_INOUT_SET };

/* What precedes the memory that the runtime reports for a task, and compiled code touches too. */
enum { TASK_HEAD_BYTES = 40 };

struct reported_dependence {
    uintptr_t address;
    int type;
};

/* The runtime keeps one word for the tool with each team and task. */
struct task {
    struct omp_task model;
    uintptr_t caller;
    struct omp_interruption interruption;
    bool started, untied, is_at_barrier;
    bool ends_reduction; /* with the taskgroup that it is closing */
    size_t dependence_count;
    struct omp_dependence *dependences;
};

static int (*get_task_info)(int level, int *flags, struct task ***task, void *, void *, void *);
static int (*get_task_memory)(char **start, size_t *size, int block);

/* The tool's own blocks are kept out of the trace. */
static void *allocate_or_abort(size_t count, size_t size) {
    void *block = REAL(calloc)(count, size);
    if (block == NULL)
        abort(); /* as the runtime would */
    return block;
}

static struct task *new_task(struct omp_task model, uintptr_t caller) {
    struct task *task = allocate_or_abort(1, sizeof *task);
    *task = (struct task){.model = model, .caller = caller};
    return task;
}

static void drop_task(struct task **task) {
    omp_task_forget(&(*task)->model);
    REAL(free)((*task)->dependences);
    REAL(free)(*task);
    *task = NULL;
}

static struct omp_task *model_of(struct task **task) {
    return task != NULL && *task != NULL ? &(*task)->model : NULL;
}

static void on_parallel_begin(void *parent, void *frame, uint64_t *team, unsigned threads,
                              int flags, uintptr_t caller) {
    (void)parent, (void)frame, (void)threads, (void)flags;
    *team = omp_team_start(caller);
}

static void on_parallel_end(const uint64_t *team, void *parent, int flags, uintptr_t caller) {
    (void)parent, (void)flags;
    omp_team_end(*team, caller);
}

static void on_implicit_task(int scope, const uint64_t *team, struct task **task,
                             unsigned members) {
    if (scope == SCOPE_BEGIN) {
        /* Outside all regions, a target task may still go to a hidden thread. */
        bool is_initial = team == NULL || *team == 0;
        *task = new_task(omp_member_start(is_initial ? omp_team_start(0) : *team, members, 0), 0);
        (*task)->started = true;
    } else if (scope == SCOPE_END && model_of(task) != NULL) {
        drop_task(task);
    }
}

static void on_sync_region(int kind, int scope, void *team, struct task **task, uintptr_t caller) {
    (void)team;
    struct omp_task *model = model_of(task);
    if (kind == REGION_TASKWAIT) {
        if (scope == SCOPE_END)
            omp_await_children(model, caller);
    } else if (kind == REGION_TASKGROUP) {
        if (scope == SCOPE_BEGIN)
            omp_group_open(model);
    } else if (model != NULL) {
        (*task)->is_at_barrier = scope == SCOPE_BEGIN;
        if (scope == SCOPE_BEGIN)
            omp_barrier_arrive(model, caller);
        else
            omp_barrier_leave(model, caller);
    }
}

static void note_unseen_reduction(void) {
    if (instrumented_module_count > 0)
        NOTE_LIMIT("races with the combining of an OpenMP reduction's result are not seen");
}

/* A taskgroup combines its reductions after the wait, and before the region ends. */
static void on_sync_wait(int kind, int scope, void *team, struct task **task, uintptr_t caller) {
    (void)team;
    if (kind != REGION_TASKGROUP || scope != SCOPE_END || model_of(task) == NULL)
        return;
    omp_group_close(model_of(task), caller);
    if ((*task)->ends_reduction) {
        note_unseen_reduction();
        shim_ignore_begin(SHIM_IGNORE_ACCESSES);
    }
}

/* Private copies are combined halfway through a barrier, or into the result under a lock that is
 * not reported. */
static void on_reduction(int kind, int scope, void *team, struct task **task) {
    (void)kind, (void)team;
    if (model_of(task) != NULL && (*task)->model.is_serial)
        return;
    if (model_of(task) != NULL && !(*task)->is_at_barrier)
        note_unseen_reduction();
    (scope == SCOPE_BEGIN ? shim_ignore_begin : shim_ignore_end)(SHIM_IGNORE_ACCESSES);
}

static void on_task_create(struct task **parent, void *frame, struct task **task, int flags,
                           int has_dependences, uintptr_t caller) {
    (void)frame, (void)has_dependences;
    if (model_of(parent) == NULL)
        return;
    *task = new_task(omp_child_of(model_of(parent)), caller);
    (*task)->untied = flags & FLAG_UNTIED;
    bool is_deferrable = !(flags & FLAG_UNDEFERRED) && !(*parent)->model.is_serial;
    /* The runtime does not tell every thread that leaves such a task. */
    if (is_deferrable && (*task)->untied)
        NOTE_LIMIT("untied OpenMP tasks count as ordered where one thread ran them");
    if ((flags & FLAG_TASKWAIT) == 0)
        omp_task_create(&(*task)->model, is_deferrable && !(*task)->untied, caller);
}

static struct omp_dependence dependence_of(struct reported_dependence reported) {
    return (struct omp_dependence){reported.address,
                                   reported.type == DEPEND_IN          ? OMP_IN
                                   : reported.type == DEPEND_MUTEX_SET ? OMP_MUTEX_SET
                                   : reported.type == DEPEND_INOUT_SET ? OMP_INOUT_SET
                                                                       : OMP_OUT};
}

static void on_dependences(struct task **slot, const struct reported_dependence *list, int count) {
    struct task *task = *slot;
    if (task == NULL || count <= 0)
        return;
    if (list->type == DEPEND_SOURCE || list->type == DEPEND_SINK) {
        uint64_t iteration = 0;
        for (int i = 0; i < count; i++)
            iteration = hash_combine(iteration, list[i].address);
        omp_doacross(&task->model, list->type == DEPEND_SINK ? TRACE_WAIT : TRACE_SIGNAL, iteration,
                     0);
    } else if (task->dependences == NULL) {
        task->dependence_count = (size_t)count;
        task->dependences = allocate_or_abort((size_t)count, sizeof *task->dependences);
        for (int i = 0; i < count; i++) {
            task->dependences[i] = dependence_of(list[i]);
            /* It cannot take a lock along to another thread. */
            if (task->untied && task->dependences[i].kind == OMP_MUTEX_SET)
                task->dependences[i].kind = OMP_OUT;
        }
    }
}

static void await_dependences(const struct task *task) {
    for (size_t i = 0; i < task->dependence_count; i++)
        omp_await_dependence(&task->model, task->dependences[i], task->caller);
}

/* The runtime uses a task's memory again without freeing it. */
static void forget_task_memory(uintptr_t caller) {
    char *start = NULL;
    size_t size = 0;
    get_task_memory(&start, &size, 0);
    if (start != NULL)
        shim_memory_event(TRACE_ALLOCATE, TRACE_POOL, start - TASK_HEAD_BYTES,
                          size + TASK_HEAD_BYTES, caller);
}

static void start_task(struct task *task, uintptr_t top) {
    if (!task->started)
        forget_task_memory(task->caller);
    task->interruption =
        omp_task_start(&task->model, task->dependences, task->dependence_count, top, task->caller);
    task->started = true;
}

static void stop_task(struct task **slot, int status) {
    struct task *task = *slot;
    if (status == TASK_COMPLETE || status == TASK_CANCEL || status == TASK_DETACH) {
        if (!task->started) /* it was cancelled */
            start_task(task, CALLERS_STACK);
        forget_task_memory(task->caller);
        if (task->model.trace_id == 0)
            edge_forget(task->model.creation);
        omp_task_complete(&task->model, task->dependences, task->dependence_count, task->caller);
        struct omp_interruption interruption = task->interruption;
        drop_task(slot);
        omp_leave(&interruption);
    } else if (status == TASKWAIT_DONE) {
        await_dependences(task);
        drop_task(slot);
    } else if (task->untied && (status == TASK_YIELD || status == TASK_SWITCH)) {
        edge_signal(task->model.creation, task->caller);
    }
}

/* An untied task may go on in another thread, and takes its past along on its creation's edge. */
static void on_task_schedule(struct task **prior, int status, struct task **next) {
    if (model_of(prior) != NULL)
        stop_task(prior, status);
    struct task *task = model_of(next) != NULL ? *next : NULL;
    if (task != NULL && (!task->started || task->untied))
        start_task(task, CALLERS_STACK);
}

static struct task **current_slot(void) {
    struct task **task = NULL;
    if (get_task_info != NULL)
        get_task_info(0, NULL, &task, NULL, NULL, NULL);
    return task;
}

static struct omp_task *current_task(void) {
    return model_of(current_slot());
}

/* For a team's task reduction, one thread sets up the copies of all and one combines them, in an
 * order that is not reported. */
#define SETTING_UP(name)                                                                           \
    AROUND(void *, name, ((void *)place, (int)thread, (int)is_loop, (int)count, (void *)items),    \
           shim_ignore_begin(SHIM_IGNORE_ACCESSES), shim_ignore_end(SHIM_IGNORE_ACCESSES))

SETTING_UP(__kmpc_taskred_modifier_init)
SETTING_UP(__kmpc_task_reduction_modifier_init)

static void mark_reduction_end(bool is_ending) {
    struct task **task = current_slot();
    if (model_of(task) == NULL)
        return;
    (*task)->ends_reduction = is_ending;
    if (!is_ending)
        shim_ignore_end(SHIM_IGNORE_ACCESSES);
}

AROUND(void, __kmpc_task_reduction_modifier_fini, ((void *)place, (int)thread, (int)is_loop),
       mark_reduction_end(true), mark_reduction_end(false))

AFTER(void, __kmpc_ordered, ((void *)place, (int)thread), omp_ordered_enter(current_task(), caller))
BEFORE(void, __kmpc_end_ordered, ((void *)place, (int)thread),
       omp_ordered_leave(current_task(), caller))

static int initialise(void *(*look_up)(const char *name)) {
    static const struct {
        int event;
        void *callback;
    } callbacks[] = {
        {3, on_parallel_begin}, {4, on_parallel_end},  {5, on_task_create},
        {6, on_task_schedule},  {7, on_implicit_task}, {16, on_sync_wait},
        {18, on_dependences},   {23, on_sync_region},  {31, on_reduction},
    };
    int (*set_callback)(int, void *) = look_up("ompt_set_callback");
    get_task_memory = look_up("ompt_get_task_memory");
    if (set_callback == NULL || get_task_memory == NULL)
        return false;
    get_task_info = look_up("ompt_get_task_info");
    for (size_t i = 0; i < sizeof callbacks / sizeof *callbacks; i++)
        set_callback(callbacks[i].event, callbacks[i].callback);
    return true;
}

static void finalise(void) {}

EXPORT void *ompt_start_tool(unsigned version, const char *runtime) {
    static struct {
        void *initialise, *finalise;
        uint64_t data;
    } tool = {initialise, finalise, 0};
    typeof(ompt_start_tool) *next = shim_find_real("ompt_start_tool", NULL);
    /* libomp was not told if the user has turned tools off, so the others are kept off here. */
    const char *wish = getenv("OMP_TOOL");
    bool allows_others = wish == NULL || wish[0] == '\0' || strcasecmp(wish, "enabled") == 0;
    void *other = next != NULL && allows_others ? next(version, runtime) : NULL;
    if (shim_find_real("__kmpc_fork_call", NULL) == NULL &&
        !module_at_exports(CALLER, "__kmpc_fork_call")) {
        shim_text_event(TRACE_LIMIT, 0, 0,
                        "libomp is linked statically, so OpenMP's order is not seen and races may "
                        "be false; link it as a shared library",
                        0);
        return other;
    }
    linked_runtime(CALLER);
    if (other == NULL && (!allows_others || getenv("OMP_TOOL_LIBRARIES") == NULL))
        return shim_recording() ? &tool : NULL;
    shim_text_event(TRACE_LIMIT, 0, 0,
                    "another OpenMP tool is in use, so OpenMP's order is not seen", 0);
    return other;
}
