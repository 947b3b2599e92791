/* Threads and processes. */
#include "analyzer/replay/state.h"

static struct thread_info *info_of(struct replay *replay, const struct thread *thread) {
    static _Thread_local struct thread_info unused;
    return replay->plan.first ? &replay->program->threads.items[thread->id] : &unused;
}

static uint32_t add_process(struct replay *replay, struct process_info info) {
    vector_push(&replay->processes, (struct process){0});
    if (replay->plan.first)
        vector_push(&replay->program->processes, info);
    return (uint32_t)replay->processes.count - 1;
}

void add_threads(struct replay *replay, uint32_t highest) {
    for (uint32_t id = (uint32_t)replay->threads.count; id <= highest; id++) {
        vector_push(&replay->threads, (struct thread){.id = id});
        if (!replay->plan.first)
            continue;
        vector_slot(&replay->program->threads, id)->name =
            trace_thread_name(replay->program->symbols, id);
    }
}

static void place(struct replay *replay, struct thread *thread, uint32_t process) {
    if (thread->placed)
        return;
    if (replay->processes.count == 0) /* imports have no TRACE_PROCESS */
        add_process(replay, (struct process_info){.parent = NONE});
    thread->placed = true;
    thread->process = process;
    thread->base = replay->named ? 0 : process_base(process);
    info_of(replay, thread)->process = process;
    vector_push(&replay->processes.items[process].threads, thread->id);
}

static void emit_fork(struct replay *replay, struct thread *parent, struct thread *child,
                      unsigned flags, uint32_t site) {
    emit(replay, parent, EVENT_FORK, flags, child->id, 0, site);
    if (child->created.number != 0)
        return;
    info_of(replay, child)->created = child->created = last_event(parent);
    info_of(replay, child)->created_site = child->created_site = site;
}

static void fork_thread(struct replay *replay, struct thread *parent, struct thread *child,
                        const struct trace_event *call) {
    place(replay, parent, 0);
    place(replay, child, parent->process);
    emit_fork(replay, parent, child, 0, call->site);
    child->needs_join = !(call->flags & (TRACE_DETACHED | TRACE_TASK));
    info_of(replay, child)->flags |= call->flags;
}

static void start_thread(struct replay *replay, struct thread *thread,
                         const struct trace_event *call) {
    bool has_sibling = call->value < replay->threads.count;
    place(replay, thread, has_sibling ? replay->threads.items[call->value].process : 0);
    info_of(replay, thread)->system_id = (uint32_t)call->object;
    info_of(replay, thread)->flags |= call->flags;
    if (call->flags & (TRACE_DETACHED | TRACE_TASK))
        thread->needs_join = false;
}

static uint8_t final_flag(const struct replay *replay, const struct thread *thread) {
    const struct thread_info *info = &replay->program->threads.items[thread->id];
    return !replay->plan.first && info->joins == thread->joins &&
                   info->last_number == thread->number
               ? EVENT_FINAL
               : 0;
}

static void end_thread(struct replay *replay, struct thread *thread, uint32_t site) {
    if (thread->ended)
        return;
    uint32_t leaked = thread->held;
    leak_locks(replay, thread);
    struct event *end = emit(replay, thread, EVENT_END, 0, 0, 0, site);
    end->held = leaked;
    end->flags = final_flag(replay, thread);
    thread->ended = true;
    thread->request.pending = false;
    channel_drop(replay, &thread->release_fence);
    channel_drop(replay, &thread->acquire_fence);
    channel_drop(replay, &thread->unfenced);
    vector_each (arrival, &thread->arrivals)
        channel_drop(replay, &arrival->channel);
    vector_free(&thread->arrivals);
    vector_free(&thread->holds);
}

void emit_join(struct replay *replay, struct thread *thread, struct thread *child, unsigned flags,
               uint32_t site) {
    info_of(replay, child)->joins = ++child->joins;
    /* An import may yet fork a thread that has not ended. */
    emit(replay, thread, EVENT_JOIN, flags | (child->ended ? final_flag(replay, child) : 0U),
         child->id, child->number, site);
}

