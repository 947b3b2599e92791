#include "recorder/shim/core/events.h"

#include <string.h>

uint8_t object_marks[OBJECT_MARKS];

static __attribute__((noinline)) void event_slowly(struct thread *thread, unsigned kind,
                                                   unsigned flags, uint64_t object, uint32_t value,
                                                   uintptr_t caller) {
    struct log *log = thread_enter(thread, CALLERS_STACK);
    if (unlikely(log == NULL))
        return;
    log_event(log, kind, flags, object, value, site_find(log, thread->context, caller));
    log_leave(log);
}

static __attribute__((noinline)) void steered_event(struct thread *thread, unsigned kind,
                                                    unsigned flags, uint64_t object, uint32_t value,
                                                    uintptr_t caller) {
    scheduler.event(thread, kind, flags, object, value, caller);
    if (!session_is_private)
        event_slowly(thread, kind, flags, object, value, caller);
}

void thread_event(struct thread *thread, unsigned kind, unsigned flags, uint64_t object,
                  uint32_t value, uintptr_t caller) {
    if (is_steering())
        return steered_event(thread, kind, flags, object, value, caller);
    struct log *log = &thread->log;
    uint32_t site = site_with_key(log, thread->context ^ caller);
    if (likely(log->busy == 0 && site != 0 && caller != 0 && object < ADDRESS_LIMIT &&
               value <= UINT16_MAX)) {
        log_occupy(log, CALLERS_STACK);
        if (likely(thread_log_is_ready(thread))) {
            log->load_epoch++;
            log_stamped(log, kind, flags, object, (uint16_t)value, site);
            return log_leave(log);
        }
        log_leave(log);
    }
    event_slowly(thread, kind, flags, object, value, caller);
}

bool shim_recording(void) {
    return thread_self() != NULL;
}

bool shim_instrumented(uintptr_t caller) {
    return modules_instrument(caller) && thread_self() != NULL;
}

static bool is_on_object(enum trace_kind kind) {
    return (kind >= TRACE_ACQUIRE && kind <= TRACE_FENCE) ||
           (kind >= TRACE_SIGNAL && kind <= TRACE_OBJECT_DESTROY);
}

void shim_event(enum trace_kind kind, unsigned flags, uint64_t object, uint32_t value,
                uintptr_t caller) {
    struct thread *thread = is_on_object(kind) ? thread_for_sync() : thread_self();
    if (thread != NULL && is_on_object(kind))
        object_event(thread, kind, flags, (const void *)object, value, caller);
    else if (thread != NULL)
        thread_event(thread, kind, flags, object, value, caller);
}

void shim_memory_event(enum trace_kind kind, unsigned flags, const volatile void *address,
                       size_t size, uintptr_t caller) {
    struct thread *thread = thread_self();
    uintptr_t start = (uintptr_t)address;
    if (thread == NULL || start >= ADDRESS_LIMIT || size > ADDRESS_LIMIT - start)
        return;
    do {
        uint32_t part = size < TRACE_SIZE_LIMIT ? (uint32_t)size : TRACE_SIZE_LIMIT;
        thread_event(thread, kind, flags, start, part, caller);
        if (kind == TRACE_ALLOCATE && !session_is_private)
            log_note_birth(&thread->log, start, part);
        start += part;
        size -= part;
    } while (size > 0);
}

void shim_text_event(enum trace_kind kind, unsigned flags, uint64_t object, const char *text,
                     uintptr_t caller) {
    struct thread *thread = thread_self();
    struct log *log = thread != NULL ? thread_enter(thread, CALLERS_STACK) : NULL;
    if (log == NULL)
        return;
    uint32_t site = site_find(log, thread->context, caller);
    log_text(log, text, text != NULL ? strnlen(text, TEXT_LIMIT) : 0);
    log_event(log, kind, flags, object, 0, site);
    log_leave(log);
}

static void change_ignored(unsigned ignored, bool begin) {
    struct thread *thread = thread_self();
    if (thread == NULL)
        return;
    for (unsigned kind = 0; kind < IGNORED_KINDS; kind++) {
        unsigned *depth = &thread->ignore_depths[kind], bit = 1U << kind;
        if ((ignored & bit) && (begin || *depth > 0))
            *depth = begin ? *depth + 1 : *depth - 1;
        thread->ignored = *depth > 0 ? thread->ignored | bit : thread->ignored & ~bit;
    }
    /* An open range would take accesses without asking. */
    if (begin)
        log_forget_accesses(&thread->log);
}

void shim_ignore_begin(unsigned ignored) {
    change_ignored(ignored, true);
}

void shim_ignore_end(unsigned ignored) {
    change_ignored(ignored, false);
}

shim_thread_id shim_current_thread(void) {
    struct thread *thread = thread_self();
    return thread != NULL ? thread->id : 0;
}

shim_thread_id shim_task_create(unsigned flags, uintptr_t caller) {
    struct thread *thread = thread_self();
    if (thread == NULL)
        return 0;
    shim_thread_id task = session_new_thread_id();
    thread_event(thread, TRACE_FORK, flags | TRACE_TASK, task, 0, caller);
    return task;
}

shim_thread_id shim_task_switch(shim_thread_id task) {
    struct thread *thread = thread_self();
    if (thread == NULL)
        return 0;
    shim_thread_id previous = thread->id;
    if (task != 0 && task != previous) {
        thread_event(thread, RECORD_SWITCH, 0, task, 0, 0);
        thread->id = task;
    }
    return previous;
}

void shim_modules_changed(void) {
    struct thread *thread = thread_self();
    struct log *log = thread != NULL ? thread_enter(thread, CALLERS_STACK) : NULL;
    if (log != NULL) {
        modules_scan(log);
        log_leave(log);
        modules_adapt();
        modules_find_allocators();
    }
}

/* Each instrumented file calls this from a constructor, before its other code runs. */
EXPORT void __tsan_init(void) {
    shim_modules_changed();
}
