/* Holds threads back until a finding happens.
 *
 * While the run follows the witness, acquires wait for their turn and each side's own thread takes
 * its side. The first hold that times out ends that. From then on any thread may take a side, for
 * ever shorter times and within a budget, so a correct program always gets to its end. A thread
 * that is held has logged no request, and so never looks deadlocked.
 *
 * A thread that waits with a lock may keep its partner away. So off the witness the sides gather
 * before their first locks, and only then go on to their places. */
#include "recorder/scheduler/steering/steered.h"

#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#define SHORTEST_HOLD (2 * MILLISECOND)
#define HEAD_START (50 * MILLISECOND)

enum { FAILURES_PER_SKIP_BIT = 32, LONGEST_SKIP_BITS = 16 };

struct side_state {
    struct arrival taker; /* its `steered` is NULL while the side is free */
    uint32_t approaching; /* threads that wait before their first lock */
    uint32_t failures, skips;
    bool was_reached;
};

/* The child of a fork starts afresh. */
static struct {
    _Alignas(PAGE_BYTES) uint32_t lock;
    uint32_t changes; /* a futex */
    uint32_t gatherings;
    bool left_witness, met, is_over;
    uint64_t last_progress, last_acquire, wasted;
    bool done[PLAN_STEPS];
    struct side_state sides[PLAN_SIDES];
} holds;

void holds_open(void) {
    KERNEL(madvise, &holds, sizeof holds, MADV_WIPEONFORK);
}

static void lock_holds(void) {
    while (__atomic_exchange_n(&holds.lock, 1, __ATOMIC_ACQUIRE) != 0)
        KERNEL(sched_yield, 0);
}

static void unlock_holds(void) {
    __atomic_store_n(&holds.lock, 0, __ATOMIC_RELEASE);
}

static void tell_of_change(void) {
    __atomic_fetch_add(&holds.changes, 1, __ATOMIC_RELEASE);
    futex_wake(&holds.changes);
}

/* False if the deadline has passed already. */
static bool await_change(uint64_t deadline) {
    uint32_t seen = holds.changes;
    uint64_t now = real_time();
    if (now >= deadline)
        return false;
    unlock_holds();
    sleep_on(&holds.changes, seen, deadline - now);
    lock_holds();
    return true;
}

static void stand_still(uint64_t length) {
    for (uint64_t deadline = real_time() + length; await_change(deadline);)
        continue;
}

bool holds_are_over(void) {
    return __atomic_load_n(&holds.is_over, __ATOMIC_RELAXED);
}

static uint64_t longest_hold(void) {
    return plan.hold_microseconds * MICROSECOND;
}

static bool is_on_witness(void) {
    return plan.follows_witness && !holds.left_witness;
}

static uint64_t later(uint64_t one, uint64_t other) {
    return one > other ? one : other;
}

static bool keep_holding_on_witness(uint64_t since) {
    since = later(since, holds.last_progress);
    uint64_t limit = since + longest_hold();
    uint64_t quiet = later(since, holds.last_acquire) + plan.quiet_microseconds * MICROSECOND;
    if (holds.is_over)
        return false;
    if (is_on_witness() && !await_change(quiet < limit ? quiet : limit)) {
        holds.left_witness = true;
        tell_of_change();
    }
    return is_on_witness();
}

/* A side's first holds are long, for threads that are far apart. Then come many short ones, spread
 * ever more thinly, for a loop in which only some rounds can meet. A side that is rare keeps its
 * long holds, however often another fails. */
static bool keep_holding_off_witness(uint64_t since, struct side_state *side,
                                     struct steered *steered) {
    uint64_t length =
        SHORTEST_HOLD + (side->failures < 32 ? longest_hold() / 2 >> side->failures : 0);
    if (holds.is_over || await_change(since + length))
        return !holds.is_over;
    uint32_t skip_bits = side->failures++ / FAILURES_PER_SKIP_BIT;
    skip_bits = skip_bits < LONGEST_SKIP_BITS ? skip_bits : LONGEST_SKIP_BITS;
    side->skips = steered_random(steered) % (1U << skip_bits);
    holds.wasted += length;
    holds.is_over = holds.wasted > 3 * longest_hold();
    tell_of_change();
    return false;
}

static void hold_for_meeting(struct side_state *side, struct steered *steered) {
    bool on_witness = is_on_witness();
    uint64_t since = real_time();
    while (on_witness ? keep_holding_on_witness(since)
                      : keep_holding_off_witness(since, side, steered))
        continue;
}

