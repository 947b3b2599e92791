#include "recorder/scheduler/actors.h"

#include "recorder/scheduler/choice.h"
#include "recorder/scheduler/server.h"
#include "recorder/scheduler/sites.h"
#include "recorder/scheduler/steps.h"
#include "recorder/scheduler/tasks.h"
#include "recorder/scheduler/turns.h"

#include <inttypes.h>
#include <stdio.h>

enum { START_CHECK_MICROSECONDS = 10000, START_CHECKS = 1000 };

static pthread_key_t end_key;
static __thread unsigned destructor_rounds;
static __thread bool has_joined;
static bool is_exiting;

static struct actor *claim_actor(void) {
    for (uint32_t i = 0; i < SCHEDULED_THREAD_LIMIT; i++) {
        struct actor *actor = &state->actors[i];
        enum actor_state none = ACTOR_NONE;
        if (i + 1 == state->dying ||
            !__atomic_compare_exchange_n(&actor->state, &none, ACTOR_NEW, false, __ATOMIC_ACQ_REL,
                                         __ATOMIC_RELAXED))
            continue;
        *actor = (struct actor){.state = ACTOR_NEW, .deadline = NEVER, .last_turn = state->turns};
        for (uint32_t count = state->actor_count; count <= i;)
            __atomic_compare_exchange_n(&state->actor_count, &count, i + 1, false, __ATOMIC_ACQ_REL,
                                        __ATOMIC_RELAXED);
        return actor;
    }
    end_run(RUN_OVERFLOWED);
}

/* A path that is too long gives way to its hash. */
static void name_actor(struct actor *actor, const char *creator, uint32_t ordinal) {
    char *text = actor->path.text;
    if (snprintf(text, sizeof actor->path, "%s.%" PRIu32, creator, ordinal) >=
        (int)sizeof actor->path)
        snprintf(text, sizeof actor->path, "%" PRIu32,
                 (uint32_t)hash_combine(hash_string(creator), ordinal));
}

static void become(struct actor *actor) {
    pthread_mutexattr_t robust;
    pthread_mutexattr_init(&robust);
    pthread_mutexattr_setpshared(&robust, PTHREAD_PROCESS_SHARED);
    pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
    REAL(pthread_mutex_init)(&actor->life, &robust);
    REAL(pthread_mutex_trylock)(&actor->life);
    actor->process = (int)KERNEL(getpid, 0);
    state->has_processes |= actor->process != run->outcome.process;
    actor->system_id = (int)KERNEL(gettid, 0);
    actor->handle = pthread_self();
    pthread_setspecific(end_key, actor);
    hash_set_add(&run->outcome.threads, hash_string(actor->path.text));
    actor->slot = hash_string(actor->path.text) % THREAD_SLOTS;
    has_joined = true;
    self = actor;
}

static bool is_anybody_left(void) {
    actors_each (actor)
        if (actor->state != ACTOR_OUTSIDE)
            return true;
    return false;
}

/* Without a successor the turn stays with the dead, until a watcher takes it. */
static void depart(void) {
    self->position = (struct position){self->position.steps + 1, 0};
    self->step = (struct step){0};
    self->state = ACTOR_NONE;
    state->dying = actor_number(self);
    state->polled_at = state->retried_at = NEVER;
    bool ends_program = is_exiting && self->process == run->outcome.process;
    hand_over(is_anybody_left() && !ends_program ? choose(self) : NULL);
}

/* Asks to be called again until the last round, so that the other destructors come first. */
static void end_thread(void *actor) {
    if (++destructor_rounds < PTHREAD_DESTRUCTOR_ITERATIONS) {
        pthread_setspecific(end_key, actor);
        return;
    }
    wake_waiters(pthread_self());
    if (enter() != NULL)
        depart();
}

static void drop_other_threads(void) {
    actors_each (actor)
        if (actor != self && actor->process == self->process)
            actor->state = ACTOR_NONE;
}

void actor_end_process(void) {
    if (enter() == NULL)
        return;
    is_exiting = true;
    drop_other_threads();
    rouse_pollers();
    state->dying_process = self->process;
    depart();
}

/* The shim sets a new thread up before that becomes its actor. */
static bool is_birth_due(void) {
    return __atomic_load_n(&turn_holder()->unborn, __ATOMIC_RELAXED) != 0;
}

