/* Qt 5 and 6: Core and Concurrent. Their calls of their own functions are not seen, except virtual
 * ones. Binary compatibility fixes the order of virtual functions. */
#include "recorder/shim/runtimes/libraries/adapter.h"

#define ADAPTER ADAPTER_QT

/* Parts of keys, beside an object's address. */
enum { SENT = 1, FINISHED, CONNECTED, EMITTED, ANSWERED, MOVED_IN, STOPPED };

/* Places in vtables. */
enum { THREAD_RUN = 12 };
enum { RUNNABLE_RUN = 0, RUNNABLE_DELETE = 2 };
enum { ENGINE_FINISH = 4, ENGINE_THREAD_FUNCTION = 5, ENGINE_ASYNCHRONOUS_FINISH = 8 };

static bool is_qt5(void) {
    return LIBRARY_FUNCTION(const char *, qVersion, void)()[0] == '5';
}

/* Locks. */

struct deadline {
    int64_t time;
    unsigned rest, type;
};

static unsigned patience_flags(int milliseconds) {
    return milliseconds == 0 ? TRACE_TRY : milliseconds > 0 ? TRACE_TIMED : 0;
}

static uint32_t qt5_mutex_type(const void *mutex) {
    return LIBRARY_FUNCTION(bool, _ZNK11QBasicMutex11isRecursiveEv, const void *)(mutex)
               ? TRACE_RECURSIVE_MUTEX
               : TRACE_MUTEX;
}

/* The QMutex of Qt 6 is inline, and announces itself only in instrumented code. Qt 5 refuses to
 * wait with a recursive one. */
static const void *recorded_mutex(const void *mutex, uintptr_t caller) {
    if (mutex == NULL)
        return NULL;
    bool is_recorded = is_qt5() ? qt5_mutex_type(mutex) == TRACE_MUTEX : shim_instrumented(caller);
    return is_recorded ? mutex : NULL;
}

enum { LOCKED_FOR_READ, LOCKED_FOR_WRITE };

static int rwlock_state(const void *lock) {
    typeof(int (*)(const void *)) state =
        LIBRARY_FUNCTION(int, _ZNK14QReadWriteLock21stateForWaitConditionEv, const void *);
    return lock != NULL && state != NULL ? state(lock) : LOCKED_FOR_WRITE;
}

/* Threads. The library announces a thread's end by a signal, and later to those who wait. */

static __thread uintptr_t own_thread;

HANDLER(run_thread, own_thread = arguments[0], HAND_OVER(own_thread, EMITTED))

/* Thread pools. A job is not told its pool, so a table remembers that, beside a tag for the job. A
 * job that has lost its entry counts as of no pool, and every pool waits for those. */

enum { POOL_ENTRIES = 4096 };
static _Atomic uint64_t pools_of_jobs[POOL_ENTRIES];
static __thread uintptr_t own_pool;
static void *_Atomic global_pool;

static uintptr_t pool_of(uintptr_t job) {
    uint64_t hash = hash_number(job), entry = pools_of_jobs[hash % POOL_ENTRIES];
    return (entry ^ hash) < ADDRESS_LIMIT ? entry % ADDRESS_LIMIT : 0;
}

HANDLER(run_job, uintptr_t pool = pool_of(arguments[0]);
        TAKE_OVER(arguments[0], SENT), HAND_OVER(own_pool = pool, FINISHED))
HANDLER(delete_job, TAKE_OVER(arguments[0], SENT), HAND_OVER(own_pool, FINISHED))

static void hand_over_job(const void *pool, const void *job, uintptr_t caller) {
    if (job == NULL)
        return;
    uint64_t hash = hash_number((uintptr_t)job);
    pools_of_jobs[hash % POOL_ENTRIES] = hash - hash % ADDRESS_LIMIT + (uintptr_t)pool;
    relay_method(job, RUNNABLE_RUN, run_job);
    relay_method(job, RUNNABLE_DELETE, delete_job);
    HAND_OVER(job, SENT);
}

static void take_over_jobs(const void *pool, uintptr_t caller) {
    TAKE_OVER(pool, FINISHED);
    TAKE_OVER(NULL, FINISHED);
}

/* libstdc++'s std::function. */
struct function {
    void *storage[2], *manager, *invoker;
};

struct job {
    void (**methods)(struct job *);
};

/* The library would make the job out of sight. */
static struct job *make_job(const void *pool, struct function *function, uintptr_t caller) {
    struct job *job =
        LIBRARY_FUNCTION(struct job *, _ZN9QRunnable6createESt8functionIFvvEE, void *)(function);
    hand_over_job(pool, job, caller);
    return job;
}

static bool try_function(void *pool, struct function *function, uintptr_t caller) {
    struct job *job = make_job(pool, function, caller);
    bool started =
        LIBRARY_FUNCTION(bool, _ZN11QThreadPool8tryStartEP9QRunnable, void *, void *)(pool, job);
    if (!started)
        job->methods[RUNNABLE_DELETE](job);
    return started;
}

/* QtConcurrent's map and filter: the last thread to finish gathers the results. */

