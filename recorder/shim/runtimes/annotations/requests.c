/* The calls of snarl.h. */
#include "recorder/shim/runtimes/annotations/custom_locks.h"
#include "recorder/shim/runtimes/annotations/workers.h"

#define SNARL_DISABLE /* only its numbers are wanted */
#include "recorder/include/snarl.h"

_Static_assert(SNARL_SHARED == TRACE_SHARED && SNARL_TRY == TRACE_TRY && SNARL_TIMED == TRACE_TIMED,
               "lock flags are passed on as they are");
_Static_assert(SNARL_READS == SHIM_IGNORE_READS && SNARL_WRITES == SHIM_IGNORE_WRITES &&
                   SNARL_SYNC == SHIM_IGNORE_SYNC,
               "so is what to ignore");

static unsigned lock_flags(uintptr_t flags) {
    return flags & (SNARL_SHARED | SNARL_TRY | SNARL_TIMED);
}

static void give_name(enum trace_name_class class, uintptr_t object, uintptr_t name,
                      uintptr_t caller) {
    if (name != 0)
        shim_text_event(TRACE_NAME, class, object % ADDRESS_LIMIT, (const char *)name, caller);
}

static void end_task(shim_thread_id previous, uintptr_t top, uintptr_t caller) {
    if (previous == 0)
        return;
    shim_event(TRACE_THREAD_END, 0, 0, 0, caller);
    worker_switch(previous, top, caller);
}

/* A request from a newer header does nothing. */
EXPORT uintptr_t snarl_request(unsigned code, uintptr_t first, uintptr_t second) {
    uintptr_t caller = CALLER;
    switch (code) {
    case SNARL_REQUEST_IS_RECORDING:
        return shim_recording();
    case SNARL_REQUEST_LOCK_INIT:
        custom_lock_event(TRACE_LOCK_INIT, 0, first, caller);
        break;
    case SNARL_REQUEST_LOCK_DESTROY:
        custom_lock_event(TRACE_LOCK_DESTROY, 0, first, caller);
        break;
    case SNARL_REQUEST_LOCK_BEFORE:
        custom_lock_before(first, lock_flags(second), caller);
        break;
    case SNARL_REQUEST_LOCK_AFTER:
        custom_lock_after(first, lock_flags(second), (second & SNARL_FAILED) == 0, caller);
        break;
    case SNARL_REQUEST_UNLOCK_BEFORE:
        custom_unlock_before(first, caller);
        break;
    case SNARL_REQUEST_UNLOCK_AFTER:
        custom_unlock_after();
        break;
    case SNARL_REQUEST_HAPPENS_BEFORE:
        edge_signal(first, caller);
        break;
    case SNARL_REQUEST_HAPPENS_AFTER:
        edge_wait(first, caller);
        break;
    case SNARL_REQUEST_SEND:
        edge_signal(edge_key(first, second), caller);
        break;
    case SNARL_REQUEST_RECEIVE:
        edge_wait(edge_key(first, second), caller);
        break;
    case SNARL_REQUEST_TASK_CREATE:
        return shim_task_create(0, caller);
    case SNARL_REQUEST_TASK_ENTER:
    case SNARL_REQUEST_TASK_LEAVE:
        return worker_switch((shim_thread_id)first, CALLERS_STACK, caller);
    case SNARL_REQUEST_TASK_END:
        end_task((shim_thread_id)first, CALLERS_STACK, caller);
        break;
    case SNARL_REQUEST_TASK_JOIN:
        if (first != 0)
            shim_event(TRACE_JOIN, 0, first, 0, caller);
        break;
    case SNARL_REQUEST_POOL_ALLOCATE:
        shim_memory_event(TRACE_ALLOCATE, TRACE_POOL, (void *)first, second, caller);
        break;
    case SNARL_REQUEST_POOL_FREE:
        shim_memory_event(TRACE_FREE, TRACE_POOL, (void *)first, second, caller);
        break;
    case SNARL_REQUEST_NAME_THREAD:
        give_name(TRACE_NAME_THREAD, shim_current_thread(), second, caller);
        break;
    case SNARL_REQUEST_NAME_LOCK:
        give_name(TRACE_NAME_LOCK, first, second, caller);
        break;
    case SNARL_REQUEST_NAME_MEMORY:
        give_name(TRACE_NAME_VARIABLE, first, second, caller);
        break;
    case SNARL_REQUEST_IGNORE_BEGIN:
        ignoring_begin(first & SNARL_EVERYTHING);
        break;
    case SNARL_REQUEST_IGNORE_END:
        ignoring_end(first & SNARL_EVERYTHING);
        break;
    case SNARL_REQUEST_BENIGN_RACE:
        shim_memory_event(TRACE_BENIGN, 0, (void *)first, second, caller);
        break;
    default:
        break;
    }
    return 0;
}
