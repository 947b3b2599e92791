/* One-time initialisation. An initialiser that throws or is cancelled comes before the next try. */
#include "recorder/shim/rows/interpose.h"

#include <threads.h>

struct call {
    pthread_once_t *once;
    void (*initialise)(void);
    uintptr_t caller;
};

static __thread const struct call *latest_call;

static void log_edge(enum trace_kind kind, enum trace_manner manner, const struct call *call) {
    edge_in_manner(kind, manner, call->once, call->caller | MARK_SHALLOW);
}

static void end_initialiser(const struct call *call) {
    log_edge(TRACE_SIGNAL, TRACE_UNSTATED, call);
}

static void run_initialiser(void) {
    const struct call call CLEANUP(end_initialiser) = *latest_call;
    log_edge(TRACE_WAIT, TRACE_INITIALISES, &call);
    call.initialise();
}

static void restore_latest_call(const struct call *const *outer) {
    latest_call = *outer;
}

static int run_once(pthread_once_t *once, void (*initialise)(void), uintptr_t caller) {
    /* The unwinder calls this for every exception, and shares nothing with the program. */
    if (thread_for_sync() == NULL || modules_is_unwinder(caller))
        return REAL(pthread_once)(once, initialise);
    const struct call call = {once, initialise, caller};
    const struct call *const outer UNUSED CLEANUP(restore_latest_call) = latest_call;
    latest_call = &call;
    int result = REAL(pthread_once)(once, run_initialiser);
    log_edge(TRACE_WAIT, TRACE_UNTIMED, &call);
    return result;
}

INSTEAD(int, pthread_once, ((pthread_once_t *)once, (void (*)(void))initialise),
        run_once(once, initialise, caller))
INSTEAD(void, call_once, ((once_flag *)once, (void (*)(void))initialise),
        run_once((pthread_once_t *)once, initialise, caller))
