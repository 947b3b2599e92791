/* Follows what each thread does, and turns its calls into arrivals at the plan's places. */
#include "recorder/scheduler/steering/steered.h"
#include "recorder/scheduler/steering/steering.h"
#include "recorder/shim/core/sites.h"

#include <string.h>

enum {
    ORDERED = 1 << ROLE_EARLIER | 1 << ROLE_LATER,
    READS = 1 << ROLE_READ | ORDERED,
    WRITES = 1 << ROLE_WRITE | ORDERED,
    WAITS = 1 << ROLE_WAIT,
};

struct plan plan;
struct plan_outcome *outcome;
uint64_t shake_seed;
static bool shakes;

static struct steered *state_of(struct thread *thread) {
    _Static_assert(sizeof(struct steered) <= sizeof thread->scheduler_state, "the state fits");
    return (struct steered *)thread->scheduler_state;
}

static bool is_at(uintptr_t address, uint64_t offset) {
    return (address - offset) % PAGE_BYTES == 0 && host.module_offset(address) == offset;
}

static bool is_called_through(const struct thread *thread, uint64_t offset) {
    if (offset == 0)
        return true;
    for (uint32_t i = thread->depth; i != 0; i = thread->frames[i].parent)
        if (is_at(thread->frames[i].return_address, offset))
            return true;
    return false;
}

/* PLAN_NONE if the call is at none. */
static uint16_t place_of(const struct steered *steered, uintptr_t caller) {
    for (uint32_t i = 0; caller != 0 && i < plan.place_count; i++) {
        const struct plan_place *place = &plan.places[i];
        if (is_at(WITHOUT_MARKS(caller), place->offset) &&
            is_called_through(steered->thread, place->callers[0]) &&
            is_called_through(steered->thread, place->callers[1]))
            return (uint16_t)i;
    }
    return PLAN_NONE;
}

static void reset(struct thread *thread, uint64_t ancestry) {
    struct steered *steered = state_of(thread);
    memset(steered, 0, offsetof(struct steered, holds));
    steered->thread = thread;
    steered->owner = thread->own_id;
    steered->ancestry = ancestry;
    steered->step = PLAN_NONE;
    for (uint32_t i = 0; i < plan.step_count; i++)
        steered->parts_left += plan.steps[i].thread == ancestry && !plan.steps[i].is_stop;
    for (uint32_t i = 0; i < plan.side_count; i++)
        steered->parts_left += plan.sides[i].thread == ancestry;
    steered->random =
        hash_combine(shake_seed, ancestry != ANCESTRY_UNKNOWN ? ancestry : thread->own_id);
}

static struct steered *steered_of(struct thread *thread) {
    if (state_of(thread)->owner != thread->own_id)
        reset(thread, thread->system_id == KERNEL(getpid, 0) ? ANCESTRY_MAIN : ANCESTRY_UNKNOWN);
    return state_of(thread);
}

static void occupy(struct steered *steered) {
    steered->is_busy = true;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
}

/* NULL if the thread is not to be steered now. */
static struct steered *enter(struct thread *thread) {
    struct steered *steered = steered_of(thread);
    if (steered->is_busy || thread->log.busy != 0 || (!shakes && holds_are_over()))
        return NULL;
    occupy(steered);
    return steered;
}

static void leave(struct steered *steered) {
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    steered->is_busy = false;
}

/* Returns whether the place is one of the plan's. */
static bool touch(struct steered *steered, unsigned roles, uintptr_t address, uint64_t size,
                  uintptr_t caller) {
    uint16_t place = place_of(steered, caller);
    if (place == PLAN_NONE)
        return false;
    hold_at_side(&(struct arrival){steered, place, roles, address, size});
    steered->bytes[place] += (uint32_t)size;
    if (steered->hold_count == 0)
        hold_on_approach(steered, place);
    return true;
}

