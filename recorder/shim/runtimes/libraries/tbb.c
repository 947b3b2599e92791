/* oneTBB's scheduler and allocator. Its algorithms and containers are in headers, and so are most
 * of its locks, for which snarl-c++ has compiler/headers/snarl/tbb_locks.h. */
#include "recorder/shim/runtimes/libraries/adapter.h"

#define ADAPTER ADAPTER_TBB

/* Parts of keys, beside an object's address. */
enum { SENT = 1, FINISHED };

/* Places in vtables. */
enum { TASK_EXECUTE = 2, TASK_CANCEL = 3 };
enum { DELEGATE_CALL = 0 };
enum { NODE_CREATE_FILTER = 0 };
enum { FILTER_CALL = 0, FILTER_DESTROY = 1, FILTER_DROP_ITEM = 3 };

/* Tasks. Each counts itself off inline, and the library waits for the count to reach 0. */

HANDLER(run_task, TAKE_OVER(arguments[0], SENT), )

static void hand_over_task(const void *task, uintptr_t caller) {
    relay_method(task, TASK_EXECUTE, run_task);
    relay_method(task, TASK_CANCEL, run_task);
    HAND_OVER(task, SENT);
}

struct wait_context {
    uint64_t version, count;
};

struct task_wait {
    const struct wait_context *context;
    uintptr_t caller;
};

static void end_task_wait(const struct task_wait *wait) {
    const uintptr_t caller = wait->caller;
    ACQUIRES(&wait->context->count, sizeof wait->context->count);
}

/* A full arena has one of its threads make the call. */
HANDLER(run_delegate, TAKE_OVER(arguments[0], SENT), HAND_OVER(arguments[0], FINISHED))

/* Pipelines, whose tasks are the library's own. An item goes from filter to filter, a serial
 * filter takes one at a time, and the first may be waiting for an item to leave the last. */

struct stage_filter {
    void *methods;
    const struct stage_filter *next;
    void *buffer;
    unsigned mode; /* odd if serial */
    void *pipeline;
};

struct filter_node {
    void *methods;
    intptr_t references;
    const struct filter_node *left, *right;
};

static void enter_filter(const struct stage_filter *filter, uintptr_t item, uintptr_t caller) {
    TAKE_OVER(filter, SENT);
    TAKE_OVER(edge_key((uintptr_t)filter, SENT), item);
    if (filter->mode % 2 == 1)
        TAKE_OVER(filter, FINISHED);
    if (item == 0)
        TAKE_OVER(filter->pipeline, FINISHED);
}

static void leave_filter(const struct stage_filter *filter, uintptr_t item, uintptr_t caller) {
    if (filter->next != NULL)
        HAND_OVER(edge_key((uintptr_t)filter->next, SENT), item);
    else
        HAND_OVER(filter->pipeline, FINISHED);
}

static void finish_filter(const struct stage_filter *const *filter) {
    const uintptr_t caller = 0;
    HAND_OVER(*filter, FINISHED);
}

HANDLER(run_filter,
        const struct stage_filter *const filter CLEANUP(finish_filter) = (void *)arguments[0];
        enter_filter(filter, arguments[1], caller), leave_filter(filter, result, caller))
HANDLER(drop_item, enter_filter((void *)arguments[0], arguments[1], caller),
        HAND_OVER(arguments[0], FINISHED))
/* The thread that ran the pipeline does this at its end. */
HANDLER(destroy_filter, TAKE_OVER(arguments[0], FINISHED), )

static void hand_over_filter(const void *filter, uintptr_t caller) {
    relay_method(filter, FILTER_CALL, run_filter);
    relay_method(filter, FILTER_DROP_ITEM, drop_item);
    relay_method(filter, FILTER_DESTROY, destroy_filter);
    HAND_OVER(filter, SENT);
}

HANDLER(create_filter, , hand_over_filter((void *)result, caller))

static void relay_filters(const struct filter_node *node) {
    for (; node->left != NULL && node->right != NULL; node = node->left)
        relay_filters(node->right);
    relay_method(node, NODE_CREATE_FILTER, create_filter);
}

/* The scoped_lock of each lock in the library. */
struct scoped_lock {
    void *mutex;
};

static void change_mode(const void *mutex, unsigned flags, uintptr_t caller) {
    lock_release(mutex, caller);
    sync_event(TRACE_ACQUIRE, flags | TRACE_TRY, mutex, TRACE_CUSTOM_LOCK, caller);
}

#include "recorder/shim/runtimes/libraries/tbb.def"
