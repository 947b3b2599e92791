#include "recorder/shim/runtimes/annotations/workers.h"

#include "recorder/shim/core/calls.h"
#include "recorder/shim/core/loader.h"

/* No stack is taken to be in use further down than this. */
enum { DEEPEST_STACK = 64 << 20 };

struct span module_thread_locals(const struct dl_phdr_info *module) {
    for (size_t i = 0; i < module->dlpi_phnum; i++)
        if (module->dlpi_phdr[i].p_type == PT_TLS)
            return (struct span){(uintptr_t)module->dlpi_tls_data, module->dlpi_phdr[i].p_memsz};
    return (struct span){0};
}

void worker_exempt_thread_locals(const struct dl_phdr_info *module) {
    struct span locals = module_thread_locals(module);
    if (locals.start != 0)
        shim_memory_event(TRACE_BENIGN, 0, (void *)locals.start, locals.size, 0);
}

shim_thread_id worker_hand_over_stack(shim_thread_id task, uintptr_t top, uintptr_t caller) {
    static __thread struct stack stack;
    if (stack.end == 0) {
        stack = thread_find_stack();
        if (stack.end - stack.start > DEEPEST_STACK)
            stack.start = stack.end - DEEPEST_STACK;
    }
    shim_thread_id previous = shim_task_switch(task);
    /* Any other stack is a coroutine's own, and stays with its task. */
    if (stack.start < top && top < stack.end)
        shim_memory_event(TRACE_ALLOCATE, TRACE_STACK, (void *)stack.start, top - stack.start,
                          caller);
    return previous;
}

static int exempt_module(struct dl_phdr_info *module, UNUSED size_t size, UNUSED void *argument) {
    worker_exempt_thread_locals(module);
    return 0;
}

shim_thread_id worker_switch(shim_thread_id task, uintptr_t top, uintptr_t caller) {
    static __thread bool is_exempt;
    if (task == 0 || !shim_recording())
        return 0;
    if (!is_exempt)
        loader_list_modules(exempt_module, NULL);
    is_exempt = true;
    return worker_hand_over_stack(task, top, caller);
}
