#include "recorder/scheduler/choice.h"

#include "recorder/scheduler/cycles.h"
#include "recorder/scheduler/idle.h"
#include "recorder/scheduler/sites.h"
#include "recorder/scheduler/strategies/strategy.h"

/* Threads that only spin are not kept waiting for a sleeper that wakes within this time. */
#define SPIN_SKIP_LIMIT SECOND

enum {
    SPIN_REPEATS = 32,    /* steps that change nothing, after which a thread yields */
    YIELD_REPEATS = 8,    /* likewise if it asks to; a single sched_yield() orders nothing */
    QUANTUM = 4096,       /* steps in a row, likewise */
    LONGEST_WAIT = 20000, /* choices for which a strategy may pass a thread over */
    SPUN_ON_SHARE = 16,   /* one run of so many may preempt where that made others spin */
    LAST_PART = 16,       /* one in so many, of a long wait */
    PROMPT_SHARE = 4,     /* in one run of so many, no time passes while a thread can run */
};

static bool is_searching(void) {
    /* The rest is left to the default order, so that only what is endless there seems so. */
    return run->plan.mode != RUN_FOLLOWS && run->outcome.steps < run->plan.step_limit / 2 &&
           run->outcome.switch_count < SWITCH_LIMIT;
}

static void watch_for_spin(struct actor *actor) {
    uint64_t print = hash_combine(actor->step.site + actor->step.value, actor->step.object);
    bool is_repeat = false;
    for (size_t i = 0; i < RECENT_STEPS; i++)
        is_repeat |= actor->recent[i] == print;
    actor->recent[actor->position.steps % RECENT_STEPS] = print;
    actor->repeats = is_repeat ? actor->repeats + 1 : 0;
    actor->is_yielding = ++actor->run_length % QUANTUM == 0 ||
                         (actor->step.yields && actor->repeats >= YIELD_REPEATS) ||
                         (is_repeat && actor->repeats % SPIN_REPEATS == 0);
}

static void count_step(struct actor *actor) {
    actor->position = (struct position){actor->position.steps + 1, 0};
    run->outcome.nanoseconds = state->clock += MICROSECOND;
    state->idle_time = 0;
    if (++run->outcome.steps > run->plan.step_limit)
        end_run(RUN_ENDLESS);
    if (run->outcome.steps % QUANTUM == 0 && has_lasting_cycle(actor))
        end_run(RUN_HUNG);
    watch_for_spin(actor);
    if (actor->is_yielding)
        rouse_pollers();
}

void note_unseen_spin(void) {
    actors_each (actor)
        if (actor->state == ACTOR_READY && actor->step.kind == TRACE_ATOMIC_UPDATE)
            hash_set_add(&run->outcome.spun_on, actor->step.site);
}

static bool is_spun_on(const struct step *step) {
    return step->kind == TRACE_ATOMIC_UPDATE &&
           (hash_set_has(&run->outcome.spun_on, step->site) ||
            (hash_set_has(&run->plan.spun_on, step->site) &&
             random_constant(step->site) % SPUN_ON_SHARE != 0));
}

void announce(struct actor *actor, struct step step) {
    step.site = site_of(step.caller);
    step.key = hash_combine(step.site + step.kind, step.stack) | 1;
    actor->step = step;
    if (step.is_optional)
        actor->is_yielding = false;
    else
        count_step(actor);
    const struct site_record *site = site_visit(actor);
    if (is_searching())
        actor->priority = strategies[run->plan.strategy](actor, site);
}

/* The actor's next planned switch, if it has come that far. */
static const struct thread_switch *due_switch(struct actor *actor) {
    for (; actor->next_switch < run->plan.switch_count; actor->next_switch++) {
        const struct thread_switch *next = &run->planned[actor->next_switch];
        if (is_same_path(&next->from, &actor->path)) {
            const struct position *own = &actor->position;
            bool is_due = own->steps > next->at.steps ||
                          (own->steps == next->at.steps && own->accesses >= next->at.accesses);
            return is_due ? next : NULL;
        }
    }
    return NULL;
}

/* A finding names one pair of sites for two lines. Others that use the same memory race too. */
static bool is_racy(uintptr_t address, uintptr_t caller) {
    uintptr_t *seen = &state->racy_addresses[hash_number(address) % OBJECT_SLOTS];
    if (hash_set_has(&run->plan.racy_sites, site_of(caller)))
        *seen = address;
    return *seen == address;
}

bool may_switch_at_access(struct actor *actor, uintptr_t address, uintptr_t caller) {
    if (run->plan.mode == RUN_FOLLOWS)
        return due_switch(actor) != NULL;
    return run->plan.has_racy_sites && is_searching() && is_racy(address, caller);
}

static bool is_spinning(const struct actor *actor) {
    return actor->is_yielding && actor->repeats >= SPIN_REPEATS;
}

