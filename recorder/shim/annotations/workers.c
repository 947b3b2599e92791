#include "recorder/shim/annotations/workers.h"

#include <errno.h>
#include <link.h>
#include <pthread.h>

/* No stack is taken to be in use further down than this. */
enum { DEEPEST_STACK = 64 << 20 };

static __thread struct {
    bool known;
    uintptr_t stack_start, stack_end;
} worker;

static int exempt_thread_locals(struct dl_phdr_info *module, size_t size, void *unused) {
    (void)size, (void)unused;
    for (size_t i = 0; i < module->dlpi_phnum; i++)
        if (module->dlpi_phdr[i].p_type == PT_TLS && module->dlpi_tls_data != NULL)
            shim_memory_event(TRACE_BENIGN, 0, module->dlpi_tls_data, module->dlpi_phdr[i].p_memsz,
                              0);
    return 0;
}

static void meet_worker(void) {
    int saved = errno;
    worker.known = true;
    dl_iterate_phdr(exempt_thread_locals, NULL);
    pthread_attr_t attributes;
    void *start;
    size_t size;
    if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
        pthread_attr_getstack(&attributes, &start, &size);
        pthread_attr_destroy(&attributes);
        worker.stack_end = (uintptr_t)start + size;
        worker.stack_start = worker.stack_end - (size < DEEPEST_STACK ? size : DEEPEST_STACK);
    }
    errno = saved;
}

shim_thread_id worker_switch(shim_thread_id task, uintptr_t top, uintptr_t caller) {
    if (task == 0 || !shim_recording())
        return 0;
    if (!worker.known)
        meet_worker();
    shim_thread_id previous = shim_task_switch(task);
    /* Any other stack is a coroutine's own, and stays with its task. */
    if (worker.stack_start < top && top < worker.stack_end)
        shim_memory_event(TRACE_ALLOCATE, TRACE_STACK, (void *)worker.stack_start,
                          top - worker.stack_start, caller);
    return previous;
}
