/* Holds threads back until a finding happens.
 *
 * While the run follows the witness, acquires wait for their turn and each side's own thread takes
 * its side. The first hold that times out ends that. From then on any thread may take a side, for
 * ever shorter times and within a budget, so a correct program always gets to its end. A thread
 * that is held has logged no request, and so never looks deadlocked. */
#include "recorder/shim/steering/internal.h"

#include <signal.h>
#include <sys/prctl.h>

/* In microseconds. */
enum { POLL_INTERVAL = 500, SHORTEST_HOLD = 2000, QUEUEING_TIME = 50000 };
enum { LONGEST_SKIP_BITS = 16 };

static struct state {
    uint32_t process; /* whose this is: a forked child starts afresh */
    uint32_t lock;
    bool left_witness, met, is_over;
    uint64_t last_progress;
    bool done[PLAN_STEPS], was_reached[PLAN_SIDES];
    const struct arrival *sides[PLAN_SIDES];

    /* Off the witness. */
    uint32_t failures, skips;
    uint64_t wasted;
} state;

static void lock_state(void) {
    if (state.process != process.id && state.process != 0)
        state = (struct state){0};
    while (__atomic_exchange_n(&state.lock, 1, __ATOMIC_ACQUIRE) != 0)
        KERNEL(sched_yield, 0);
    state.process = process.id;
}

static void unlock_state(void) {
    __atomic_store_n(&state.lock, 0, __ATOMIC_RELEASE);
}

static void nap(uint64_t microseconds) {
    unlock_state();
    steering_sleep(microseconds);
    lock_state();
}

bool holds_are_over(void) {
    return state.process == process.id && __atomic_load_n(&state.is_over, __ATOMIC_RELAXED);
}

static bool is_on_witness(void) {
    return plan.follows_witness && !state.left_witness;
}

/* One hold: call keep_holding() for as long as what the thread waits for has not come. */
struct hold {
    uint64_t since;
    bool on_witness;
};

static struct hold begin_hold(void) {
    return (struct hold){steering_now(), is_on_witness()};
}

static bool keep_holding_on_witness(const struct hold *hold) {
    uint64_t since = hold->since > state.last_progress ? hold->since : state.last_progress;
    if (is_on_witness() && steering_now() - since >= plan.hold_microseconds)
        state.left_witness = control->plan.outcome.left_witness = true;
    return is_on_witness();
}

/* The first holds are long, for threads that are far apart. Then come many short ones, spread ever
 * more thinly, for a loop in which only some rounds can meet. */
static bool keep_holding_off_witness(const struct hold *hold, struct steered *steered) {
    uint32_t halvings = state.failures < 64 ? state.failures / 2 : 32;
    uint64_t held = steering_now() - hold->since;
    if (held < SHORTEST_HOLD + (plan.hold_microseconds / 2 >> halvings))
        return true;
    uint32_t skip_bits = state.failures++ / 32;
    skip_bits = skip_bits < LONGEST_SKIP_BITS ? skip_bits : LONGEST_SKIP_BITS;
    state.skips = steered_random(steered) % (1U << skip_bits);
    state.wasted += held;
    state.is_over = state.wasted > 3 * plan.hold_microseconds;
    return false;
}

static bool keep_holding(const struct hold *hold, struct steered *steered) {
    if (state.is_over || !(hold->on_witness ? keep_holding_on_witness(hold)
                                            : keep_holding_off_witness(hold, steered)))
        return false;
    nap(POLL_INTERVAL);
    return true;
}

static uint16_t step_at(const struct steered *steered, uint16_t place) {
    for (uint32_t i = 0; i < plan.step_count; i++) {
        const struct plan_step *step = &plan.steps[i];
        if (step->thread == steered->ancestry && step->place == place &&
            step->earlier == steered->calls[place])
            return (uint16_t)i;
    }
    return PLAN_NONE;
}

static bool has_turn(const struct plan_step *step) {
    return !step->is_stop && (step->after == PLAN_NONE || state.done[step->after]);
}

static bool approaches_too_early(uint16_t place) {
    if (plan.lead == PLAN_NONE || state.sides[plan.lead] != NULL)
        return false;
    for (uint32_t i = 0; i < plan.side_count; i++)
        if (i != plan.lead && plan.sides[i].approach == place)
            return true;
    return false;
}

void hold_before_acquire(struct steered *steered, uint16_t place) {
    lock_state();
    if (is_on_witness()) {
        steered->step = step_at(steered, place);
        struct hold hold = begin_hold();
        while (steered->step != PLAN_NONE && !has_turn(&plan.steps[steered->step]))
            if (!keep_holding(&hold, steered))
                break;
    } else if (state.skips == 0) {
        for (struct hold hold = begin_hold(); approaches_too_early(place);)
            if (!keep_holding(&hold, steered))
                break;
    }
    unlock_state();
}

