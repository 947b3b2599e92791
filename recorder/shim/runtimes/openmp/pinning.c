#include "recorder/shim/runtimes/openmp/pinning.h"

#include "recorder/shim/runtimes/annotations/workers.h"

enum { WATCHED_SPANS = 4 };

/* Its address is the edge between pinned tasks. */
static __thread struct {
    bool is_free;
    bool pins_all; /* the program can tell threads apart in a way that is not watched */
    uint32_t modules_generation;
    size_t span_count;
    struct span spans[WATCHED_SPANS]; /* the thread-local variables of instrumented modules */
} worker;

static bool asks_for_its_thread(const struct dl_phdr_info *module) {
    return module_imports(module, "pthread_getspecific") || module_imports(module, "tss_get") ||
           module_imports(module, "pthread_self") || module_imports(module, "thrd_current") ||
           module_imports(module, "gettid");
}

/* Other modules' variables, such as errno, carry nothing from one task to the next. */
static int survey_module(struct dl_phdr_info *module, UNUSED size_t size, UNUSED void *argument) {
    if (!module_imports(module, "__tsan_init")) {
        worker_exempt_thread_locals(module);
        return 0;
    }
    struct span locals = module_thread_locals(module);
    if (locals.start != 0 && worker.span_count < WATCHED_SPANS)
        worker.spans[worker.span_count++] = locals;
    else if (locals.size > 0)
        worker.pins_all = true;
    worker.pins_all |= asks_for_its_thread(module);
    return 0;
}

static void watch_access(uintptr_t address, uintptr_t caller) {
    for (size_t i = 0; i < worker.span_count; i++)
        if (span_contains(&worker.spans[i], address))
            omp_pin(caller);
}

static void set_pinned(bool is_pinned, uintptr_t caller) {
    struct thread *thread = thread_self();
    worker.is_free = !is_pinned;
    if (thread == NULL)
        return;
    thread->watcher = watch_access;
    if (!is_pinned && worker.span_count > 0)
        thread->ignored |= WATCHED;
    else
        thread->ignored &= ~(unsigned)WATCHED;
    if (is_pinned)
        edge_wait((uintptr_t)&worker, caller);
}

void omp_pin(uintptr_t caller) {
    if (!worker.is_free)
        return;
    set_pinned(true, caller);
    NOTE_LIMIT("OpenMP tasks that may depend on their thread, as through its number or its "
               "thread-local variables, count as ordered where one thread ran them");
}

static void let_go(void) {
    if (!worker.is_free)
        edge_signal((uintptr_t)&worker, 0);
}

struct omp_interruption omp_enter(shim_thread_id task, uintptr_t top, uintptr_t caller) {
    if (task == 0)
        return (struct omp_interruption){0};
    uint32_t generation = __atomic_load_n(&modules_generation, __ATOMIC_RELAXED);
    if (worker.modules_generation != generation) {
        worker.modules_generation = generation;
        worker.span_count = 0;
        loader_list_modules(survey_module, NULL);
    }
    let_go();
    /* What it interrupts cannot go on, which may close a deadlock. */
    shim_event(TRACE_JOIN_REQUEST, 0, task, 0, caller);
    struct omp_interruption interruption = {worker_hand_over_stack(task, top, 0), !worker.is_free,
                                            top};
    set_pinned(false, 0);
    if (worker.pins_all)
        omp_pin(0);
    return interruption;
}

void omp_leave(const struct omp_interruption *interruption) {
    if (interruption->task == 0)
        return;
    let_go();
    shim_event(TRACE_THREAD_END, 0, 0, 0, 0);
    shim_thread_id ended = worker_hand_over_stack(interruption->task, interruption->top, 0);
    shim_event(TRACE_JOIN_FAILED, 0, ended, 0, 0);
    set_pinned(interruption->was_pinned, 0);
}
