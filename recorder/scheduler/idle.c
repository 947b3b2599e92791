#include "recorder/scheduler/idle.h"

#include "recorder/scheduler/tasks.h"

#include <signal.h>
#include <sys/time.h>

#define SHORTEST_NAP (50 * MICROSECOND)
#define TIMER_MARGIN (2 * MILLISECOND)
#define LONGEST_NAP (10 * MILLISECOND)
/* How long to wait in real time before a run counts as hung: if threads sleep in libc's own locks,
 * if they wait for the kernel though nothing outside is known, and if something is. */
#define LOCK_PATIENCE (50 * MILLISECOND)
#define KERNEL_PATIENCE (500 * MILLISECOND)
#define OUTSIDE_PATIENCE (10 * SECOND)

void admit_actors(void) {
    actors_each (actor) {
        bool arrives = actor->state == ACTOR_OUTSIDE &&
                       __atomic_exchange_n(&actor->wants_in, false, __ATOMIC_ACQUIRE);
        if (arrives || (actor->state == ACTOR_BLOCKED && actor->deadline <= state->clock))
            actor->state = ACTOR_READY;
    }
}

struct actor *first_sleeper(void) {
    struct actor *first = NULL;
    actors_each (actor)
        if (actor->state == ACTOR_BLOCKED && actor->deadline < (first ? first->deadline : NEVER))
            first = actor;
    return first;
}

void rouse(struct actor *actor) {
    if (actor->state == ACTOR_BLOCKED)
        actor->state = ACTOR_READY;
}

void rouse_pollers(void) {
    actors_each (actor)
        if (actor->awaited == AWAITS_KERNEL)
            rouse(actor);
}

static void rouse_all(void) {
    actors_each (actor)
        rouse(actor);
}

static bool is_program_alive(void) {
    actors_each (actor)
        if (actor->process == run->outcome.process)
            return true;
    return false;
}

static void end_leftover(int pid) {
    KERNEL(kill, pid, SIGKILL);
}

/* What the program has left behind does not change how its run ended. */
_Noreturn void end_run(enum run_end end) {
    void (*end_process)(int) = is_program_alive() ? host.end_as_hung : end_leftover;
    if (is_program_alive())
        run->outcome.end = end;
    int own = (int)KERNEL(getpid, 0);
    for (;;) {
        actors_each (actor)
            if (actor->process != own)
                end_process(actor->process);
        end_process(own);
    }
}

static bool has_alarm(void) {
    struct itimerval timer = {0};
    KERNEL(getitimer, ITIMER_REAL, &timer);
    return timerisset(&timer.it_value);
}

struct prospects {
    bool is_active; /* a thread outside may come back at any time */
    uint64_t patience;
};

static struct prospects survey(void) {
    struct prospects prospects = {false, is_time_real() ? OUTSIDE_PATIENCE : 0};
    actors_each (actor) {
        uint64_t patience = actor->awaited == AWAITS_KERNEL ? KERNEL_PATIENCE : 0;
        if (actor->state == ACTOR_OUTSIDE) {
            enum task_activity activity = task_of(actor).activity;
            if (activity == TASK_GONE) {
                actor->state = ACTOR_NONE;
                rouse_all();
            }
            prospects.is_active |= activity != TASK_ON_A_LOCK;
            patience = LOCK_PATIENCE;
        }
        if (patience > prospects.patience)
            prospects.patience = patience;
    }
    return prospects;
}

void expect_timer(uint64_t delay) {
    uint64_t due = real_time() + delay + TIMER_MARGIN;
    state->timers_due = due > state->timers_due ? due : state->timers_due;
}

/* The clock moves by what was asked for, so that load makes no wait time out. */
static void nap(uint64_t deadline) {
    uint64_t length = SHORTEST_NAP + state->idle_time / 8;
    length = length < LONGEST_NAP ? length : LONGEST_NAP;
    length = length < deadline - state->clock ? length : deadline - state->clock;
    bool are_timers_due = state->timers_due != 0 && real_time() > state->timers_due;
    KERNEL(nanosleep, (&(struct timespec){0, (long)length}), NULL);
    if (are_timers_due && !state->has_processes && is_process_quiet())
        state->timers_due = 0;
    state->clock += length;
    state->idle_time += length;
    rouse_all();
}

static bool is_first_since_step(uint64_t *done_at) {
    bool is_first = *done_at != run->outcome.steps;
    *done_at = run->outcome.steps;
    return is_first;
}

static void skip_to_end_of_sleep(const struct actor *sleeper) {
    uint64_t length = sleeper->deadline - sleeper->blocked_at;
    bool has_company = state->actor_count > 1;
    if (has_company && length > run->outcome.longest_sleep)
        run->outcome.longest_sleep = length;
    state->clock = sleeper->deadline;
}

void idle(void) {
    if (is_first_since_step(&state->polled_at))
        return rouse_pollers();
    const struct actor *sleeper = first_sleeper();
    struct prospects prospects = survey();
    run->outcome.met_outside |= prospects.is_active || is_time_real();
    if (prospects.is_active || (sleeper != NULL ? is_time_real() : has_alarm())) {
        nap(sleeper != NULL ? sleeper->deadline : NEVER);
    } else if (sleeper != NULL) {
        skip_to_end_of_sleep(sleeper);
    } else if (is_first_since_step(&state->retried_at)) {
        /* An object may have changed unseen: through another mapping, or by its owner's death. */
        rouse_all();
    } else if (state->idle_time < prospects.patience) {
        nap(NEVER);
    } else {
        end_run(RUN_HUNG);
    }
}