static uint32_t count_sides(bool with_approaching) {
    uint32_t count = 0;
    for (const struct side_state *side = holds.sides; side < holds.sides + plan.side_count; side++)
        count += side->taker.steered != NULL || (with_approaching && side->approaching > 0);
    return count;
}

static uint32_t count_held(void) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < plan.side_count; i++)
        count += holds.sides[i].approaching +
                 (holds.sides[i].taker.steered != NULL && plan.sides[i].role != ROLE_EARLIER);
    return count;
}

/* Nobody skips a hold while a partner waits. */
static bool skips_hold(struct side_state *side) {
    bool skips = side->skips > 0 && count_held() == 0;
    side->skips -= skips;
    return skips;
}

static void end_gathering_if_whole(void) {
    if (count_sides(true) == plan.side_count) {
        holds.gatherings++;
        tell_of_change();
    }
}

/* Of the sides that begin at the place, one that nobody has come for yet, if there is one. */
static struct side_state *side_approached_at(uint16_t place) {
    struct side_state *found = NULL;
    if (plan.lead != PLAN_NONE && plan.sides[plan.lead].approach == place)
        return NULL;
    for (uint32_t i = 0; i < plan.side_count; i++)
        if (plan.sides[i].approach == place &&
            (found == NULL || found->approaching > 0 || found->taker.steered != NULL))
            found = &holds.sides[i];
    return found;
}

/* One thread waits for each side and the others carry on, since the partner may need their work.
 * With a lead they all wait, so that none gets in its way. */
static void gather(struct steered *steered, struct side_state *side) {
    uint32_t gatherings = holds.gatherings;
    if ((side->approaching == 0 || plan.lead != PLAN_NONE) && !skips_hold(side)) {
        side->approaching++;
        end_gathering_if_whole();
        uint64_t since = real_time();
        while (holds.gatherings == gatherings && keep_holding_off_witness(since, side, steered))
            continue;
        side->approaching--;
    }
    steered->is_alone = holds.gatherings == gatherings;
}

void hold_on_approach(struct steered *steered, uint16_t place) {
    lock_holds();
    struct side_state *side = is_on_witness() ? NULL : side_approached_at(place);
    if (side != NULL)
        gather(steered, side);
    unlock_holds();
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
    return !step->is_stop && (step->after == PLAN_NONE || holds.done[step->after]);
}

void hold_before_acquire(struct steered *steered, uint16_t place) {
    lock_holds();
    steered->step = is_on_witness() ? step_at(steered, place) : PLAN_NONE;
    uint64_t since = real_time();
    while (steered->step != PLAN_NONE && !has_turn(&plan.steps[steered->step]) &&
           keep_holding_on_witness(since))
        continue;
    unlock_holds();
}

void note_progress(struct steered *steered) {
    lock_holds();
    holds.last_acquire = real_time();
    if (!is_on_witness() || holds.is_over) {
        steered->parts_left = 0;
    } else if (steered->step != PLAN_NONE && !holds.done[steered->step]) {
        holds.done[steered->step] = outcome->done[steered->step] = true;
        holds.last_progress = holds.last_acquire;
        steered->parts_left--;
        tell_of_change();
    }
    unlock_holds();
}

static bool is_its_turn(const struct plan_side *side, const struct arrival *arrival) {
    const struct steered *steered = arrival->steered;
    if (side->thread == ANCESTRY_UNKNOWN || side->role == ROLE_EARLIER)
        return true;
    bool is_due = plan.goal == GOAL_CYCLE
                      ? steered->calls[side->place] >= side->earlier
                      : steered->bytes[side->place] + arrival->size > side->earlier;
    return is_due && side->thread == steered->ancestry &&
           (side->last_step == PLAN_NONE || holds.done[side->last_step]);
}

static uint16_t side_for(const struct arrival *arrival) {
    for (uint32_t i = 0; i < plan.side_count; i++) {
        const struct plan_side *side = &plan.sides[i];
        bool lacks_locks = side->holds_locks && arrival->steered->hold_count == 0;
        if ((holds.sides[i].taker.steered == NULL || side->role == ROLE_EARLIER) &&
            side->place == arrival->place && (arrival->roles >> side->role & 1) && !lacks_locks &&
            (!is_on_witness() || is_its_turn(side, arrival)))
            return (uint16_t)i;
    }
    return PLAN_NONE;
}

