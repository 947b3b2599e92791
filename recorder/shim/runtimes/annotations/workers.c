#include "recorder/shim/runtimes/annotations/workers.h"

#include "recorder/shim/core/calls.h"
#include "recorder/shim/core/loader.h"

/* No stack is taken to be in use further down than this. */
enum { DEEPEST_STACK = 64 << 20 };

static __thread struct {
    bool known;
    struct stack stack;
} worker;

static int exempt_thread_locals(struct dl_phdr_info *module, UNUSED size_t size,
                                UNUSED void *argument) {
    for (size_t i = 0; i < module->dlpi_phnum; i++)
        if (module->dlpi_phdr[i].p_type == PT_TLS && module->dlpi_tls_data != NULL)
            shim_memory_event(TRACE_BENIGN, 0, module->dlpi_tls_data, module->dlpi_phdr[i].p_memsz,
                              0);
    return 0;
}

static void meet_worker(void) {
    worker.known = true;
    loader_list_modules(exempt_thread_locals, NULL);
    worker.stack = thread_find_stack();
    if (worker.stack.end - worker.stack.start > DEEPEST_STACK)
        worker.stack.start = worker.stack.end - DEEPEST_STACK;
}

shim_thread_id worker_switch(shim_thread_id task, uintptr_t top, uintptr_t caller) {
    if (task == 0 || !shim_recording())
        return 0;
    if (!worker.known)
        meet_worker();
    shim_thread_id previous = shim_task_switch(task);
    /* Any other stack is a coroutine's own, and stays with its task. */
    if (worker.stack.start < top && top < worker.stack.end)
        shim_memory_event(TRACE_ALLOCATE, TRACE_STACK, (void *)worker.stack.start,
                          top - worker.stack.start, caller);
    return previous;
}
