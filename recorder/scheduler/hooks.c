/* What the shim sees of a thread becomes its steps. The calls that may block reach models/ instead
 * of libc, since this library is loaded behind the shim. */
#include "recorder/scheduler/actors.h"
#include "recorder/scheduler/server.h"
#include "recorder/scheduler/steering/steering.h"
#include "recorder/scheduler/steps.h"
#include "recorder/scheduler/turns.h"
#include "recorder/shim/core/sites.h"

static bool may_schedule(const struct thread *thread) {
    if (self == NULL)
        actor_admit_stranger();
    return thread->log.busy == 0;
}

static struct step step_of(const struct thread *thread, unsigned kind, unsigned flags,
                           uint64_t object, uint64_t size, uintptr_t caller) {
    return (struct step){.caller = WITHOUT_MARKS(caller),
                         .stack = thread->context,
                         .object = object,
                         .size = size,
                         .kind = kind,
                         .flags = flags};
}

static void on_request(struct thread *thread, const volatile void *lock, unsigned flags,
                       uintptr_t caller) {
    if (may_schedule(thread) && !host.is_unwinder(caller))
        take_step(step_of(thread, TRACE_REQUEST, flags, (uintptr_t)lock, 1, caller));
}

/* Those who were woken for the lock and have not got it would only block again. */
static void block_rivals(uint64_t lock) {
    if (enter() == NULL)
        return;
    actors_each (actor)
        if (actor->awaited == lock && actor->state == ACTOR_READY && actor->deadline == NEVER)
            actor->state = ACTOR_BLOCKED;
    leave();
}

/* An edge may be logged inside a lock of libc's or the shim's, so it is no step. Nor is
 * a signal without a caller. */
static bool is_step(unsigned kind, unsigned flags, uintptr_t caller) {
    switch (kind) {
    case TRACE_RELEASE:
        return !(flags & TRACE_CONDITION) && !(caller & MARK_SHALLOW) && !host.is_unwinder(caller);
    case TRACE_SIGNAL:
    case TRACE_WAIT_BEGIN:
    case TRACE_OBJECT_DESTROY:
        return flags != TRACE_EDGE && caller != 0;
    case TRACE_WAIT:
        return flags == TRACE_SEMAPHORE;
    case TRACE_LOCK_DESTROY:
    case TRACE_JOIN_REQUEST:
    case RECORD_EXITING:
        return true;
    default:
        return false;
    }
}

static void on_event(struct thread *thread, unsigned kind, unsigned flags, uint64_t object,
                     uint32_t value, uintptr_t caller) {
    /* Requests of all other locks have come to on_request(). */
    bool is_repeat = kind == TRACE_REQUEST && (value & TRACE_LOCK_TYPE_MASK) != TRACE_CUSTOM_LOCK;
    if (!may_schedule(thread) || is_repeat)
        return;
    /* A key or a thread's id differs from run to run. */
    bool has_address = kind != TRACE_JOIN_REQUEST && object < ADDRESS_LIMIT;
    bool has_size = kind == TRACE_ALLOCATE || kind == TRACE_FREE;
    struct step step =
        step_of(thread, kind, flags, has_address ? object : 0, has_size ? value : 1, caller);
    step.value = object;
    if (is_step(kind, flags, caller))
        take_step(step);
    else if (kind == TRACE_FREE && host.is_instrumented(caller))
        take_access(step);
    else
        pass_event(step);
    if (kind == TRACE_FORK && self != NULL && self->unborn != 0)
        actor_at(self->unborn)->step.caller = step.caller;
    else if (kind == TRACE_ACQUIRE && !(flags & TRACE_SHARED))
        block_rivals(object);
    else if (kind == TRACE_SIGNAL && flags == TRACE_KERNEL_OBJECT)
        wake_waiters(AWAITS_KERNEL);
    else if (kind == RECORD_EXITING)
        actor_end_process();
}

static bool on_access(struct thread *thread, enum trace_kind kind, uintptr_t address, uint64_t size,
                      uintptr_t caller) {
    return !may_schedule(thread) || take_access(step_of(thread, kind, 0, address, size, caller));
}

static void on_atomic(struct thread *thread, const volatile void *address, size_t size,
                      uintptr_t caller) {
    struct step step = step_of(thread, TRACE_ATOMIC_UPDATE, 0, (uintptr_t)address, size, caller);
    for (size_t i = 0; self != NULL && i < size; i++)
        step.value = step.value * 257 + ((const volatile uint8_t *)address)[i];
    if (may_schedule(thread))
        take_step(step);
}

/* The model of a condition takes its mutex again in the open. */
static bool wants_relock(uintptr_t caller) {
    return !is_run_in_turns() && steering_may_hold_at(WITHOUT_MARKS(caller));
}

static uint64_t name_child(void) {
    struct actor *child = actor_prepare();
    return pair_key(steering_name_child(), child != NULL ? actor_number(child) : 0);
}

static void on_thread_start(uint64_t name) {
    steering_start_thread((uint32_t)(name >> 32));
    if ((uint32_t)name != 0)
        actor_start(actor_at((uint32_t)name));
    else
        pass_event((struct step){.kind = TRACE_THREAD_START});
}

EXPORT struct scheduler snarl_scheduler_open(struct scheduler_host shim, int segment) {
    host = shim;
    run = server_attach(segment);
    if (run == NULL)
        return (struct scheduler){0};
    steering_open();
    actors_watch_forks();
    return (struct scheduler){
        .is_on = true,
        .takes_turns = is_run_in_turns(),
        .request = on_request,
        .event = on_event,
        .access = on_access,
        .atomic = on_atomic,
        .wants_relock = wants_relock,
        .name_child = name_child,
        .thread_start = on_thread_start,
    };
}
