/* Synchronisation events, ignored regions and tasks. */
#ifndef SNARL_CORE_EVENTS_H
#define SNARL_CORE_EVENTS_H

#include "recorder/shim/core/sites.h"

#pragma GCC visibility push(hidden)

/* Whether this thread's events are being recorded. */
bool shim_recording(void);

/* Whether this thread is recording, and `caller`, which must be on its stack, is code whose
 * accesses are recorded. Cheap, above all in a process without such code. */
bool shim_instrumented(uintptr_t caller);

/* A synchronisation event, as event.h describes it. A `caller` of 0 gives it no site. A thread
 * that stands as its `object` is a shim_thread_id. */
void shim_event(enum trace_kind kind, unsigned flags, uint64_t object, uint32_t value,
                uintptr_t caller);

/* TRACE_ALLOCATE, TRACE_FREE or TRACE_BENIGN, of any size. */
void shim_memory_event(enum trace_kind kind, unsigned flags, const volatile void *address,
                       size_t size, uintptr_t caller);

/* TRACE_NAME or TRACE_LIMIT. The text is copied, and cut at 4096 bytes. */
void shim_text_event(enum trace_kind kind, unsigned flags, uint64_t object, const char *text,
                     uintptr_t caller);

/* These nest, per thread and kind. An end without a beginning does nothing. */
void shim_ignore_begin(unsigned ignored);
void shim_ignore_end(unsigned ignored);

/* The thread or task that this thread's events are ascribed to. */
shim_thread_id shim_current_thread(void);

/* Logs the TRACE_FORK of a new task; TRACE_TASK is added to the thread flags. To end the task, log
 * TRACE_THREAD_END while it is current. Any thread may then log its TRACE_JOIN. */
shim_thread_id shim_task_create(unsigned flags, uintptr_t caller);

/* Ascribes this thread's further events to `task`, and returns the one it replaces. The switch
 * orders nothing. Switching to 0 does nothing. */
shim_thread_id shim_task_switch(shim_thread_id task);

/* Call after dlopen and dlclose. Code in a module that is new is noticed even before that. */
void shim_modules_changed(void);

/* Logs a trace_kind or a record_kind, whatever the thread ignores. */
void thread_event(struct thread *thread, unsigned kind, unsigned flags, uint64_t object,
                  uint32_t value, uintptr_t caller);

/* The calling thread, or NULL if its events on locks and other objects are not logged. */
static inline struct thread *thread_for_sync(void) {
    struct thread *thread = thread_self();
    return likely(thread != NULL && !(thread->ignored & SHIM_IGNORE_SYNC)) ? thread : NULL;
}

/* Without instrumented code, the only memory that matters is that of locks and other objects. Each
 * leaves a mark, by which a block is known to be worth logging when it is freed. */
enum { OBJECT_MARKS = 65536 };
extern uint8_t object_marks[OBJECT_MARKS];

static inline uint8_t *object_mark(uintptr_t address) {
    return &object_marks[address / CACHE_LINE_BYTES % OBJECT_MARKS];
}

/* Logs an event on a lock or other object. */
static inline void object_event(struct thread *thread, enum trace_kind kind, unsigned flags,
                                const volatile void *object, uint32_t value, uintptr_t caller) {
    if (instrumented_module_count == 0 && *object_mark((uintptr_t)object) == 0)
        *object_mark((uintptr_t)object) = 1;
    thread_event(thread, kind, flags, (uintptr_t)object, value, caller);
}

/* The same for the calling thread, unless it ignores such events. */
static inline void sync_event(enum trace_kind kind, unsigned flags, const volatile void *object,
                              uint32_t value, uintptr_t caller) {
    struct thread *thread = thread_for_sync();
    if (thread != NULL)
        object_event(thread, kind, flags, object, value, caller);
}

#pragma GCC visibility pop

#endif
