#include "recorder/scheduler/steering/holds.h"

#include "recorder/scheduler/masks.h"

#include <sys/mman.h>
#include <sys/prctl.h>

#define SHORTEST_HOLD (2 * MILLISECOND)
#define HEAD_START (50 * MILLISECOND)

enum { HOLDS_PER_RUN = 3, FAILURES_PER_SKIP_BIT = 32, LONGEST_SKIP_BITS = 16 };

struct side_state {
    struct arrival taker; /* its `steered` is NULL while the side is free */
    uint32_t approaching; /* threads that wait before their first lock */
    uint32_t failures, skips;
    bool was_reached;
};

/* The child of a fork starts afresh. `lock` guards the rest, and the holds of all threads. */
static struct {
    _Alignas(LARGEST_PAGE_BYTES) uint32_t lock;
    uint32_t changes; /* a futex */
    uint32_t gatherings;
    bool left_witness, met, is_over;
    uint64_t last_progress, last_acquire, spent;
    bool done[ROUTE_ACQUIRES];
    struct side_state sides[ROUTE_SIDES];
} holds;

static const struct route *route;

void holds_open(void) {
    route = &run->route;
    KERNEL(madvise, &holds, sizeof holds, MADV_WIPEONFORK);
}

void holds_admit(struct steered *steered) {
    for (uint32_t i = 0; i < route->acquire_count; i++)
        steered->parts_left +=
            route->acquires[i].thread == steered->ancestry && !route->acquires[i].is_stop;
    for (uint32_t i = 0; i < route->side_count; i++)
        steered->parts_left += route->sides[i].thread == steered->ancestry;
}

bool holds_are_over(void) {
    return __atomic_load_n(&holds.is_over, __ATOMIC_RELAXED);
}

/* Signals stay blocked from the first lock of a step to its end, so that none comes into a hold. */
static __thread bool blocks_signals;
static __thread uint64_t blocked_before;

void holds_let_signals_in(void) {
    if (!blocks_signals)
        return;
    blocks_signals = false;
    restore_signals(blocked_before);
}

static void lock_holds(void) {
    if (!blocks_signals)
        blocked_before = block_signals();
    blocks_signals = true;
    while (__atomic_exchange_n(&holds.lock, 1, __ATOMIC_ACQUIRE) != 0)
        KERNEL(sched_yield, 0);
}

static void unlock_holds(void) {
    __atomic_store_n(&holds.lock, 0, __ATOMIC_RELEASE);
}

static void tell_of_change(void) {
    __atomic_fetch_add(&holds.changes, 1, __ATOMIC_RELAXED);
    if (!is_run_in_turns())
        futex_wake(&holds.changes);
}

static uint16_t lead(void) {
    return leading_side(route, run->plan.tactic);
}

static bool is_on_witness(void) {
    return run->plan.tactic == BY_WITNESS &&
           !__atomic_load_n(&holds.left_witness, __ATOMIC_RELAXED);
}

static uint32_t count_sides(bool with_approaching) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < route->side_count; i++)
        count += holds.sides[i].taker.steered != NULL ||
                 (with_approaching && holds.sides[i].approaching > 0);
    return count;
}

static uint32_t count_held(void) {
    uint32_t count = 0;
    for (uint32_t i = 0; i < route->side_count; i++)
        count += holds.sides[i].approaching +
                 (holds.sides[i].taker.steered != NULL && route->sides[i].role != ROLE_EARLIER);
    return count;
}

static void begin_hold(struct steered *steered, enum hold hold, uint16_t side) {
    steered->hold = hold;
    steered->side = side;
    steered->was_on_witness = is_on_witness();
    steered->gatherings = holds.gatherings;
    steered->held_since = real_time();
}

/* Nobody skips a hold while a partner waits. */
static bool skips_hold(struct side_state *side) {
    bool skips = side->skips > 0 && count_held() == 0;
    side->skips -= skips;
    return skips;
}

static void end_gathering_if_whole(void) {
    if (count_sides(true) == route->side_count) {
        holds.gatherings++;
        tell_of_change();
    }
}

/* Of the sides that begin at the place, one that nobody has come for yet, if there is one. */
static uint16_t side_approached_at(uint16_t place) {
    uint16_t found = ROUTE_NONE;
    if (lead() != ROUTE_NONE && route->sides[lead()].approach == place)
        return ROUTE_NONE;
    for (uint16_t i = 0; i < route->side_count; i++)
        if (route->sides[i].approach == place &&
            (found == ROUTE_NONE || holds.sides[found].approaching > 0 ||
             holds.sides[found].taker.steered != NULL))
            found = i;
    return found;
}