void actor_admit_stranger(void) {
    if (has_joined || state == NULL || is_exiting || is_birth_due())
        return;
    struct actor *actor = claim_actor();
    name_actor(actor, "1", __atomic_add_fetch(&state->strangers, 1, __ATOMIC_RELAXED));
    become(actor);
    run->outcome.met_outside = true;
    __atomic_store_n(&actor->state, ACTOR_OUTSIDE, __ATOMIC_RELEASE);
}

struct actor *actor_prepare(void) {
    actors_open();
    if (enter() == NULL)
        return NULL;
    struct actor *child = claim_actor();
    name_actor(child, self->path.text, ++self->children);
    child->parent_process = self->process;
    child->step = (struct step){.kind = TRACE_THREAD_START};
    self->unborn = actor_number(child);
    leave();
    return child;
}

void actor_start(struct actor *actor) {
    become(actor);
    __atomic_store_n(&actor->has_started, 1, __ATOMIC_RELEASE);
    futex_wake(&actor->has_started);
    await_first_turn();
    host.mark(TRACE_RESUMED, 0);
    leave();
}

/* A program that does not load the scheduler never starts; it ends, or falls asleep. */
static void await_start(struct actor *actor) {
    for (int checks = 0; checks < START_CHECKS; checks++) {
        futex_wait(&actor->has_started, 0, START_CHECK_MICROSECONDS);
        bool is_idle =
            !actor->has_started && actor->system_id != 0 && task_of(actor).activity != TASK_BUSY;
        if (is_idle || __atomic_load_n(&actor->has_started, __ATOMIC_ACQUIRE))
            return;
    }
}

void actor_created(bool exists) {
    if (self == NULL || self->unborn == 0 || enter() == NULL)
        return;
    struct actor *actor = actor_at(self->unborn);
    if (exists)
        await_start(actor);
    self->unborn = 0;
    if (actor->has_started) {
        actor->state = ACTOR_READY;
        announce(actor, actor->step);
    } else {
        actor->state = ACTOR_NONE;
        state->has_outside |= exists;
    }
    leave();
}

static void before_fork(void) {
    actor_prepare();
}

static void after_fork_in_parent(void) {
    actor_created(true);
}

static void after_fork_in_child(void) {
    if (self != NULL && self->unborn != 0)
        actor_start(actor_at(self->unborn));
}

void actors_watch_forks(void) {
    pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

bool actor_is_alive(pthread_t handle) {
    actors_each (actor)
        if (actor->handle == handle && actor->process == self->process)
            return true;
    return false;
}

bool actor_has_siblings(void) {
    actors_each (actor)
        if (actor != self && actor->process == self->process)
            return true;
    return false;
}

bool actor_has_child_process(void) {
    actors_each (actor)
        if (actor->parent_process == self->process && actor->process != self->process)
            return true;
    return false;
}

static void begin_run(void) {
    memset(state, 0,
           offsetof(struct run_state, actors) + state->actor_count * sizeof(struct actor));
    state->random = hash_combine(run->plan.seed, run->plan.number);
    run->outcome.has_begun = true;
    run->outcome.process = (int)KERNEL(getpid, 0);
    struct actor *first = claim_actor();
    first->path = (struct thread_path){"0"};
    first->state = ACTOR_READY;
    state->turn = actor_number(first);
    become(first);
}

/* After an exec the thread goes on as the actor that it was. A spawned process has one waiting. */
static void join_run(void) {
    int own = (int)KERNEL(getpid, 0), parent = (int)KERNEL(getppid, 0);
    struct actor *heir = NULL, *holder = turn_holder();
    actors_each (actor)
        if (actor->process == own && (heir == NULL || actor == holder))
            heir = actor;
    if (heir != NULL) {
        become(heir);
        enter();
        drop_other_threads();
        return leave();
    }
    if (holder->unborn != 0 && holder->process == parent)
        actor_start(actor_at(holder->unborn));
    else
        actor_admit_stranger();
}

void actors_open(void) {
    static bool is_open;
    if (is_open || !is_run_in_turns())
        return;
    is_open = true;
    sites_open();
    pthread_key_create(&end_key, end_thread);
    server_await_run(run);
    state = (struct run_state *)run->scheduler_state;
    if (run->outcome.has_begun)
        join_run();
    else
        begin_run();
}
