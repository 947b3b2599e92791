/* Creating, joining, detaching and naming threads. A thread's end is noticed however it comes, so
 * pthread_exit and thrd_exit need no interposer. */
#include "recorder/shim/core/calls.h"
#include "recorder/shim/posix/endings.h"
#include "recorder/shim/rows/interpose.h"

#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <threads.h>

enum { START_CHECK_MICROSECONDS = 10000, START_CHECKS = 500, NAME_BYTES = 16 };

struct launch {
    void *(*start)(void *);
    void *argument;
    shim_thread_id id;
    uint64_t name; /* the scheduler's */
    sigset_t signals;
};

struct join {
    shim_thread_id id;
    uintptr_t caller;
    int result;
    const void *value; /* where the thread's result went, or NULL */
    size_t value_size;
};

/* 0 for a thread that the shim has never seen. */
static shim_thread_id id_of(pthread_t handle) {
    if (handle == 0 || thread_self() == NULL)
        return 0;
    uint32_t *id = (uint32_t *)((uintptr_t)&published_id - pthread_self() + handle);
    for (int checks = 0;; checks++) {
        bool may_be_starting = __atomic_load_n(&process.starting_threads, __ATOMIC_ACQUIRE) > 0;
        uint32_t seen = 0;
        __atomic_compare_exchange_n(id, &seen, ID_AWAITED, false, __ATOMIC_ACQ_REL,
                                    __ATOMIC_ACQUIRE);
        if (seen != 0 && seen != ID_AWAITED)
            return seen;
        if (!may_be_starting || checks == START_CHECKS)
            return 0;
        futex_wait(id, ID_AWAITED, START_CHECK_MICROSECONDS);
    }
}

static void set_signal_mask(const sigset_t *signals, sigset_t *previous) {
    REAL(pthread_sigmask)(SIG_SETMASK, signals, previous);
}

static void *launch_thread(void *argument) {
    const struct launch *launch = argument;
    void *(*start)(void *) = launch->start;
    void *start_argument = launch->argument;
    sigset_t signals = launch->signals;
    uint64_t name = launch->name;
    struct thread *thread = thread_attach(launch->id);
    __atomic_fetch_sub(&process.starting_threads, 1, __ATOMIC_RELEASE);
    REAL(free)(argument);
    if (thread != NULL)
        thread_learn_stack(thread);
    if (is_steering() && thread != NULL)
        scheduler.thread_start(name);
    set_signal_mask(&signals, NULL);
    return start(start_argument);
}

static unsigned thread_flags(const pthread_attr_t *attributes) {
    int state = PTHREAD_CREATE_JOINABLE;
    if (attributes != NULL)
        pthread_attr_getdetachstate(attributes, &state);
    return state == PTHREAD_CREATE_DETACHED ? TRACE_DETACHED : 0;
}

static int create_thread(pthread_t *handle, const pthread_attr_t *attributes,
                         void *(*start)(void *), void *argument, uintptr_t caller) {
    struct thread *thread = thread_self();
    if (thread == NULL)
        return REAL(pthread_create)(handle, attributes, start, argument);
    watch_return_from_main();
    struct launch *launch = REAL(malloc)(sizeof *launch);
    if (launch == NULL)
        return EAGAIN;
    shim_thread_id id = session_new_thread_id();
    *launch = (struct launch){.start = start, .argument = argument, .id = id};
    if (is_steering())
        launch->name = scheduler.name_child();
    thread_event(thread, TRACE_FORK, thread_flags(attributes), id, 0, caller);

    /* The new thread must take no signal before it knows who it is. */
    sigset_t all, own;
    sigfillset(&all);
    set_signal_mask(&all, &own);
    if (attributes == NULL || pthread_attr_getsigmask_np(attributes, &launch->signals) != 0)
        launch->signals = own;
    __atomic_fetch_add(&process.starting_threads, 1, __ATOMIC_RELAXED);
    int result = REAL(pthread_create)(handle, attributes, launch_thread, launch);
    set_signal_mask(&own, NULL);
    if (result != 0) {
        __atomic_fetch_sub(&process.starting_threads, 1, __ATOMIC_RELAXED);
        REAL(free)(launch);
        thread_event(thread, TRACE_DETACH, 0, id, 0, caller);
    }
    return result;
}

static void log_on_thread(enum trace_kind kind, unsigned flags, shim_thread_id id,
                          uintptr_t caller) {
    if (id != 0)
        shim_event(kind, flags, id, 0, caller);
}

static struct join begin_join(pthread_t handle, unsigned flags, uintptr_t caller) {
    struct join join = {.id = id_of(handle), .caller = caller, .result = ECANCELED};
    log_on_thread(TRACE_JOIN_REQUEST, flags, join.id, caller);
    return join;
}

/* Also runs when the thread is cancelled. */
static void end_join(const struct join *join) {
    log_on_thread(join->result == 0 ? TRACE_JOIN : TRACE_JOIN_FAILED, 0, join->id, join->caller);
    if (join->result == 0 && join->value != NULL && shim_instrumented(join->caller))
        shim_write(join->value, join->value_size, join->caller);
}

/* The int that `start` returns is the low half of the thread's result. */
EXPORT int thrd_create(thrd_t *handle, thrd_start_t start, void *argument) {
    int error =
        create_thread(handle, NULL, (void *(*)(void *))(void (*)(void))start, argument, CALLER);
    return error == 0 ? thrd_success : error == ENOMEM ? thrd_nomem : thrd_error;
}

EXPORT int prctl(int option, ...) {
    unsigned long words[4];
    va_list arguments;
    va_start(arguments, option);
    for (size_t i = 0; i < 4; i++)
        words[i] = va_arg(arguments, unsigned long);
    va_end(arguments);
    int result = REAL(prctl)(option, words[0], words[1], words[2], words[3]);
    char name[NAME_BYTES] = "";
    if (option == PR_SET_NAME && result == 0 && shim_recording() &&
        KERNEL(prctl, PR_GET_NAME, name) == 0)
        shim_text_event(TRACE_NAME, TRACE_NAME_THREAD, id_of(pthread_self()), name, CALLER);
    return result;
}

#include "recorder/shim/posix/threads.def"
