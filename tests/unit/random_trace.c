#include "tests/unit/random_trace.h"

#include "tests/unit/testing.h"

enum { LOCK_BASE = 0x2000, OBJECT_BASE = 0x3000, OBJECT_SPACING = 64, LIVES_MAX = 3 };
enum { SEMAPHORE, BARRIER, CONDITION };

enum activity { UNBORN, RUNNING, AT_BARRIER, ON_CONDITION, STUCK, ENDED, JOINED };

struct actor {
    enum activity activity;
    VECTOR(struct trace_event) holds; /* its acquires */
    struct trace_event relock;
    uint32_t number; /* 1 + its number in the trace, once mentioned */
};

struct simulation {
    struct small_trace *trace;
    struct trace_shape shape;
    uint64_t random;
    struct actor actors[SMALL_TRACE_THREADS];
    uint32_t mentioned;
    uint32_t lock_types[SMALL_TRACE_OBJECTS];
    unsigned posts, arrivals, notifications, lives;
};

static unsigned below(struct simulation *run, unsigned bound) {
    return random_below(&run->random, bound);
}

static bool sometimes(struct simulation *run, unsigned feature, unsigned percent) {
    return (run->shape.features & feature) == feature && below(run, 100) < percent;
}

static uint32_t number_of(struct simulation *run, struct actor *actor) {
    if (actor->number == 0)
        actor->number = ++run->mentioned;
    return actor->number - 1;
}

static bool has_addresses(const struct simulation *run) {
    return run->shape.features & WITH_ADDRESSES;
}

/* An event's `site` says here whether it is opaque. */
static void add(struct simulation *run, struct actor *actor, struct trace_event event) {
    event.thread = number_of(run, actor);
    event.site = small_trace_site((unsigned)run->trace->events.count + 1, event.site != 0);
    vector_push(&run->trace->events, event);
}

static void add_call(struct simulation *run, struct actor *actor, uint8_t kind, unsigned object) {
    static const uint8_t classes[] = {TRACE_SEMAPHORE, TRACE_BARRIER, TRACE_CONDITION_VARIABLE};
    uint64_t address = has_addresses(run) ? OBJECT_BASE + object * OBJECT_SPACING : object;
    add(run, actor,
        (struct trace_event){.kind = kind, .flags = classes[object], .object = address});
}

static struct trace_event on_variable(const struct simulation *run, uint8_t kind,
                                      unsigned variable) {
    if (!has_addresses(run))
        return (struct trace_event){.kind = kind, .object = variable, .value = 1};
    return (struct trace_event){.kind = kind, .object = SMALL_BLOCK + 4 * variable, .value = 4};
}

static void access_memory(struct simulation *run, struct actor *actor) {
    uint8_t kind = below(run, 2) ? TRACE_READ : TRACE_WRITE;
    struct trace_event access = on_variable(run, kind, below(run, run->shape.variables));
    if (sometimes(run, WITH_ADDRESSES, 40)) {
        access.value = 1U << below(run, 4);
        access.object = SMALL_BLOCK + below(run, SMALL_BLOCK_SIZE - access.value + 1);
    }
    add(run, actor, access);
}

/* C11 and C++20 disagree on what a relaxed store does to a release sequence with several heads, so
 * one variable has no updates and the other no relaxed stores. */
static void access_atomic(struct simulation *run, struct actor *actor) {
    static const uint8_t orders[] = {TRACE_ORDER_ACQUIRE, TRACE_ORDER_RELEASE,
                                     TRACE_ORDER_ACQUIRE | TRACE_ORDER_RELEASE,
                                     TRACE_ORDER_ACQUIRE | TRACE_ORDER_RELEASE};
    unsigned choice = below(run, COUNT_OF(orders));
    bool has_updates = choice == 2 || below(run, 2);
    bool is_relaxed = below(run, 3) == 0 && !(choice == 1 && has_updates);
    struct trace_event event = {.kind = TRACE_FENCE, .flags = orders[choice]};
    if (choice < 3) {
        event = on_variable(run, (uint8_t)(TRACE_ATOMIC_LOAD + choice),
                            SMALL_TRACE_OBJECTS - 1 - has_updates);
        event.flags = is_relaxed ? TRACE_RELAXED : orders[choice];
    }
    add(run, actor, event);
}