/* What a condition wait does to its mutex is not the wait. */
static unsigned roles_of_lock_call(unsigned flags) {
    return flags & TRACE_CONDITION ? READS & ~ORDERED : READS;
}

static void request(struct steered *steered, uintptr_t lock, unsigned flags, uintptr_t caller) {
    uint16_t place = place_of(steered, caller);
    steered->step = PLAN_NONE;
    if (place == PLAN_NONE)
        return;
    unsigned roles = roles_of_lock_call(flags);
    if (!(flags & (TRACE_TRY | TRACE_TIMED)))
        roles |= 1U << ROLE_REQUEST | (flags & TRACE_SHARED ? 0 : 1U << ROLE_QUEUED_WRITER);
    hold_at_side(&(struct arrival){steered, place, roles, lock, 1});
    if (!steered_holds(steered, lock))
        hold_before_acquire(steered, place);
    if (steered->hold_count == 0)
        hold_on_approach(steered, place);
}

static void steer_request(struct thread *thread, const volatile void *lock, unsigned flags,
                          uintptr_t caller) {
    struct steered *steered = enter(thread);
    if (steered == NULL)
        return;
    if (shakes)
        shake(steered, caller);
    else
        request(steered, (uintptr_t)lock, flags, caller);
    leave(steered);
}

static void note_acquire(struct steered *steered, uintptr_t lock, uintptr_t caller) {
    if (!steered_holds(steered, lock)) {
        uint16_t place = place_of(steered, caller);
        if (place != PLAN_NONE)
            steered->calls[place]++;
        if (steered->parts_left > 0)
            note_progress(steered);
        steered->step = PLAN_NONE;
        memset(steered->bytes, 0, plan.place_count * sizeof *steered->bytes);
    }
    if (steered->hold_count < STEERED_HOLDS)
        steered->holds[steered->hold_count++] = lock;
}

static void note_release(struct steered *steered, uintptr_t lock) {
    for (uint32_t i = steered->hold_count; i-- > 0;) {
        if (steered->holds[i] == lock) {
            steered->holds[i] = steered->holds[--steered->hold_count];
            steered->is_alone &= steered->hold_count > 0;
            return;
        }
    }
}

/* The plan has a semaphore's wait either as a side that waits, or else as the taking of a lock. */
static bool takes_lock(uint16_t place) {
    for (uint32_t i = 0; i < plan.side_count; i++)
        if (plan.sides[i].place == place && plan.sides[i].role != ROLE_REQUEST)
            return false;
    return place != PLAN_NONE;
}

static void request_join(struct steered *steered, uintptr_t caller) {
    uint16_t place = place_of(steered, caller);
    if (place == PLAN_NONE)
        return;
    hold_at_side(&(struct arrival){steered, place, WAITS, 0, 0});
    steered->calls[place]++;
}

static void follow_event(struct steered *steered, unsigned kind, unsigned flags, uint64_t object,
                         uint32_t value, uintptr_t caller) {
    switch (kind) {
    case TRACE_ACQUIRE:
        note_acquire(steered, object, steered->asked_from != 0 ? steered->asked_from : caller);
        steered->asked_from = 0;
        break;
    case TRACE_LOCK_FAILED:
        steered->asked_from = 0;
        break;
    case TRACE_REQUEST: /* all other locks come to steer_request() */
        if ((value & TRACE_LOCK_TYPE_MASK) == TRACE_CUSTOM_LOCK) {
            request(steered, object, flags, caller);
            steered->asked_from = caller;
        }
        break;
    case TRACE_RELEASE:
        touch(steered, roles_of_lock_call(flags), object, 1, caller);
        note_release(steered, object);
        break;
    case TRACE_SIGNAL:
        touch(steered, READS, object, 1, caller);
        if (flags == TRACE_SEMAPHORE)
            note_release(steered, object);
        break;
    case TRACE_WAIT:
        if (flags == TRACE_SEMAPHORE && takes_lock(place_of(steered, caller)))
            note_acquire(steered, object, caller);
        break;
    case TRACE_WAIT_BEGIN: /* the analysis takes a guard for a lock */
        touch(steered, READS | WAITS | (flags == TRACE_EDGE) << ROLE_REQUEST, object, 1, caller);
        break;
    case TRACE_LOCK_INIT:
    case TRACE_OBJECT_INIT:
        if (plan.goal == GOAL_STALE_USE)
            note_new_object(object, 1);
        else
            touch(steered, WRITES, object, 1, caller);
        break;
    case TRACE_ALLOCATE:
        if (plan.goal == GOAL_STALE_USE)
            note_new_object(object, value);
        break;
    case TRACE_LOCK_DESTROY:
    case TRACE_OBJECT_DESTROY:
    case TRACE_FREE:
        touch(steered, WRITES, object, kind == TRACE_FREE ? value : 1, caller);
        break;
    case TRACE_JOIN_REQUEST:
        request_join(steered, caller);
        break;
    default:
        break;
    }
}

