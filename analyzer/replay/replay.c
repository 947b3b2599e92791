#include "analyzer/replay/replay.h"

#include "analyzer/replay/accesses.h"

/* Few enough that a batch is still in the cache when the last engine gets it. */
enum { BATCH_INPUT = 512 };

enum { CACHED_LOCKS = 4096 };

enum { THREAD_LIMIT = (1 << 24) - 1, LOCK_LIMIT = 1 << 29 };
#define THREAD_EVENT_LIMIT UINT32_C(4000000000)

struct replay *replay_new(struct trace_reader *reader, struct program *program,
                          const struct replay_plan *plan) {
    struct replay *replay = allocate(1, sizeof *replay);
    replay->reader = reader;
    replay->program = program;
    replay->plan = *plan;
    replay->named = program->properties & TRACE_NAMED;
    objects_init(&replay->objects);
    if (plan->wants & (WANT_SHARED | WANT_CANDIDATES))
        replay->variables = variables_new(&plan->variables, replay->named);
    return replay;
}

void replay_free(struct replay *replay) {
    vector_each (thread, &replay->threads) {
        vector_free(&thread->holds);
        vector_free(&thread->arrivals);
    }
    vector_each (process, &replay->processes)
        vector_free(&process->threads);
    vector_free(&replay->threads);
    vector_free(&replay->processes);
    vector_free(&replay->output);
    vector_free(&replay->misuses);
    vector_free(&replay->channels);
    vector_free(&replay->free_channels);
    vector_free(&replay->refusal_channels);
    vector_free(&replay->site_flags);
    map_free(&replay->kernel_channels);
    objects_free(&replay->objects);
    lock_calls_free(&replay->lock_calls);
    variables_free(replay->variables);
    deallocate(replay);
}

const struct misuse *replay_misuse(const struct replay *replay, const struct event *event) {
    return &replay->misuses.items[event->id];
}

bool replay_has_trouble(const struct replay *replay) {
    return replay->has_trouble;
}

static void replay_time(struct replay *replay, uint64_t microseconds) {
    if (microseconds <= replay->now)
        return;
    replay->now = microseconds;
    if (replay->plan.first)
        replay->program->microseconds = microseconds;
    *event_buffer_add(&replay->output) =
        (struct event){.kind = EVENT_TIME, .microseconds = microseconds};
}

static void replay_name(struct replay *replay, const struct thread *thread,
                        const struct trace_event *call) {
    if (call->flags == TRACE_NAME_THREAD)
        replay_thread_call(replay, call);
    else if (replay->plan.first && call->value != 0)
        map_put(&replay->program->names, address_of(replay, thread, call->flags, call),
                call->value);
}

static void replay_benign(struct replay *replay, const struct thread *thread,
                          const struct trace_event *call) {
    uint64_t address = address_of(replay, thread, TRACE_NAME_VARIABLE, call);
    if (replay->plan.first)
        program_add_benign(replay->program, address, call->value);
}

static void replay_rare_call(struct replay *replay, struct thread *thread,
                             const struct trace_event *call) {
    switch (call->kind) {
    case TRACE_REQUEST:
        begin_request(replay, thread, WAIT_LOCK, call);
        break;
    case TRACE_LOCK_FAILED:
        replay_lock_failed(replay, thread, call);
        break;
    case TRACE_LOCK_INIT:
        replay_lock_init(replay, thread, call);
        break;
    case TRACE_LOCK_DESTROY:
        replay_lock_destroy(replay, thread, call);
        break;
    case TRACE_ATOMIC_LOAD ... TRACE_ATOMIC_UPDATE:
        replay->accesses_read++;
        replay_atomic(replay, thread, call);
        break;
    case TRACE_FENCE:
        replay_fence(replay, thread, call);
        break;
    case TRACE_ALLOCATE:
        replay_allocate(replay, thread, call);
        break;
    case TRACE_FREE:
        replay_deallocate(replay, thread, call);
        break;
    case TRACE_SIGNAL ... TRACE_OBJECT_DESTROY:
        replay_object_call(replay, thread, call);
        break;
    case TRACE_FORK ... TRACE_PROCESS_END:
        replay_thread_call(replay, call);
        break;
    case TRACE_MODULE_LOAD:
    case TRACE_MODULE_UNLOAD:
        replay_module_load(replay, thread, call);
        break;
    case TRACE_NAME:
        replay_name(replay, thread, call);
        break;
    case TRACE_BENIGN:
        replay_benign(replay, thread, call);
        break;
    default:
        break;
    }
}

