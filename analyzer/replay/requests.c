/* Calls that block, and calls that went wrong. */
#include "analyzer/replay/state.h"

void emit_misuse(struct replay *replay, struct thread *thread, struct misuse misuse,
                 uint64_t address, uint32_t site) {
    emit(replay, thread, EVENT_MISUSE, 0, (uint32_t)replay->misuses.count, address, site);
    vector_push(&replay->misuses, misuse);
}

void begin_request(struct replay *replay, struct thread *thread, enum wait_cause cause,
                   const struct trace_event *call) {
    thread->request = (struct blocking_call){true, cause, *call, replay->now};
}

void end_request(struct replay *replay, struct thread *thread, enum wait_cause cause, uint32_t id,
                 const struct trace_event *call) {
    struct blocking_call *request = &thread->request;
    /* A signal handler's calls may fall between a request and its answer. */
    if (!request->pending || request->cause != cause || request->call.object != call->object)
        return;
    request->pending = false;
    /* Imports have a request before every acquire, and no times. */
    if (replay->named && replay->now == 0)
        return;
    emit(replay, thread, EVENT_WAITED, cause, id, replay->now - request->since, request->call.site);
}

void leave_blocked(struct replay *replay, struct thread *thread) {
    if (!thread->request.pending)
        return;
    struct trace_event call = thread->request.call;
    enum wait_cause cause = thread->request.cause;
    if (cause == WAIT_LOCK) {
        leave_blocked_on_lock(replay, thread);
    } else if (cause == WAIT_JOIN) {
        uint32_t child = (uint32_t)call.object;
        end_request(replay, thread, cause, child, &call);
        emit(replay, thread, EVENT_BLOCKED_JOIN, call.flags & TRACE_TIMED, child, 0, call.site);
    } else {
        end_request(replay, thread, cause, NONE, &call);
        if (cause == WAIT_CONDITION && leave_blocked_on_relock(replay, thread, call.site))
            return;
        if (replay->processes.items[thread->process].hung)
            emit(replay, thread, EVENT_BLOCKED_WAIT, cause, NONE, 0, call.site);
    }
}
