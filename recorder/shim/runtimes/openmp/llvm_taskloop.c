/* libomp makes a loop's tasks by copying a pattern, and larger loops copy the pattern too. It
 * reports nothing of those copies, so their memory starts its new life when the compiled copier
 * gets it. */
#include "recorder/shim/runtimes/openmp/runtime.h"

#include <stdatomic.h>
#include <stdlib.h>

/* The start of a task. Its private variables lie between this and the shared ones. */
struct task_head {
    char *shared;
    void *body;
};

typedef void task_copier(struct task_head *to, struct task_head *from, int is_last);

/* One for each loop in the program, and never freed. */
static struct loop {
    void *body;
    task_copier *copier;
    struct loop *next;
} * _Atomic loops;

static task_copier *copier_of(const void *body) {
    const struct loop *loop = loops;
    while (loop != NULL && loop->body != body)
        loop = loop->next;
    return loop != NULL ? loop->copier : NULL;
}

static void copy_task(struct task_head *to, struct task_head *from, int is_last) {
    if (to->shared != NULL)
        shim_memory_event(TRACE_ALLOCATE, TRACE_POOL, to, (size_t)(to->shared - (char *)to), 0);
    copier_of(to->body)(to, from, is_last);
}

static task_copier *divert(void *body, task_copier *copier) {
    if (copier_of(body) == copier)
        return copy_task;
    struct loop *loop = REAL(malloc)(sizeof *loop);
    if (loop == NULL)
        abort(); /* as the runtime would */
    *loop = (struct loop){body, copier, loops};
    while (!atomic_compare_exchange_weak(&loops, &loop->next, loop)) {
    }
    return copy_task;
}

EXPORT void __kmpc_taskloop(void *place, int thread, struct task_head *pattern, int is_deferrable,
                            void *start, void *end, int64_t step, int has_no_group, int schedule,
                            uint64_t grain, task_copier *copier) {
    if (copier != NULL && shim_instrumented(CALLER))
        copier = divert(pattern->body, copier);
    ORIGINAL(__kmpc_taskloop)
    (place, thread, pattern, is_deferrable, start, end, step, has_no_group, schedule, grain,
     copier);
}