static void join_thread(struct replay *replay, struct thread *thread, struct thread *child,
                        const struct trace_event *call) {
    const struct blocking_call *request = &thread->request;
    bool requested = request->pending && request->cause == WAIT_JOIN;
    unsigned flags =
        (call->flags | (requested ? request->call.flags : 0U)) & (TRACE_TIMED | TRACE_TRY);
    /* A join comes after the fork even if the child has done nothing. */
    if (child->number == 0)
        child->number = 1;
    emit_join(replay, thread, child, flags, call->site);
    child->needs_join = false;
    end_request(replay, thread, WAIT_JOIN, child->id, call);
}

static void start_process(struct replay *replay, struct thread *thread,
                          const struct trace_event *call) {
    uint32_t creator = (uint32_t)call->object;
    struct thread *parent = NULL;
    if (creator != 0 && creator <= replay->threads.count && creator - 1 != thread->id)
        parent = &replay->threads.items[creator - 1];
    if (thread->placed || thread->number != 0)
        return;
    place(replay, thread,
          add_process(replay, (struct process_info){.pid = (uint32_t)(call->object >> 32),
                                                    .command = call->value,
                                                    .first_thread = thread->id,
                                                    .parent = parent ? parent->process : NONE,
                                                    .origin = call->flags}));
    if (parent == NULL || parent->ended || call->flags == TRACE_SPAWNED)
        return;
    emit_fork(replay, parent, thread, EVENT_IMPLIED, call->site);
    if (call->flags == TRACE_FORKED && !replay->named)
        inherit_locks(replay, thread, parent);
}

static void report_never_joined(struct replay *replay, const struct process *process) {
    vector_each (id, &process->threads) {
        const struct thread *thread = &replay->threads.items[*id];
        if (thread->ended && thread->needs_join)
            emit_misuse(replay, &replay->threads.items[thread->created.thread],
                        (struct misuse){MISUSE_NEVER_JOINED, NONE, thread->created,
                                        thread->created_site, false},
                        0, thread->created_site);
    }
}

static void end_process(struct replay *replay, struct thread *first,
                        const struct trace_event *call) {
    place(replay, first, 0);
    struct process *process = &replay->processes.items[first->process];
    if (process->ended)
        return;
    process->ended = true;
    process->hung = call->flags == TRACE_HUNG;
    if (replay->plan.first) {
        struct process_info *info = &replay->program->processes.items[first->process];
        info->ended = true;
        info->status = (uint32_t)call->object;
        info->ending = call->flags;
    }
    if (call->flags == TRACE_EXITED && call->object == 0)
        report_never_joined(replay, process);
    forget_process(replay, first);
    vector_each (id, &process->threads)
        leave_blocked(replay, &replay->threads.items[*id]);
    vector_free(&process->threads);
}

void end_trace(struct replay *replay) {
    vector_each (thread, &replay->threads) {
        place(replay, thread, 0);
        leave_blocked(replay, thread);
        info_of(replay, thread)->last_number = thread->number;
    }
}

static void replay_call_on_thread(struct replay *replay, const struct trace_event *call) {
    add_threads(replay, (uint32_t)call->object);
    struct thread *thread = &replay->threads.items[call->thread];
    struct thread *other = &replay->threads.items[(uint32_t)call->object];
    if (call->kind == TRACE_NAME) {
        info_of(replay, other)->name = call->value;
    } else if (call->kind == TRACE_DETACH) {
        other->needs_join = false;
        info_of(replay, other)->flags |= TRACE_DETACHED;
    } else if (other == thread) {
        return;
    } else if (call->kind == TRACE_FORK) {
        fork_thread(replay, thread, other, call);
    } else if (call->kind == TRACE_JOIN_REQUEST) {
        begin_request(replay, thread, WAIT_JOIN, call);
    } else if (call->kind == TRACE_JOIN_FAILED) {
        end_request(replay, thread, WAIT_JOIN, other->id, call);
    } else {
        join_thread(replay, thread, other, call);
    }
}

void replay_thread_call(struct replay *replay, const struct trace_event *call) {
    struct thread *thread = &replay->threads.items[call->thread];
    switch (call->kind) {
    case TRACE_THREAD_START:
        start_thread(replay, thread, call);
        break;
    case TRACE_THREAD_END:
        end_thread(replay, thread, call->site);
        break;
    case TRACE_PROCESS:
        start_process(replay, thread, call);
        break;
    case TRACE_PROCESS_END:
        end_process(replay, thread, call);
        break;
    default:
        replay_call_on_thread(replay, call);
        break;
    }
}
