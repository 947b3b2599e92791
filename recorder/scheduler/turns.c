/* A thread may block or spin where the scheduler cannot see it: in libc's own locks, in a raw
 * system call, in code without instrumentation. So one sleeper, the watcher, looks at it now and
 * then, and takes the turn away. The thread then runs outside until it next enters. */
#include "recorder/scheduler/turns.h"

#include "recorder/scheduler/choice.h"
#include "recorder/scheduler/masks.h"
#include "recorder/scheduler/tasks.h"

/* The run's `turn` is an actor's number, with this bit while it is inside the scheduler. */
#define INSIDE (UINT32_C(1) << 31)

enum {
    FIRST_LOOK_MICROSECONDS = 1000,
    QUICK_LOOK_MICROSECONDS = 50, /* the first, where the plan expects stalls */
    LAST_LOOK_MICROSECONDS = 16000,
    DEATH_MILLISECONDS = 200,
};

/* The processor time that a thread may use without a step; less where the plan expects stalls. */
#define UNSEEN_TIME (50 * MILLISECOND)
#define SHORT_UNSEEN_TIME (300 * MICROSECOND)

/* Why a sleeper is woken. */
enum { BELL_TURN = 1, BELL_WATCH = 2 };

__thread struct actor *self;
static __thread bool is_inside;

/* For the debugger: the return address at which the program stands. */
EXPORT uintptr_t snarl_paused_at;

/* What the watcher saw last. */
struct sighting {
    uint32_t turn;
    uint64_t turns, time;
    bool was_asleep;
};

struct actor *turn_holder(void) {
    return actor_at(state->turn & ~INSIDE);
}

static bool replace_turn(uint32_t old, uint32_t new) {
    return __atomic_compare_exchange_n(&state->turn, &old, new, false, __ATOMIC_ACQ_REL,
                                       __ATOMIC_RELAXED);
}

static void ring(struct actor *actor, uint32_t reason) {
    __atomic_fetch_or(&actor->bell, reason, __ATOMIC_RELEASE);
    if (actor != self)
        futex_wake(&actor->bell);
}

static void give_turn(struct actor *next) {
    __atomic_store_n(&state->turn, actor_number(next) | INSIDE, __ATOMIC_RELAXED);
    ring(next, BELL_TURN);
}

static void become_watcher(void) {
    __atomic_store_n(&state->watcher, actor_number(self), __ATOMIC_RELEASE);
}

/* Any sleeper but `holder` will do. One that comes from outside takes the job by itself. */
static void appoint_watcher(const struct actor *holder) {
    actors_each (actor) {
        if (actor != holder && (actor->state != ACTOR_OUTSIDE || actor->wants_in)) {
            __atomic_store_n(&state->watcher, actor_number(actor), __ATOMIC_RELEASE);
            ring(actor, BELL_WATCH);
            return;
        }
    }
}

static bool is_stalled(struct sighting *last, uint32_t turn, struct task task) {
    bool is_asleep = task.activity > TASK_BUSY, was_asleep = last->was_asleep;
    if (last->turn != turn || last->turns != state->turns) {
        *last = (struct sighting){turn, state->turns, task.time, is_asleep};
        return false;
    }
    last->was_asleep = is_asleep;
    uint64_t limit = run->plan.expects_outside ? SHORT_UNSEEN_TIME : UNSEEN_TIME;
    return (is_asleep && was_asleep) || task.time - last->time > limit;
}

static void drop_the_dead(int pid) {
    if (pid != self->process)
        await_end_of(pid);
    actors_each (actor)
        if (actor->process == pid && task_of(actor).activity == TASK_GONE)
            actor->state = ACTOR_NONE;
}

static void watch(struct sighting *last) {
    uint32_t turn = __atomic_load_n(&state->turn, __ATOMIC_ACQUIRE);
    struct actor *holder = actor_at(turn & ~INSIDE);
    if (holder == self)
        return;
    struct task task = task_of(holder);
    bool is_gone = task.activity == TASK_GONE;
    if ((!is_gone && ((turn & INSIDE) || !is_stalled(last, turn, task))) ||
        !replace_turn(turn, actor_number(self) | INSIDE))
        return;
    holder->state = ACTOR_OUTSIDE;
    if (is_gone)
        drop_the_dead(holder->process);
    if (task.activity == TASK_BUSY)
        note_unseen_spin();
    run->outcome.met_outside |= !is_gone;
    state->polled_at = state->retried_at = NEVER;
    give_turn(choose_by_default(holder));
}