/* One thread waits for each side and the others carry on, since the partner may need their work.
 * With a lead they all wait, so that none gets in its way. */
static void approach(struct steered *steered, uint16_t index) {
    struct side_state *side = &holds.sides[index];
    steered->is_alone = true;
    if ((side->approaching > 0 && lead() == ROUTE_NONE) || skips_hold(side))
        return;
    begin_hold(steered, HOLD_ON_APPROACH, index);
    side->approaching++;
    end_gathering_if_whole();
}

static uint16_t acquire_at(const struct steered *steered, uint16_t place) {
    for (uint16_t i = 0; i < route->acquire_count; i++) {
        const struct route_acquire *acquire = &route->acquires[i];
        if (acquire->thread == steered->ancestry && acquire->place == place &&
            acquire->earlier == steered->calls[place])
            return i;
    }
    return ROUTE_NONE;
}

static bool is_next_in_line(const struct route_acquire *acquire) {
    return !acquire->is_stop && (acquire->after == ROUTE_NONE || holds.done[acquire->after]);
}

static bool is_its_turn(const struct route_side *side, const struct arrival *arrival) {
    const struct steered *steered = arrival->steered;
    if (side->thread == ANCESTRY_UNKNOWN || side->role == ROLE_EARLIER)
        return true;
    bool is_due = side->is_access ? steered->bytes[side->place] + arrival->size > side->earlier
                                  : steered->calls[side->place] >= side->earlier;
    return is_due && side->thread == steered->ancestry &&
           (side->last_acquire == ROUTE_NONE || holds.done[side->last_acquire]);
}

static uint16_t side_for(const struct arrival *arrival) {
    for (uint16_t i = 0; i < route->side_count; i++) {
        const struct route_side *side = &route->sides[i];
        bool lacks_locks = side->holds_locks && arrival->steered->lock_count == 0;
        if ((holds.sides[i].taker.steered == NULL || side->role == ROLE_EARLIER) &&
            side->place == arrival->place && (arrival->roles >> side->role & 1) && !lacks_locks &&
            (!is_on_witness() || is_its_turn(side, arrival)))
            return i;
    }
    return ROUTE_NONE;
}

static bool would_wait(size_t side) {
    uintptr_t lock = holds.sides[side].taker.object;
    for (size_t i = 0; i < route->side_count; i++) {
        const struct arrival *other = &holds.sides[i].taker;
        bool queues = route->sides[i].role == ROLE_QUEUED_WRITER && other->object == lock;
        if (i != side && (queues || steered_has_lock(other->steered, lock)))
            return true;
    }
    return holds.sides[side].taker.roles >> ROLE_WAIT & 1;
}

static bool overlaps(const struct arrival *arrival, uintptr_t address, uint64_t size) {
    return arrival->object < address + size && address < arrival->object + arrival->size;
}

/* All sides are taken. A holder that is the only one waits for a signal from anywhere. */
static bool sides_meet(void) {
    const struct arrival *last = &holds.sides[route->side_count - 1].taker;
    if (route->goal == GOAL_INTRUSION)
        return route->side_count > 1;
    if (route->goal != GOAL_CYCLE)
        return overlaps(&holds.sides[0].taker, last->object, last->size);
    for (size_t i = 0; i < route->side_count; i++)
        if (!would_wait(i))
            return false;
    return true;
}

static void pause_if_goal_is(enum route_goal goal) {
    if (!route->pauses || route->goal != goal)
        return;
    long pid = KERNEL(getpid, 0);
    __atomic_store_n(&run->outcome.route.paused_pid, (uint32_t)pid, __ATOMIC_RELEASE);
    KERNEL(tgkill, pid, KERNEL(gettid, 0), SIGSTOP);
}

/* A race has happened now. The rest happen once the threads go on, and the trace shows them. */
static void meet(void) {
    __atomic_store_n(&run->outcome.route.met_pid, (uint32_t)KERNEL(getpid, 0), __ATOMIC_RELAXED);
    if (route->pauses)
        KERNEL(prctl, PR_SET_PTRACER, PR_SET_PTRACER_ANY);
    pause_if_goal_is(GOAL_RACE);
    holds.met = true;
    __atomic_store_n(&holds.is_over, true, __ATOMIC_RELAXED);
    holds.last_progress = real_time();
    tell_of_change();
}