/* The ready actor that has waited longest, or NULL. If all spin, they may wait for a sleeper. */
static struct actor *next_in_line(void) {
    struct actor *next = NULL;
    bool all_spin = true;
    actors_each (actor) {
        if (actor->state != ACTOR_READY)
            continue;
        all_spin &= is_spinning(actor);
        if (next == NULL || actor->last_turn < next->last_turn)
            next = actor;
    }
    struct actor *sleeper = next != NULL && all_spin && !is_time_real() ? first_sleeper() : NULL;
    return sleeper != NULL && sleeper->deadline - state->clock <= SPIN_SKIP_LIMIT ? sleeper : next;
}

static struct actor *default_choice(struct actor *last) {
    bool goes_on = last->state == ACTOR_READY && !last->is_yielding;
    for (;; idle()) {
        admit_actors();
        struct actor *next = goes_on ? last : next_in_line();
        if (next != NULL)
            return next;
    }
}

/* One that is longer than any hold may be a watchdog's. Holds do not count towards its end, unless
 * that is all but there. */
static bool is_in_long_wait(const struct actor *actor) {
    uint64_t length = actor->deadline - actor->blocked_at;
    return actor->state == ACTOR_BLOCKED && actor->deadline != NEVER &&
           length > run->plan.hold_limit && actor->deadline - state->clock > length / LAST_PART;
}

static bool can_run(const struct actor *actor, uint64_t hold_limit) {
    return actor->state == ACTOR_READY ||
           (actor->state == ACTOR_BLOCKED && actor->deadline != NEVER && !is_in_long_wait(actor) &&
            actor->deadline - state->clock + run->outcome.held_nanoseconds <= hold_limit);
}

static bool wakes_spuriously(const struct actor *actor) {
    return actor->state == ACTOR_BLOCKED && actor->is_on_condition && actor->may_wake;
}

static struct actor *planned_choice(struct actor *last, struct actor *usual) {
    const struct thread_switch *planned = due_switch(last);
    if (planned == NULL)
        return usual;
    if (++last->next_switch == run->plan.trap_at)
        last->owes_trap = true;
    actors_each (actor) {
        if (!is_same_path(&actor->path, &planned->to))
            continue;
        actor->may_wake = planned->kind == SWITCH_WAKES;
        if (can_run(actor, run->plan.hold_limit) || wakes_spuriously(actor))
            return actor;
    }
    return usual;
}

static bool goes_before(const struct actor *one, const struct actor *other) {
    if (one->is_yielding || other->is_yielding)
        return !one->is_yielding;
    return one->standing != other->standing ? one->standing > other->standing
                                            : one->priority > other->priority;
}

static struct actor *searching_choice(struct actor *usual) {
    if (usual->state == ACTOR_READY && !usual->is_yielding && is_spun_on(&usual->step))
        return usual;
    bool is_prompt = !run->plan.has_route && random_constant(UINT64_MAX - 1) % PROMPT_SHARE == 0;
    uint64_t hold_limit = is_prompt ? 0 : run->plan.hold_limit;
    struct actor *best = usual;
    actors_each (actor) {
        if (actor->state == ACTOR_READY && state->turns - actor->last_turn > LONGEST_WAIT)
            return actor;
        if (goes_before(actor, best) && (can_run(actor, hold_limit) || wakes_spuriously(actor)))
            best = actor;
    }
    return best;
}

static struct actor *start_turn(struct actor *last, struct actor *next) {
    if (next->state == ACTOR_BLOCKED) {
        state->clock = next->deadline;
        next->state = ACTOR_READY;
    }
    if (next != last)
        next->run_length = 0;
    next->last_turn = ++state->turns;
    return next;
}

static void hold_others(uint64_t length) {
    run->outcome.held_nanoseconds += length;
    actors_each (actor)
        if (is_in_long_wait(actor))
            actor->deadline += length;
}

static void deviate(const struct actor *last, const struct actor *usual, struct actor *next) {
    enum switch_kind kind = wakes_spuriously(next)                        ? SWITCH_WAKES
                            : last->state == ACTOR_READY && usual == last ? SWITCH_PREEMPTS
                                                                          : SWITCH_CHOOSES;
    if (run->outcome.switch_count < SWITCH_LIMIT)
        run->made[run->outcome.switch_count++] =
            (struct thread_switch){last->path, next->path, last->position, last->step.site, kind};
    if (kind == SWITCH_WAKES) {
        run->outcome.has_spurious_wake = true;
        next->queue = 0;
        rouse(next);
    }
    if (next->state == ACTOR_BLOCKED)
        hold_others(next->deadline - state->clock);
}

struct actor *choose(struct actor *last) {
    struct actor *usual = default_choice(last);
    struct actor *next = run->plan.mode == RUN_FOLLOWS ? planned_choice(last, usual)
                         : is_searching()              ? searching_choice(usual)
                                                       : usual;
    if (next != usual)
        deviate(last, usual, next);
    /* A schedule does not list the accesses at which nothing happened, so these leave no mark. */
    return next == last && last->step.is_optional ? last : start_turn(last, next);
}

struct actor *choose_by_default(struct actor *last) {
    return start_turn(last, default_choice(last));
}