static bool is_worth_shaking(unsigned kind) {
    return kind == TRACE_RELEASE || kind == TRACE_SIGNAL || kind == TRACE_WAIT ||
           kind == TRACE_FORK;
}

/* Also once the holds are over, when enter() would refuse. */
static void before_exit(struct steered *steered) {
    if (steered->is_busy)
        return;
    occupy(steered);
    hold_at_exit();
    leave(steered);
}

static void steer_event(struct thread *thread, unsigned kind, unsigned flags, uint64_t object,
                        uint32_t value, uintptr_t caller) {
    if (kind == RECORD_EXITING && !shakes)
        before_exit(steered_of(thread));
    struct steered *steered = kind < TRACE_KIND_COUNT ? enter(thread) : NULL;
    if (steered == NULL)
        return;
    if (!shakes)
        follow_event(steered, kind, flags, object, value, caller);
    else if (is_worth_shaking(kind))
        shake(steered, caller);
    leave(steered);
}

static bool steer_access(struct thread *thread, enum trace_kind kind, uintptr_t address,
                         uint64_t size, uintptr_t caller) {
    struct steered *steered = shakes ? NULL : enter(thread);
    if (steered == NULL)
        return false;
    bool is_planned = touch(steered, kind == TRACE_READ ? READS : WRITES, address, size, caller);
    leave(steered);
    return is_planned;
}

static void steer_atomic(struct thread *thread, const volatile void *address, size_t size,
                         uintptr_t caller) {
    struct steered *steered = enter(thread);
    if (steered == NULL)
        return;
    if (shakes)
        shake(steered, caller);
    else
        touch(steered, READS | WRITES, (uintptr_t)address, size, caller);
    leave(steered);
}

static bool steer_wants_relock(struct thread *thread, uintptr_t caller) {
    struct steered *steered = enter(thread);
    if (steered == NULL)
        return false;
    bool wants = shakes || place_of(steered, caller) != PLAN_NONE;
    leave(steered);
    return wants;
}

static uint64_t steer_name_child(struct thread *thread) {
    struct steered *steered = steered_of(thread);
    bool runs_task = thread->id != thread->own_id;
    return runs_task ? ANCESTRY_UNKNOWN : ancestry_of_child(steered->ancestry, steered->children++);
}

static void steer_thread_start(struct thread *thread, uint64_t ancestry) {
    reset(thread, ancestry);
    if (shakes)
        shake(state_of(thread), 0);
}

struct scheduler steering_open(struct control_block *shared) {
    shakes = shared->steering == STEERING_SHAKE;
    shake_seed = shared->shake_seed;
    plan = shared->plan;
    outcome = &shared->plan.outcome;
    holds_open();
    return (struct scheduler){
        .is_on = true,
        .request = steer_request,
        .event = steer_event,
        .access = steer_access,
        .atomic = steer_atomic,
        .wants_relock = steer_wants_relock,
        .name_child = steer_name_child,
        .thread_start = steer_thread_start,
    };
}