/* Whether it was settled before its first lock if a thread is to wait at the side. */
static bool gathers(uint16_t side) {
    return route->sides[side].approach != ROUTE_NONE && lead() == ROUTE_NONE;
}

/* The earlier side does not wait, since the later may need a lock that it holds. It stays taken. */
static void take_side(uint16_t index, const struct arrival *arrival) {
    struct side_state *side = &holds.sides[index];
    enum route_role role = route->sides[index].role;
    side->taker = *arrival;
    /* A thread that comes back in a loop must not keep the others held. */
    if (is_on_witness() && !side->was_reached) {
        holds.last_progress = real_time();
        side->was_reached = run->outcome.route.reached[index] = true;
    }
    bool is_whole = count_sides(false) == route->side_count;
    if (is_whole && sides_meet())
        meet();
    end_gathering_if_whole();
    bool is_alone = gathers(index) && arrival->steered->is_alone;
    bool waits = (!is_whole || role == ROLE_LATER || role == ROLE_HOLDER) && !is_alone;
    if (role != ROLE_EARLIER && (holds.met || waits))
        begin_hold(arrival->steered, HOLD_AT_SIDE, index);
    else if (role != ROLE_EARLIER)
        side->taker.steered = NULL;
}

static void arrive(const struct arrival *arrival) {
    struct steered *steered = arrival->steered;
    uint16_t side = side_for(arrival);
    if (side != ROUTE_NONE && (gathers(side) || !skips_hold(&holds.sides[side])))
        take_side(side, arrival);
    if (steered->hold != HOLD_NONE)
        return;
    if (arrival->acquires && steered->acquire != ROUTE_NONE)
        begin_hold(steered, HOLD_IN_LINE, ROUTE_NONE);
    else if (!is_on_witness() && steered->lock_count == 0 &&
             (side = side_approached_at(arrival->place)) != ROUTE_NONE)
        approach(steered, side);
}

void holds_arrive(const struct arrival *arrival) {
    lock_holds();
    if (arrival->acquires && is_on_witness())
        arrival->steered->acquire = acquire_at(arrival->steered, arrival->place);
    if (arrival->steered->hold == HOLD_NONE && !holds.is_over)
        arrive(arrival);
    unlock_holds();
}

void holds_before_exit(struct steered *steered) {
    lock_holds();
    if (steered->hold == HOLD_NONE)
        begin_hold(steered, HOLD_AT_EXIT, ROUTE_NONE);
    unlock_holds();
}

void holds_note_acquire(struct steered *steered) {
    if (steered->parts_left > 0 && is_on_witness())
        __atomic_store_n(&holds.last_acquire, real_time(), __ATOMIC_RELAXED);
    if (steered->acquire == ROUTE_NONE)
        return;
    lock_holds();
    if (is_on_witness() && !holds.is_over && !holds.done[steered->acquire]) {
        holds.done[steered->acquire] = run->outcome.route.done[steered->acquire] = true;
        holds.last_progress = real_time();
        steered->parts_left--;
        tell_of_change();
    }
    unlock_holds();
}

void holds_note_new_object(uintptr_t address, uint64_t size) {
    lock_holds();
    for (uint32_t i = 0; i < route->side_count; i++)
        if (route->sides[i].role == ROLE_EARLIER && overlaps(&holds.sides[i].taker, address, size))
            holds.sides[i].taker.steered = NULL;
    unlock_holds();
}

static bool goes_first(uint32_t side) {
    enum route_role role = route->sides[side].role;
    return role == ROLE_QUEUED_WRITER || role == ROLE_EARLIER || role == ROLE_INTRUDER;
}

/* After the meeting. */
static bool stays_behind(uint32_t side) {
    for (uint32_t i = 0; i < route->side_count; i++)
        if (goes_first(i))
            return !goes_first(side);
    return false;
}