static void reuse_memory(struct simulation *run, struct actor *actor) {
    struct trace_event event = {
        .kind = TRACE_FREE, .object = SMALL_BLOCK, .value = SMALL_BLOCK_SIZE};
    add(run, actor, event);
    event.kind = TRACE_ALLOCATE;
    add(run, actor, event);
    run->lives++;
}

static const struct trace_event *hold_of(const struct actor *actor, uint64_t lock) {
    vector_each (hold, &actor->holds)
        if (hold->object == lock)
            return hold;
    return NULL;
}

static bool is_excluded(const struct simulation *run, const struct actor *actor,
                        struct trace_event acquire) {
    for (const struct actor *other = run->actors; other < run->actors + run->shape.threads;
         other++) {
        const struct trace_event *hold = other != actor ? hold_of(other, acquire.object) : NULL;
        if (hold != NULL && !(hold->flags & acquire.flags & TRACE_SHARED))
            return true;
    }
    return false;
}

static void acquire(struct simulation *run, struct actor *actor) {
    unsigned lock = below(run, run->shape.locks);
    struct trace_event event = {.kind = TRACE_ACQUIRE, .value = run->lock_types[lock]};
    event.object = has_addresses(run) ? LOCK_BASE + lock * OBJECT_SPACING : lock;
    event.site = sometimes(run, WITH_OPAQUE, 25);
    if (event.value >= TRACE_RWLOCK && below(run, 5) < 3)
        event.flags = TRACE_SHARED;
    const struct trace_event *hold = hold_of(actor, event.object);
    if (hold != NULL && event.value != TRACE_RECURSIVE_MUTEX &&
        !(hold->flags & event.flags & TRACE_SHARED))
        return;
    if (!is_excluded(run, actor, event)) {
        if (sometimes(run, WITH_TRYLOCKS, 15))
            event.flags |= below(run, 2) ? TRACE_TRY : TRACE_TIMED;
        vector_push(&actor->holds, event);
        add(run, actor, event);
    } else if (sometimes(run, WITH_TRYLOCKS, 10)) {
        event.kind = TRACE_REQUEST;
        actor->activity = STUCK;
        add(run, actor, event);
    }
}

static struct trace_event release(struct simulation *run, struct actor *actor, uint8_t flags) {
    size_t index = below(run, 5) == 0 ? 0 : actor->holds.count - 1;
    struct trace_event hold = actor->holds.items[index];
    actor->holds.items[index] = actor->holds.items[--actor->holds.count];
    add(run, actor,
        (struct trace_event){.kind = TRACE_RELEASE, .object = hold.object, .flags = flags});
    return hold;
}

static void use_channel(struct simulation *run, struct actor *actor) {
    unsigned choice = below(run, 5);
    if (choice == 0) {
        run->posts++;
        add_call(run, actor, TRACE_SIGNAL, SEMAPHORE);
    } else if (choice <= 2 && run->posts > 0) {
        run->posts--;
        add_call(run, actor, TRACE_WAIT, SEMAPHORE);
    } else if (choice == 2) {
        actor->activity = AT_BARRIER;
        run->arrivals++;
        add_call(run, actor, TRACE_SIGNAL, BARRIER);
    } else if (actor->holds.count == 1 && actor->holds.items[0].value == TRACE_MUTEX) {
        actor->activity = ON_CONDITION;
        add_call(run, actor, TRACE_WAIT_BEGIN, CONDITION);
        actor->relock = release(run, actor, TRACE_CONDITION);
        actor->relock.flags = TRACE_CONDITION;
    } else {
        run->notifications++;
        add_call(run, actor, TRACE_SIGNAL, CONDITION);
    }
}

static void resume(struct simulation *run, struct actor *actor) {
    if (actor->activity == ON_CONDITION && !is_excluded(run, actor, actor->relock)) {
        add_call(run, actor, run->notifications > 0 ? TRACE_WAIT : TRACE_WAIT_FAILED, CONDITION);
        vector_push(&actor->holds, actor->relock);
        add(run, actor, actor->relock);
        actor->activity = RUNNING;
    }
}