static void replay_lone_call(struct replay *replay, const struct trace_event *call) {
    if (unlikely(call->kind >= TRACE_TIME)) {
        if (call->kind == TRACE_TIME)
            replay_time(replay, call->object);
        else if (call->kind == TRACE_UNSEEN)
            replay_unseen(replay, call);
        else if (replay->plan.first && call->kind != TRACE_MARK)
            program_add_notice(replay->program, call);
        return;
    }
    if (unlikely(call->thread >= replay->threads.count))
        add_threads(replay, call->thread);
    struct thread *thread = &replay->threads.items[call->thread];
    if (call->kind == TRACE_ACQUIRE)
        replay_acquire(replay, thread, call);
    else if (call->kind == TRACE_RELEASE)
        replay_release(replay, thread, call);
    else if (call->kind <= TRACE_WRITE)
        replay_access(replay, thread, call);
    else
        replay_rare_call(replay, thread, call);
}

/* Many locks outgrow the cache. Fetched together, they do not wait for each other. */
static void fetch_locks(const struct replay *replay, const struct trace_event *calls,
                        size_t count) {
    uint64_t addresses[BATCH_INPUT];
    size_t found = 0;
    for (const struct trace_event *call = calls; call < calls + count; call++)
        if (call->kind == TRACE_ACQUIRE && call->thread < replay->threads.count)
            addresses[found++] =
                address_of(replay, &replay->threads.items[call->thread], TRACE_NAME_LOCK, call);
    objects_fetch(&replay->objects, addresses, found);
}

static void replay_calls(struct replay *replay, const struct trace_event *calls, size_t count) {
    if (replay->lock_count > CACHED_LOCKS)
        fetch_locks(replay, calls, count);
    for (const struct trace_event *call = calls, *end = calls + count; call < end;) {
        if (call->kind <= TRACE_WRITE)
            call = replay_plain_accesses(replay, call, end);
        if (call < end)
            replay_lone_call(replay, call++);
    }
    replay->events_read += count;
    if (replay->plan.first) {
        replay->program->events = replay->events_read;
        replay->program->accesses = replay->accesses_read;
    }
}

static bool check_limits(const struct replay *replay, struct error *error) {
    if (replay->threads.count > THREAD_LIMIT)
        return error_set(error, "the trace has more than %d threads", THREAD_LIMIT);
    if (replay->processes.count > PROCESS_LIMIT)
        return error_set(error, "the trace has more than %d processes", PROCESS_LIMIT);
    if (replay->lock_count > LOCK_LIMIT)
        return error_set(error, "the trace has more than %d locks", LOCK_LIMIT);
    if (replay->output.count > 0 && vector_last(&replay->output)->number > THREAD_EVENT_LIMIT)
        return error_set(error, "a thread of the trace has more than %u events",
                         THREAD_EVENT_LIMIT);
    return true;
}

static bool read_input(struct replay *replay, struct error *error) {
    if (!trace_reader_next(replay->reader, &replay->input, error))
        return false;
    const struct trace_symbols *symbols = replay->program->symbols;
    for (uint32_t site = (uint32_t)replay->site_flags.count; site < symbols->sites.count; site++)
        vector_push(&replay->site_flags, (uint8_t)trace_site_frame(symbols, site)->flags);
    return true;
}

bool replay_next(struct replay *replay, struct event_batch *batch, struct error *error) {
    replay->output.count = replay->misuses.count = 0;
    replay->has_trouble = false;
    while (replay->output.count == 0 && !replay->finished) {
        if (replay->input.count == 0 && !read_input(replay, error))
            return false;
        size_t count = replay->input.count < BATCH_INPUT ? replay->input.count : BATCH_INPUT;
        if (count == 0) {
            end_trace(replay);
            unwrap_lock_calls(replay->program, &replay->lock_calls);
            replay->finished = true;
            break;
        }
        replay_calls(replay, replay->input.events, count);
        replay->input.events += count;
        replay->input.count -= count;
        if (!check_limits(replay, error))
            return false;
    }
    *batch = (struct event_batch){replay->output.items, replay->output.count};
    return true;
}
