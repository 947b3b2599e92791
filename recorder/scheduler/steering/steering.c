#include "recorder/scheduler/steering/steering.h"

#include "recorder/scheduler/steering/holds.h"
#include "recorder/scheduler/steering/places.h"
#include "recorder/scheduler/steering/shake.h"

static bool is_shaken(void) {
    return run->plan.mode == RUN_SHAKES;
}

static struct steered *state_of(struct thread *thread) {
    _Static_assert(sizeof(struct steered) <= sizeof thread->scheduler_state, "the state fits");
    return (struct steered *)thread->scheduler_state;
}

static void reset(struct thread *thread, uint32_t ancestry) {
    struct steered *steered = state_of(thread);
    memset(steered, 0, offsetof(struct steered, locks));
    steered->thread = thread;
    steered->owner = thread->own_id;
    steered->ancestry = ancestry;
    steered->acquire = ROUTE_NONE;
    steered->random = hash_combine(run->plan.seed + run->plan.number,
                                   ancestry != ANCESTRY_UNKNOWN ? ancestry : thread->own_id);
    if (!is_shaken())
        holds_admit(steered);
}

/* NULL in a run that is not steered. */
static struct thread *own_thread(void) {
    return run != NULL && (run->plan.has_route || is_shaken()) ? host.own_thread() : NULL;
}

static struct steered *own_state(void) {
    struct thread *thread = own_thread();
    if (thread == NULL)
        return NULL;
    if (state_of(thread)->owner != thread->own_id)
        reset(thread, thread->system_id == KERNEL(getpid, 0) ? ANCESTRY_MAIN : ANCESTRY_UNKNOWN);
    return state_of(thread);
}

/* NULL also for a signal handler that came in between. */
static struct steered *enter_steering(void) {
    struct steered *steered = own_state();
    if (steered == NULL || steered->is_busy)
        return NULL;
    steered->is_busy = true;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    return steered;
}

static void leave_steering(struct steered *steered) {
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    steered->is_busy = false;
    holds_let_signals_in();
}

void steering_open(void) {
    holds_open();
}

uint32_t steering_name_child(void) {
    struct steered *steered = own_state();
    if (steered == NULL || steered->thread->id != steered->thread->own_id) /* it runs a task */
        return ANCESTRY_UNKNOWN;
    return ancestry_of_child(steered->ancestry, steered->children++);
}

void steering_start_thread(uint32_t ancestry) {
    struct thread *thread = own_thread();
    if (thread != NULL)
        reset(thread, ancestry);
}

bool steer(const struct step *step) {
    struct steered *steered = enter_steering();
    if (steered == NULL)
        return false;
    bool is_at_place = false;
    if (is_shaken())
        shake(steered, step);
    else
        is_at_place = follow_route(steered, step);
    if (steered->hold != HOLD_NONE && !is_run_in_turns())
        hold_sleep(steered);
    leave_steering(steered);
    return is_at_place;
}

bool steering_may_hold_at(uintptr_t caller) {
    struct steered *steered = own_state();
    return steered != NULL && !steered->is_busy &&
           (is_shaken() || place_of(steered, caller) != ROUTE_NONE);
}

const struct steered *steering_hold(void) {
    const struct steered *steered = own_state();
    return steered != NULL && !steered->is_busy && steered->hold != HOLD_NONE ? steered : NULL;
}

void steering_end_hold(void) {
    struct steered *steered = enter_steering();
    if (steered == NULL)
        return;
    hold_end(steered);
    leave_steering(steered);
}
