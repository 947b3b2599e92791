/* The call stack of instrumented code, from the compiler's hooks.
 *
 * longjmp and some exceptions skip the exit hooks, so each frame remembers its stack pointer and
 * is dropped once the stack is seen to be shallower. Recursion would make a new site of nearly
 * every call, so after a few recursive calls a further one counts as the earlier call from its
 * place. */
#include "recorder/shim/core/calls.h"

#include "recorder/shim/core/crossings.h"
#include "recorder/shim/core/events.h"

#include <sys/auxv.h>
#include <sys/resource.h>

enum {
    RECURSION_LIMIT = 4,
    /* A frame this far above the stack pointer is on another coroutine's stack. */
    FOREIGN_DISTANCE = 1 << 20,
};

/* pthread_getattr_np() would read /proc for this. */
static void find_main_stack(struct thread *thread) {
    struct rlimit limit = {0};
    KERNEL(getrlimit, RLIMIT_STACK, &limit);
    thread->stack.end = (getauxval(AT_EXECFN) | (page_bytes() - 1)) + 1;
    thread->stack.start =
        thread->stack.end - (limit.rlim_cur < TRACE_SIZE_LIMIT ? limit.rlim_cur : TRACE_SIZE_LIMIT);
}

struct stack thread_find_stack(void) {
    struct suspension suspension = thread_suspend();
    pthread_attr_t attributes;
    void *start = NULL;
    size_t size = 0;
    if (pthread_getattr_np(pthread_self(), &attributes) == 0) {
        pthread_attr_getstack(&attributes, &start, &size);
        pthread_attr_destroy(&attributes);
    }
    thread_resume(&suspension);
    return (struct stack){(uintptr_t)start, (uintptr_t)start + size};
}

void thread_learn_stack(struct thread *thread) {
    thread->frames[0].stack = thread->frames[0].outside = UINTPTR_MAX;
    find_main_stack(thread);
    if (thread->system_id != (int)process.pid || !thread_owns_stack(thread, CALLERS_STACK))
        thread->stack = thread_find_stack();
    shim_memory_event(TRACE_ALLOCATE, TRACE_STACK, (void *)thread->stack.start,
                      thread->stack.end - thread->stack.start, 0);
}

static inline void push_frame(struct thread *thread, uintptr_t return_address, uintptr_t stack) {
    uint32_t parent = thread->depth;
    struct frame frame = {thread->context ^ return_address, return_address, stack, 0, parent,
                          thread->frames[parent].repeats};
    uint16_t *recent = &thread->recent_calls[return_address % RECENT_CALLS];
    const struct frame *earlier = &thread->frames[*recent];
    if (unlikely(*recent <= parent && earlier->return_address == return_address)) {
        if (frame.repeats < RECURSION_LIMIT) {
            frame.repeats++;
        } else {
            frame.key = earlier->key;
            frame.parent = earlier->parent;
        }
    } else {
        *recent = (uint16_t)(parent + 1);
    }
    /* In this order, a signal handler neither overwrites the frame nor drops it. */
    thread->frames[parent + 1].stack = stack;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    thread->depth = parent + 1;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    thread->frames[parent + 1] = frame;
    thread->context = context_within(frame.key);
    if (unlikely(thread->frames[parent].outside != 0))
        crossing_begin_callback(return_address);
}

void thread_push_frame(struct thread *thread, uintptr_t return_address, uintptr_t stack) {
    if (thread->depth < FRAME_LIMIT - 1)
        push_frame(thread, return_address, stack);
    else
        thread->excess_depth++;
}

static __attribute__((noinline)) void enter_slowly(uintptr_t return_address, uintptr_t stack) {
    struct thread *thread = thread_self();
    if (thread == NULL)
        return;
    if (thread->frames[0].stack == 0)
        thread_learn_stack(thread);
    drop_dead_frames(thread, stack + 1);
    thread_push_frame(thread, return_address, stack);
}

EXPORT void __tsan_func_entry(void *return_address) {
    struct thread *thread = current_thread;
    if (likely(thread != NULL && thread->frames[thread->depth].stack > CALLERS_STACK &&
               thread->depth < FRAME_LIMIT - 1))
        push_frame(thread, (uintptr_t)return_address, CALLERS_STACK);
    else if (session_state != SESSION_OFF)
        enter_slowly((uintptr_t)return_address, CALLERS_STACK);
}

static inline void pop_frame(struct thread *thread) {
    const struct frame *frame = &thread->frames[thread->depth];
    set_depth(thread, thread->depth - 1);
    if (unlikely(frame[-1].outside != 0))
        crossing_end_callback(frame->return_address);
}

EXPORT void __tsan_func_exit(void) {
    struct thread *thread = current_thread;
    if (unlikely(thread == NULL))
        return;
    if (unlikely(thread->excess_depth > 0))
        thread->excess_depth--;
    else if (likely(thread->depth > 0 &&
                    thread->frames[thread->depth].stack < CALLERS_STACK + FOREIGN_DISTANCE))
        pop_frame(thread);
}