/* What a thread does after its last turn must not overlap with the next. */
static void await_the_dying(void) {
    if (state->dying_process != 0) {
        await_end_of(state->dying_process);
    } else if (state->dying != 0) {
        uint32_t *life = (uint32_t *)&actor_at(state->dying)->life.__data.__lock;
        uint32_t seen = __atomic_or_fetch(life, FUTEX_WAITERS, __ATOMIC_ACQUIRE);
        if (!(seen & FUTEX_OWNER_DIED))
            futex_wait(life, seen, DEATH_MILLISECONDS * 1000L);
    }
    state->dying_process = 0;
    state->dying = 0;
}

/* A process may die with the watcher in it, so where there are several, all sleepers watch. */
static bool must_watch(void) {
    return state->has_processes ||
           __atomic_load_n(&state->watcher, __ATOMIC_ACQUIRE) == actor_number(self);
}

static void await_turn(void) {
    struct sighting last = {0};
    long look = run->plan.expects_outside ? QUICK_LOOK_MICROSECONDS : FIRST_LOOK_MICROSECONDS;
    while (!(__atomic_exchange_n(&self->bell, 0, __ATOMIC_ACQUIRE) & BELL_TURN)) {
        if (!must_watch()) {
            KERNEL(futex, &self->bell, FUTEX_WAIT, 0, NULL);
            continue;
        }
        futex_wait(&self->bell, 0, look);
        if (!__atomic_load_n(&self->bell, __ATOMIC_RELAXED))
            watch(&last);
        look = look < LAST_LOOK_MICROSECONDS ? look + look / 2 : look;
    }
    if (__atomic_load_n(&state->watcher, __ATOMIC_ACQUIRE) == actor_number(self))
        appoint_watcher(self);
    await_the_dying();
}

static enum interruption pending_interruption(uint64_t blocked) {
    uint64_t pending = 0;
    KERNEL(rt_sigpending, &pending, sizeof pending);
    enum interruption worst = UNDISTURBED;
    for (pending &= ~blocked; pending != 0; pending &= pending - 1) {
        struct sigaction action;
        if (REAL(sigaction)(__builtin_ctzll(pending) + 1, NULL, &action) == 0 &&
            action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN && worst != INTERRUPTED)
            worst = action.sa_flags & SA_RESTART ? RESTARTED : INTERRUPTED;
    }
    return worst;
}

static void trap_for_debugger(void) {
    self->owes_trap = false;
    snarl_paused_at = self->step.caller;
    KERNEL(tgkill, self->process, self->system_id, SIGTRAP);
}

/* The handlers run in the thread's turn, as any other code of the program does. */
static enum interruption take_signals(uint64_t blocked) {
    enum interruption interruption = pending_interruption(blocked);
    if (interruption != UNDISTURBED)
        leave();
    restore_signals(blocked);
    enter();
    return interruption;
}

static enum interruption pass_turn(struct actor *next, uint64_t blocked) {
    if (self->owes_trap)
        trap_for_debugger();
    if (next != self) {
        become_watcher();
        give_turn(next);
        await_turn();
    }
    return take_signals(blocked);
}

void switch_to(struct actor *next) {
    pass_turn(next, block_signals());
}

enum interruption sleep_until_chosen(struct actor *(*chooser)(struct actor *)) {
    uint64_t blocked = block_signals();
    return pass_turn(chooser(self), blocked);
}

void hand_over(struct actor *next) {
    if (next == NULL || state->watcher == actor_number(self))
        appoint_watcher(next);
    if (self->owes_trap)
        trap_for_debugger();
    self = NULL;
    is_inside = false;
    if (next != NULL)
        give_turn(next);
}

void await_first_turn(void) {
    is_inside = true;
    uint64_t blocked = block_signals();
    become_watcher();
    await_turn();
    take_signals(blocked);
}

static void come_in(void) {
    __atomic_store_n(&self->wants_in, true, __ATOMIC_RELEASE);
    await_first_turn();
}

struct actor *enter(void) {
    if (self == NULL || is_inside)
        return NULL;
    is_inside = true;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    if (!replace_turn(actor_number(self), actor_number(self) | INSIDE))
        come_in();
    return self;
}

void leave(void) {
    __atomic_store_n(&state->turn, actor_number(self), __ATOMIC_RELEASE);
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    is_inside = false;
}
