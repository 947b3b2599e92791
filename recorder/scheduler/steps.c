#include "recorder/scheduler/steps.h"

#include "recorder/scheduler/choice.h"
#include "recorder/scheduler/steering/steering.h"
#include "recorder/scheduler/turns.h"

#include <errno.h>

/* So many plain accesses make a step, so that a spin on a plain flag is seen too. */
enum { ACCESSES_PER_STEP = 256 };

bool is_scheduled(void) {
    if (enter() == NULL)
        return false;
    leave();
    return true;
}

static void pass_turn_to(struct actor *next, bool is_by_default) {
    uintptr_t caller = self->step.caller;
    if (!is_by_default)
        host.mark(TRACE_PAUSED, caller);
    switch_to(next);
    if (!is_by_default)
        host.mark(TRACE_RESUMED, caller);
}

static void offer_turn(struct step step) {
    uint32_t switches = run->outcome.switch_count;
    self->held = steering_hold();
    announce(self, step);
    struct actor *next = choose(self);
    if (next != self || self->owes_trap)
        pass_turn_to(next, run->outcome.switch_count == switches);
    if (self->held != NULL)
        steering_end_hold();
    self->held = NULL;
}

/* Where threads take turns, only actors are steered. */
static bool steer_if_due(const struct step *step) {
    return (self != NULL || !is_run_in_turns()) && steer(step);
}

void pass_event(struct step step) {
    steer_if_due(&step);
}

void take_step(struct step step) {
    steer_if_due(&step);
    if (enter() == NULL)
        return;
    offer_turn(step);
    leave();
}

bool take_access(struct step step) {
    bool is_watched = steer_if_due(&step);
    if (enter() == NULL)
        return is_watched || is_run_in_turns();
    step.is_optional = ++self->position.accesses < ACCESSES_PER_STEP;
    /* Only loads can be a spin. */
    if (step.kind == TRACE_WRITE)
        self->repeats = 0;
    if (!step.is_optional || is_watched || may_switch_at_access(self, step.object, step.caller))
        offer_turn(step);
    leave();
    return true;
}

static struct step step_of_wait(const struct wait *wait, unsigned kind) {
    return (struct step){.caller = wait->caller != 0 ? wait->caller : self->step.caller,
                         .stack = wait->caller != 0 ? 0 : self->step.stack,
                         .object = kind == TRACE_WAIT ? wait->object : 0,
                         .kind = kind};
}

static enum interruption sleep_in(struct wait *wait) {
    bool is_first = !wait->has_blocked;
    wait->has_blocked = true;
    self->deadline = wait->deadline;
    if (is_first)
        announce(self, step_of_wait(wait, TRACE_WAIT));
    self->state = ACTOR_BLOCKED;
    self->awaited = wait->object;
    if (is_first)
        self->blocked_at = state->clock;
    enum interruption interruption = sleep_until_chosen(is_first ? choose : choose_by_default);
    if (self->deadline != NEVER) /* it may have been put off; a handler's own wait clears it */
        wait->deadline = self->deadline;
    self->deadline = NEVER;
    self->awaited = 0;
    return interruption;
}

int block(struct wait *wait) {
    if (wait->flags & CANCELS)
        pthread_testcancel();
    if (wait->deadline <= state->clock) {
        /* A loop of such calls must not keep the turn. */
        if (!wait->has_blocked && self != NULL)
            take_step(step_of_wait(wait, TRACE_WAIT_FAILED));
        return ETIMEDOUT;
    }
    if (enter() == NULL)
        return EINTR;
    enum interruption interruption = sleep_in(wait);
    leave();
    if (wait->flags & CANCELS)
        pthread_testcancel();
    unsigned needed = interruption == RESTARTED ? NEVER_RESTARTS : INTERRUPTS;
    return interruption != UNDISTURBED && (wait->flags & needed) == needed ? EINTR : 0;
}

void wake_waiters(uint64_t object) {
    if (enter() == NULL)
        return;
    actors_each (actor)
        if (actor->awaited == object)
            rouse(actor);
    leave();
}

void wake_thread(pthread_t handle) {
    if (enter() == NULL)
        return;
    actors_each (actor)
        if (actor->handle == handle && actor->process == self->process)
            rouse(actor);
    leave();
}

void expect_outside(void) {
    if (state != NULL)
        state->has_outside = true;
}
