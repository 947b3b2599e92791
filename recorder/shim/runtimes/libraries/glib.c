/* GLib and GObject. Their calls of their own functions are not seen, but GIO's are, and so GTask
 * needs no rows. Only layouts from the public headers are used. */
#include "recorder/shim/runtimes/libraries/adapter.h"

#define ADAPTER ADAPTER_GLIB

/* Parts of keys, beside an object's address. */
enum { ENTERED = 1, FINISHED, DROPPED };

/* Several bits of one word may be locks, so each has a name of its own. */
static const void *bit_lock(const void *word, int bit) {
    enum { UNUSED_BITS_START = 41 };
    return (const void *)((uintptr_t)word ^ (uintptr_t)(bit & 63) << UNUSED_BITS_START);
}

/* The library's length is that of the queue less its waiters, so it may err towards waiting. */
static bool is_empty(void *queue) {
    return queue != NULL &&
           LIBRARY_FUNCTION(int, g_async_queue_length_unlocked, void *)(queue) <= 0;
}

/* Once. */

struct once {
    int status;
    void *value;
};

struct once_call {
    struct once *once;
    void *(*function)(void *), *argument;
};

static void *run_once(void *argument) {
    const struct once_call *call = argument;
    const uintptr_t caller = 0;
    void *value = call->function(call->argument);
    RELEASES(&call->once->status, sizeof call->once->status);
    return value;
}

/* Thread pools. A job is not told its pool, so its function and data stand for that. */

struct pool {
    void *function, *data;
};

static uint64_t pool_key(const void *job_relay, uintptr_t data) {
    return edge_key((uintptr_t)job_relay, data);
}

static callback_handler run_job, run_job_in_turn;
#define OWN_POOL(handler) pool_key(relay((void *)call->function, handler), arguments[1])
HANDLER(run_job, uint64_t pool = OWN_POOL(run_job);
        TAKE_OVER(pool, arguments[0]), edge_signal(pool, caller))
HANDLER(run_job_in_turn, uint64_t pool = OWN_POOL(run_job_in_turn); TAKE_OVER(pool, arguments[0]);
        edge_wait(pool, caller), edge_signal(pool, caller))

/* Reference counts. Whoever drops the last reference comes after all who dropped one, and only
 * that thread does. For most types this shows when a callback frees what the object held. */

static __thread const void *being_dropped;

static const void *begin_drop(const void *object, uintptr_t caller) {
    const void *outer = being_dropped;
    if (instrumented_module_count > 0)
        HAND_OVER(being_dropped = object, DROPPED);
    return outer;
}

static void end_drop(const void *const *outer) {
    being_dropped = *outer;
}

HANDLER(free_content, if (being_dropped != NULL) TAKE_OVER(being_dropped, DROPPED), )

struct object {
    void *class;
    unsigned references;
    uintptr_t data; /* odd while there is a toggle reference, which must be told of a change */
};

/* Once the library has the call, it is too late to learn whether the reference was the last. */
static bool drop_unless_last(struct object *object) {
    unsigned count = __atomic_load_n(&object->references, __ATOMIC_ACQUIRE);
    while (count > 1 && __atomic_load_n(&object->data, __ATOMIC_RELAXED) % 2 == 0)
        if (__atomic_compare_exchange_n(&object->references, &count, count - 1, false,
                                        __ATOMIC_SEQ_CST, __ATOMIC_ACQUIRE))
            return true;
    return false;
}

/* Classes, which the first thread to need them sets up. */

struct type_info {
    uint16_t class_size;
    void *base_init, *base_finalize, *class_init, *class_finalize, *class_data;
    uint16_t instance_size, preallocations;
    void *instance_init, *value_table;
};

HANDLER(set_up_class, , HAND_OVER(arguments[0], FINISHED))
/* While an ancestor sets up an instance, that has the ancestor's class. */
HANDLER(set_up_instance, TAKE_OVER(((struct object *)arguments[0])->class, FINISHED), )

/* Main contexts. The callbacks of a source come after the calls that set it up, and its data is
 * freed after they have run. */

struct source_functions {
    void *prepare, *check, *dispatch, *finalize;
};

#define CURRENT_SOURCE LIBRARY_FUNCTION(void *, g_main_current_source, void)()

HANDLER(run_added, TAKE_OVER(call->function, arguments[0]), HAND_OVER(arguments[0], FINISHED))
HANDLER(run_watch, TAKE_OVER(call->function, arguments[2]), HAND_OVER(arguments[2], FINISHED))
HANDLER(run_source, void *source = CURRENT_SOURCE;
        TAKE_OVER(source, ENTERED), HAND_OVER(source, DROPPED))
HANDLER(run_own_source, TAKE_OVER(arguments[0], ENTERED), HAND_OVER(arguments[0], DROPPED))
HANDLER(finalize_source, TAKE_OVER(arguments[0], ENTERED); TAKE_OVER(arguments[0], DROPPED), )
HANDLER(free_data, TAKE_OVER(call->function, arguments[0]); TAKE_OVER(arguments[0], FINISHED);
        if (being_dropped != NULL) TAKE_OVER(being_dropped, DROPPED), )

static void *hand_over_call(void *function, void *data, callback_handler *handler,
                            uintptr_t caller) {
    if (function != NULL)
        HAND_OVER(function, data);
    return relay(function, handler);
}

static void relay_source_functions(const struct source_functions *functions) {
    if (functions == NULL || !modules_instrument((uintptr_t)functions->dispatch))
        return;
    relay_entry(&functions->prepare, run_own_source);
    relay_entry(&functions->check, run_own_source);
    relay_entry(&functions->dispatch, run_own_source);
    relay_entry(&functions->finalize, finalize_source);
}

/* The library may reuse a slice without a call that is seen, so its next life starts at once. */
static void free_slice(void *block, size_t size, uintptr_t caller) {
    if (block != NULL && shim_instrumented(caller))
        shim_write(block, size, caller);
    starts_life(block, size, caller);
}

#include "recorder/shim/runtimes/libraries/glib.def"