/* Both leave at once, so that the trace says who was in which round. */
static void open_barrier(struct simulation *run) {
    for (struct actor *actor = run->actors; actor < run->actors + run->shape.threads; actor++)
        if (actor->activity == AT_BARRIER && run->arrivals % 2 == 0) {
            add_call(run, actor, TRACE_WAIT, BARRIER);
            actor->activity = RUNNING;
        }
}

static void fork_or_join(struct simulation *run, struct actor *actor) {
    struct actor *other = &run->actors[below(run, run->shape.threads)];
    if (other->activity == RUNNING && other != actor && other != run->actors &&
        other->holds.count == 0 && other->number != 0) {
        other->activity = ENDED;
        add(run, other, (struct trace_event){.kind = TRACE_THREAD_END});
    }
    if (other->activity != UNBORN && other->activity != ENDED)
        return;
    uint8_t kind = other->activity == UNBORN ? TRACE_FORK : TRACE_JOIN;
    other->activity = kind == TRACE_FORK ? RUNNING : JOINED;
    number_of(run, actor);
    add(run, actor, (struct trace_event){.kind = kind, .object = number_of(run, other)});
}

static void act(struct simulation *run, struct actor *actor) {
    if (actor->activity != RUNNING)
        resume(run, actor);
    else if (sometimes(run, WITH_FORKS, 12))
        fork_or_join(run, actor);
    else if (sometimes(run, WITH_CHANNELS, 12))
        use_channel(run, actor);
    else if (sometimes(run, WITH_ATOMICS, 18))
        access_atomic(run, actor);
    else if (run->lives + 1 < LIVES_MAX && sometimes(run, WITH_ADDRESSES, 2))
        reuse_memory(run, actor);
    else if (!sometimes(run, 0, run->shape.lock_percent))
        access_memory(run, actor);
    else if (actor->holds.count > 0 && below(run, 100) < 30 + 20 * actor->holds.count)
        release(run, actor, 0);
    else
        acquire(run, actor);
    open_barrier(run);
}

struct trace_shape random_shape(uint64_t seed, unsigned features) {
    uint64_t state = ~seed;
    struct trace_shape shape;
    shape.threads = 2 + random_below(&state, 3);
    shape.locks = 1 + random_below(&state, 3);
    shape.variables = 1 + random_below(&state, SMALL_TRACE_OBJECTS);
    shape.events = 12 + random_below(&state, 20);
    shape.lock_percent = 45 + random_below(&state, 45);
    shape.features = features & random_below(&state, WITH_EVERYTHING + 1);
    return shape;
}

void random_trace(struct small_trace *trace, uint64_t seed, struct trace_shape shape) {
    static const uint32_t types[] = {TRACE_MUTEX, TRACE_RECURSIVE_MUTEX, TRACE_RWLOCK,
                                     TRACE_WRITER_RWLOCK};
    struct simulation run = {.trace = trace, .shape = shape, .random = seed};
    small_trace_init(trace, TRACE_TOTAL_ORDER | (has_addresses(&run) ? 0 : TRACE_NAMED));
    for (size_t i = 0; i < shape.locks; i++)
        run.lock_types[i] = types[shape.features & WITH_RWLOCKS ? below(&run, COUNT_OF(types)) : 0];
    for (size_t i = 0; i < shape.threads; i++)
        run.actors[i].activity = i > 0 && sometimes(&run, WITH_FORKS, 50) ? UNBORN : RUNNING;
    struct actor *actor = run.actors;
    for (unsigned tries = 0; trace->events.count < shape.events && tries < 1000; tries++) {
        if (sometimes(&run, 0, actor->holds.count > 0 ? 8 : 35) || actor->activity != RUNNING)
            actor = &run.actors[below(&run, shape.threads)];
        act(&run, actor);
    }
    for (size_t i = 0; i < shape.threads; i++)
        vector_free(&run.actors[i].holds);
}