HANDLER(run_engine, , HAND_OVER(arguments[0], FINISHED))
HANDLER(finish_engine, TAKE_OVER(arguments[0], FINISHED), )

static void relay_engine(const void *engine) {
    relay_method(engine, ENGINE_THREAD_FUNCTION, run_engine);
    relay_method(engine, ENGINE_FINISH, finish_engine);
    relay_method(engine, ENGINE_ASYNCHRONOUS_FINISH, finish_engine);
}

/* Futures. */

struct future {
    void *methods, *state;
};

/* Whether the answer to a question about a future's state says that it is over. */
static bool has_ended(int state, bool answer) {
    enum { RUNNING = 1, FINISHED_OR_CANCELED = 4 | 8 };
    return answer ? state & FINISHED_OR_CANCELED : state == RUNNING;
}

HANDLER(run_continuation, TAKE_OVER(((struct future *)arguments[1])->state, SENT), )

/* A continuation runs in the thread that sets it, or in the one that ends the future. */
static void hand_over_continuation(const struct future *future, struct function *function,
                                   uintptr_t caller) {
    if (function->manager != NULL)
        function->invoker = relay(function->invoker, run_continuation);
    HAND_OVER(future->state, SENT);
}

/* Events and queued calls. */

enum { BLOCKING_CONNECTION = 3, FUTURE_EVENT = 180 };

/* QAbstractMetaCallEvent. Only the place of its type differs between the versions. */
struct event {
    void *methods;
    uint16_t type_in_qt6, rest[3], type_in_qt5;
    void *sender, *semaphore;
};

static bool before_event(void **receiver_and_event) {
    const uintptr_t caller = 0;
    const struct event *event = receiver_and_event[1];
    TAKE_OVER(event, SENT);
    TAKE_OVER(receiver_and_event[0], SENT);
    TAKE_OVER(LIBRARY_FUNCTION(void *, _ZN7QThread13currentThreadEv, void)(), MOVED_IN);
    if ((is_qt5() ? event->type_in_qt5 : event->type_in_qt6) == FUTURE_EVENT)
        TAKE_OVER(NULL, EMITTED);
    return false;
}

static void watch_events(void) {
    static _Atomic bool is_watching;
    if (!is_watching && shim_recording())
        is_watching = LIBRARY_FUNCTION(bool, _ZN9QInternal16registerCallbackENS_8CallbackEPFbPPvE,
                                       int, void *)(0, (void *)before_event);
}

/* A call is queued with copies of its arguments, which are made after the caller has entered the
 * library. So each copy signals the caller's key again. */
static __thread uint64_t sending_key;

struct sending {
    const void *object;
    uint64_t outer_key;
    uintptr_t caller;
};

static struct sending begin_sending(const void *object, int part, uintptr_t caller) {
    struct sending sending = {object, sending_key, caller};
    sending_key = edge_key((uintptr_t)object, (uint64_t)part);
    edge_signal(sending_key, caller);
    return sending;
}

static void end_sending(const struct sending *sending) {
    const uintptr_t caller = sending->caller;
    sending_key = sending->outer_key;
    TAKE_OVER(sending->object, ANSWERED);
}

HANDLER(copy_argument, , if (sending_key != 0) edge_signal(sending_key, caller))

/* QMetaObject and QMetaTypeInterface in Qt 6. */
struct type {
    uint64_t sizes_and_id[2];
    void *meta_object, *name, *create, *copy;
};

struct meta_object {
    void *parent, *strings;
    const uint32_t *data;
    void *call, *related;
    const struct type *const *types;
};

static void relay_copying(const struct type *type) {
    if (type != NULL && modules_instrument((uintptr_t)type->copy))
        relay_entry(&type->copy, copy_argument);
}

static void relay_signal_arguments(const struct meta_object *class, int signal) {
    enum { FIRST_METHOD = 5, METHOD_WORDS = 6, ARGUMENT_COUNT = 1, RESULT_TYPE = 5 };
    if (instrumented_module_count == 0 || is_qt5() || class->types == NULL)
        return;
    const uint32_t *method =
        &class->data[class->data[FIRST_METHOD] + (unsigned)signal * METHOD_WORDS];
    for (uint32_t i = 1; i <= method[ARGUMENT_COUNT]; i++)
        relay_copying(class->types[method[RESULT_TYPE] + i]);
}

/* QSlotObjectBase, whose one function calls and destroys it. */
struct functor {
    int references;
    void *function;
};

enum { FUNCTOR_DESTROY = 0 };

HANDLER(run_functor,
        TAKE_OVER(arguments[1], (int)arguments[0] == FUNCTOR_DESTROY ? ANSWERED : SENT),
        HAND_OVER(arguments[1], ANSWERED))

static void hand_over_functor(struct functor *functor, uintptr_t caller) {
    functor->function = relay(functor->function, run_functor);
    HAND_OVER(functor, SENT);
    HAND_OVER(functor, ANSWERED); /* for one that is destroyed without a call */
}

/* QGenericArgument. */
struct argument {
    void *data, *name;
};

#include "recorder/shim/runtimes/libraries/qt.def"