void note_step_done(uint16_t step) {
    lock_state();
    if (is_on_witness() && !state.is_over) {
        state.done[step] = control->plan.outcome.done[step] = true;
        state.last_progress = steering_now();
    }
    unlock_state();
}

static bool is_its_turn(const struct plan_side *side, const struct arrival *arrival) {
    const struct steered *steered = arrival->steered;
    if (side->thread == ANCESTRY_UNKNOWN)
        return true;
    bool is_due = plan_is_race(&plan) ? steered->bytes[side->place] + arrival->size > side->earlier
                                      : steered->calls[side->place] >= side->earlier;
    return is_due && side->thread == steered->ancestry &&
           (side->last_step == PLAN_NONE || state.done[side->last_step]);
}

static uint16_t free_side(const struct arrival *arrival) {
    for (uint32_t i = 0; i < plan.side_count; i++) {
        const struct plan_side *side = &plan.sides[i];
        bool lacks_locks = side->approach != PLAN_NONE && arrival->steered->hold_count == 0;
        if (state.sides[i] == NULL && side->place == arrival->place &&
            (arrival->roles >> side->role & 1) && !lacks_locks &&
            (!is_on_witness() || is_its_turn(side, arrival)))
            return (uint16_t)i;
    }
    return PLAN_NONE;
}

static size_t sides_taken(void) {
    size_t taken = 0;
    for (size_t i = 0; i < plan.side_count; i++)
        taken += state.sides[i] != NULL;
    return taken;
}

static bool would_wait(size_t side) {
    uintptr_t lock = state.sides[side]->object;
    for (size_t other = 0; other < plan.side_count; other++) {
        bool queues =
            plan.sides[other].role == ROLE_QUEUED_WRITER && state.sides[other]->object == lock;
        if (other != side && (queues || steered_holds(state.sides[other]->steered, lock)))
            return true;
    }
    return plan.sides[side].role == ROLE_JOIN;
}

/* All sides are taken. */
static bool held_threads_meet(void) {
    const struct arrival *one = state.sides[0], *other = state.sides[plan.side_count - 1];
    if (plan_is_race(&plan))
        return one->object < other->object + other->size && other->object < one->object + one->size;
    for (size_t i = 0; i < plan.side_count; i++)
        if (!would_wait(i))
            return false;
    return true;
}

/* A race has happened now. A deadlock happens once the threads go on, and the collector sees it. */
static void meet(void) {
    control->plan.outcome.met = true;
    if (plan.pauses)
        KERNEL(prctl, PR_SET_PTRACER, PR_SET_PTRACER_ANY);
    if (plan.pauses && plan_is_race(&plan)) {
        __atomic_store_n(&control->plan.outcome.paused_pid, process.pid, __ATOMIC_RELEASE);
        KERNEL(tgkill, process.pid, KERNEL(gettid, 0), SIGSTOP);
    }
    state.met = state.is_over = true;
}

static bool must_let_writers_queue(uint16_t side) {
    for (size_t i = 0; i < plan.side_count; i++)
        if (plan.sides[i].role == ROLE_QUEUED_WRITER)
            return plan.sides[side].role != ROLE_QUEUED_WRITER;
    return false;
}

static void take_side(uint16_t side, const struct arrival *arrival) {
    state.sides[side] = arrival;
    /* A thread that comes back in a loop must not keep the others held. */
    if (is_on_witness() && !state.was_reached[side]) {
        state.last_progress = steering_now();
        state.was_reached[side] = control->plan.outcome.reached[side] = true;
    }
    if (sides_taken() < plan.side_count) {
        for (struct hold hold = begin_hold(); keep_holding(&hold, arrival->steered);)
            continue;
    } else if (held_threads_meet()) {
        meet();
    }
    state.sides[side] = NULL;
    if (state.met && must_let_writers_queue(side))
        nap(QUEUEING_TIME);
}

void hold_at_side(const struct arrival *arrival) {
    lock_state();
    uint16_t side = state.is_over ? PLAN_NONE : free_side(arrival);
    if (side != PLAN_NONE && state.skips > 0 && sides_taken() == 0)
        state.skips--;
    else if (side != PLAN_NONE)
        take_side(side, arrival);
    unlock_state();
}

/* The process must not end under threads that are held, or about to block each other. */
void hold_at_exit(void) {
    lock_state();
    for (uint64_t until = steering_now() + plan.hold_microseconds;
         sides_taken() > 0 && steering_now() < until;)
        nap(POLL_INTERVAL);
    if (state.met && !plan_is_race(&plan))
        nap(2 * (uint64_t)QUEUEING_TIME);
    unlock_state();
}