bool hold_lasts(const struct steered *steered) {
    switch (steered->hold) {
    case HOLD_IN_LINE:
        return !holds.is_over && is_on_witness() && steered->acquire != ROUTE_NONE &&
               !is_next_in_line(&route->acquires[steered->acquire]);
    case HOLD_ON_APPROACH:
        return !holds.is_over && holds.gatherings == steered->gatherings;
    case HOLD_AT_SIDE:
        return holds.met ? stays_behind(steered->side)
                         : !holds.is_over && steered->was_on_witness == is_on_witness();
    case HOLD_AT_EXIT:
        return holds.met ? route->goal != GOAL_RACE : !holds.is_over && count_held() > 0;
    default:
        return false;
    }
}

static uint64_t later(uint64_t one, uint64_t other) {
    return one > other ? one : other;
}

static uint64_t longest_hold(void) {
    return route->hold_microseconds * MICROSECOND;
}

/* A side's first holds are long, for threads that are far apart. Then come many short ones, spread
 * ever more thinly, for a loop in which only some rounds can meet. A side that is rare keeps its
 * long holds, however often another fails. */
static uint64_t length_off_witness(const struct side_state *side) {
    return SHORTEST_HOLD + (side->failures < 32 ? longest_hold() / 2 >> side->failures : 0);
}

static uint64_t deadline_of(const struct steered *steered) {
    uint64_t since = later(steered->held_since, holds.last_progress);
    if (steered->hold == HOLD_AT_EXIT)
        return since + (holds.met ? 2 * HEAD_START : longest_hold());
    /* What sends a signal may only have set a timer. */
    if (holds.met)
        return since + (route->goal == GOAL_INTRUSION ? longest_hold() : HEAD_START);
    if (!is_on_witness())
        return steered->held_since + length_off_witness(&holds.sides[steered->side]);
    uint64_t last_acquire = __atomic_load_n(&holds.last_acquire, __ATOMIC_RELAXED);
    uint64_t quiet = later(since, last_acquire) + route->quiet_microseconds * MICROSECOND;
    return quiet < since + longest_hold() ? quiet : since + longest_hold();
}

static void give_up(struct steered *steered) {
    if (is_on_witness()) {
        __atomic_store_n(&holds.left_witness, true, __ATOMIC_RELAXED);
    } else {
        struct side_state *side = &holds.sides[steered->side];
        uint32_t skip_bits = side->failures++ / FAILURES_PER_SKIP_BIT;
        skip_bits = skip_bits < LONGEST_SKIP_BITS ? skip_bits : LONGEST_SKIP_BITS;
        side->skips = steered_random(steered) % (1U << skip_bits);
    }
    tell_of_change();
}

/* Off the witness every hold counts, also one that a partner ended. */
static void spend(uint64_t length) {
    holds.spent += length;
    if (holds.spent <= HOLDS_PER_RUN * longest_hold())
        return;
    __atomic_store_n(&holds.is_over, true, __ATOMIC_RELAXED);
    tell_of_change();
}

static void come_too_late(struct steered *steered) {
    pause_if_goal_is(GOAL_STALE_USE);
    steered->is_stranded = run->outcome.route.is_stranded = route->goal == GOAL_LOST_WAKEUP;
}

static void end(struct steered *steered) {
    if (!holds.met && steered->hold != HOLD_AT_EXIT && hold_lasts(steered))
        give_up(steered);
    if (!steered->was_on_witness)
        spend(is_run_in_turns() ? SHORTEST_HOLD : real_time() - steered->held_since);
    if (steered->hold == HOLD_ON_APPROACH) {
        holds.sides[steered->side].approaching--;
        steered->is_alone = holds.gatherings == steered->gatherings;
    } else if (steered->hold == HOLD_AT_SIDE) {
        holds.sides[steered->side].taker.steered = NULL;
        if (holds.met && route->sides[steered->side].role == ROLE_LATER)
            come_too_late(steered);
    }
    steered->hold = HOLD_NONE;
}

void hold_end(struct steered *steered) {
    lock_holds();
    end(steered);
    unlock_holds();
}

void hold_sleep(struct steered *steered) {
    lock_holds();
    for (uint64_t now; hold_lasts(steered) && (now = real_time()) < deadline_of(steered);) {
        uint32_t seen = holds.changes;
        uint64_t length = deadline_of(steered) - now;
        bool awaits_signal =
            steered->hold == HOLD_AT_SIDE && route->sides[steered->side].role == ROLE_HOLDER;
        unlock_holds();
        if (awaits_signal)
            holds_let_signals_in();
        sleep_on(&holds.changes, seen, length);
        lock_holds();
    }
    end(steered);
    unlock_holds();
}