static bool would_wait(size_t side) {
    uintptr_t lock = holds.sides[side].taker.object;
    for (size_t i = 0; i < plan.side_count; i++) {
        const struct arrival *other = &holds.sides[i].taker;
        bool queues = plan.sides[i].role == ROLE_QUEUED_WRITER && other->object == lock;
        if (i != side && (queues || steered_holds(other->steered, lock)))
            return true;
    }
    return holds.sides[side].taker.roles >> ROLE_WAIT & 1;
}

static bool overlaps(const struct arrival *arrival, uintptr_t address, uint64_t size) {
    return arrival->object < address + size && address < arrival->object + arrival->size;
}

/* All sides are taken. */
static bool sides_meet(void) {
    const struct arrival *last = &holds.sides[plan.side_count - 1].taker;
    if (plan.goal != GOAL_CYCLE)
        return overlaps(&holds.sides[0].taker, last->object, last->size);
    for (size_t i = 0; i < plan.side_count; i++)
        if (!would_wait(i))
            return false;
    return true;
}

static void pause_if_goal_is(enum plan_goal goal) {
    if (!plan.pauses || plan.goal != goal)
        return;
    long pid = KERNEL(getpid, 0);
    __atomic_store_n(&outcome->paused_pid, (uint32_t)pid, __ATOMIC_RELEASE);
    KERNEL(tgkill, pid, KERNEL(gettid, 0), SIGSTOP);
}

/* A race has happened now. The rest happen once the threads go on, and the trace shows them. */
static void meet(void) {
    outcome->met = true;
    if (plan.pauses)
        KERNEL(prctl, PR_SET_PTRACER, PR_SET_PTRACER_ANY);
    pause_if_goal_is(GOAL_RACE);
    holds.met = holds.is_over = true;
    tell_of_change();
}

static bool goes_first(uint32_t side) {
    return plan.sides[side].role == ROLE_QUEUED_WRITER || plan.sides[side].role == ROLE_EARLIER;
}

static void let_others_go_first(void) {
    for (uint32_t i = 0; i < plan.side_count; i++)
        if (goes_first(i))
            return stand_still(HEAD_START);
}

/* Whether it was settled before its first lock if a thread is to wait at the side. */
static bool gathers(uint16_t side) {
    return plan.sides[side].approach != PLAN_NONE && plan.lead == PLAN_NONE;
}

/* The earlier side does not wait, since the later may need a lock that it holds. It stays taken. */
static void take_side(uint16_t index, const struct arrival *arrival) {
    struct side_state *side = &holds.sides[index];
    side->taker = *arrival;
    /* A thread that comes back in a loop must not keep the others held. */
    if (is_on_witness() && !side->was_reached) {
        holds.last_progress = real_time();
        side->was_reached = outcome->reached[index] = true;
    }
    bool is_whole = count_sides(false) == plan.side_count;
    if (is_whole && sides_meet())
        meet();
    end_gathering_if_whole();
    if (plan.sides[index].role == ROLE_EARLIER)
        return;
    bool is_alone = gathers(index) && arrival->steered->is_alone;
    if ((!is_whole || plan.sides[index].role == ROLE_LATER) && !is_alone)
        hold_for_meeting(side, arrival->steered);
    side->taker.steered = NULL;
    if (holds.met && !goes_first(index)) {
        let_others_go_first();
        pause_if_goal_is(GOAL_STALE_USE);
    }
}

void hold_at_side(const struct arrival *arrival) {
    lock_holds();
    uint16_t side = holds.is_over ? PLAN_NONE : side_for(arrival);
    if (side != PLAN_NONE && (gathers(side) || !skips_hold(&holds.sides[side])))
        take_side(side, arrival);
    unlock_holds();
}

void note_new_object(uintptr_t address, uint64_t size) {
    lock_holds();
    for (uint32_t i = 0; i < plan.side_count; i++)
        if (plan.sides[i].role == ROLE_EARLIER && overlaps(&holds.sides[i].taker, address, size))
            holds.sides[i].taker.steered = NULL;
    unlock_holds();
}

/* The process must not end under threads that are held, or about to do what they were held for. */
void hold_at_exit(void) {
    lock_holds();
    for (uint64_t deadline = real_time() + longest_hold();
         !holds.is_over && count_held() > 0 && await_change(deadline);)
        continue;
    if (holds.met && plan.goal != GOAL_RACE)
        stand_still(2 * HEAD_START);
    unlock_holds();
}
