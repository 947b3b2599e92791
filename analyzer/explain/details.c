#include "analyzer/explain/details.h"

#include "analyzer/engine/analysis.h"
#include "analyzer/engine/excerpt.h"
#include "analyzer/replay/marks.h"

_Static_assert((int)NEARBY_LIMIT <= (int)EXCERPT_ATOMICS, "an excerpt has a whole trail");

enum { EVENTS = WANT_SYNC | WANT_BLOCKS | WANT_RANGES };

/* An event to look out for. All but `number` may be NULL. */
struct event_watch {
    uint32_t number;
    bool met;
    const struct instance *instance;
    const struct side *side;
    struct side_details *details; /* of that side */
    struct sighting *sighting;
    struct tracked *tracked; /* to pin */
};

/* A thread's events of one sort, for the `before` and `after` of its sides. */
struct trail {
    struct sighting recent[NEARBY_LIMIT]; /* a ring */
    uint64_t count;
    VECTOR(struct side_details *) awaiting; /* sides whose `after` has room */
};

struct thread_state {
    uint32_t next_number; /* of the next watch */
    size_t next_watch;
    VECTOR(struct event_watch) watches; /* by number */
    VECTOR(struct held_lock) holds;
    struct trail *locking, *atomics; /* NULL unless a side of the thread wants them */
};

/* The last two acquires of a lock for which a thread stalls. */
struct stalled_lock {
    struct event last, previous;
};

struct details {
    struct analysis *analysis;
    struct map instances; /* struct instance -> struct instance_details */
    VECTOR(struct thread_state) threads;
    struct tracker tracker;
    struct map stalled_locks; /* -> struct stalled_lock */
    size_t unmet;
    uint64_t position;
};

/* Where the thread keeps the trail that helps to explain this instance; or NULL. */
static struct trail **trail_for(struct thread_state *thread, const struct instance *instance) {
    if (instance->confidence == PREDICTED)
        return &thread->locking;
    return instance->confidence == OBSERVED && instance_shape(instance) == SHAPE_CONFLICT
               ? &thread->atomics
               : NULL;
}

static struct thread_state *add_watch(struct details *details, struct event_ref event,
                                      struct event_watch watch) {
    if (event.number == 0 || event.thread >= details->threads.count)
        return NULL;
    watch.number = event.number;
    vector_push(&details->threads.items[event.thread].watches, watch);
    details->unmet++;
    return &details->threads.items[event.thread];
}

static uint32_t contested_lock(const struct instance *instance, size_t side) {
    for (size_t back = 1; back <= instance->side_count; back++) {
        const struct side *before =
            &instance->sides[(side + instance->side_count - back) % instance->side_count];
        if (before->role != SIDE_CONTEXT)
            return side_lock(before);
    }
    return NONE;
}

static void watch_side(struct details *details, const struct instance *instance, size_t index,
                       struct instance_details *found) {
    const struct program *program = analysis_program(details->analysis);
    const struct side *side = &instance->sides[index];
    struct side_details *side_details = &found->sides[index];
    side_details->contested = contested_lock(instance, index);
    struct thread_state *thread = add_watch(
        details, side->event,
        (struct event_watch){.instance = instance,
                             .side = side,
                             .details = side_details,
                             .sighting = &side_details->at,
                             .tracked = found->memory.address != 0 ? &found->memory : NULL});
    struct trail **trail = thread != NULL ? trail_for(thread, instance) : NULL;
    if (trail != NULL && *trail == NULL)
        *trail = allocate(1, sizeof **trail);
    if (side_lock(side) < program->locks.count) {
        const struct lock_info *lock = &program->locks.items[side_lock(side)];
        side_details->lock.address = lock->address;
        tracker_add(&details->tracker, &side_details->lock);
        add_watch(details, lock->made, (struct event_watch){.tracked = &side_details->lock});
        if (instance_shape(instance) == SHAPE_WAIT &&
            map_get(&details->stalled_locks, side->object) == 0)
            map_put(&details->stalled_locks, side->object,
                    (uintptr_t)allocate(1, sizeof(struct stalled_lock)));
    }
}

static void watch_instance(struct details *details, const struct instance *instance) {
    struct instance_details *found = allocate(1, sizeof *found);
    map_put(&details->instances, (uintptr_t)instance, (uintptr_t)found);
    bool is_race = instance_shape(instance) == SHAPE_CONFLICT;
    found->memory = (struct tracked){.address = instance->address, .wants_tally = is_race};
    if (instance->address != 0)
        tracker_add(&details->tracker, &found->memory);
    found->side_count = instance->side_count;
    found->sides = allocate(instance->side_count, sizeof *found->sides);
    for (size_t i = 0; i < instance->side_count; i++)
        watch_side(details, instance, i, found);

    size_t stops = instance->witness_length < STOP_LIMIT ? instance->witness_length : STOP_LIMIT;
    if (stops > 0)
        vector_slot(&found->stops, stops - 1);
    for (size_t i = 0; i < stops; i++) {
        const struct witness_step *step = &instance->witness[instance->witness_length - stops + i];
        add_watch(details, (struct event_ref){step->thread, step->through},
                  (struct event_watch){.instance = instance, .sighting = &found->stops.items[i]});
    }
}

static int compare_watches(const void *left, const void *right) {
    return compare_numbers(((const struct event_watch *)left)->number,
                           ((const struct event_watch *)right)->number);
}

static void aim(struct thread_state *thread) {
    thread->next_number = thread->next_watch < thread->watches.count
                              ? thread->watches.items[thread->next_watch].number
                              : NONE;
}

static void *start(struct analysis *analysis) {
    struct details *details = allocate(1, sizeof *details);
    const struct findings *findings = analysis_findings(analysis);
    details->analysis = analysis;
    vector_slot(&details->threads, analysis_program(analysis)->threads.count);
    list_each (finding, &findings->all)
        list_each (instance, &finding->instances)
            watch_instance(details, instance);
    vector_each (thread, &details->threads) {
        vector_sort(&thread->watches, compare_watches);
        aim(thread);
    }
    tracker_start(&details->tracker);
    return details;
}

/* An excerpt has all that tells of a race on a candidate, unless that has a witness. */
static unsigned narrow_events(void *state) {
    const struct details *details = state;
    const struct marks *marks = analysis_marks(details->analysis);
    list_each (finding, &analysis_findings(details->analysis)->all)
        list_each (instance, &finding->instances)
            if (marks == NULL || instance_shape(instance) != SHAPE_CONFLICT ||
                instance->confidence == PREDICTED ||
                marks_next_word(marks, false, instance->address, instance->address + 1) >
                    instance->address)
                return EVENTS;
    return EVENTS | EXCERPT_WILL_DO;
}

/* One call can turn into several events with one number. The highest rank describes it. */
static int rank(const struct event_watch *watch, const struct event *event) {
    enum side_role role = watch->side != NULL ? watch->side->role : SIDE_CONTEXT;
    switch (event->kind) {
    case EVENT_READ_RANGE:
        return role == SIDE_ACCESS ? 4 : 1;
    case EVENT_WRITE_RANGE:
        return role == SIDE_ACCESS || role == SIDE_FREE ? 5 : 1;
    case EVENT_WAITED:
        return instance_shape(watch->instance) == SHAPE_WAIT && role == SIDE_CALL ? 4 : 0;
    case EVENT_MISUSE:
        return role == SIDE_CALL ? 3 : 0;
    case EVENT_FORGET:
    case EVENT_FORWARD:
    case EVENT_RETIRE:
        return 0;
    default:
        return 2;
    }
}

static void note_surroundings(struct thread_state *thread, const struct event_watch *watch) {
    struct side_details *side = watch->details;
    size_t count = thread->holds.count;
    /* A wait is told after the acquire that ended it. */
    if (count > 0 && instance_shape(watch->instance) == SHAPE_WAIT &&
        vector_last(&thread->holds)->lock == watch->side->object)
        count--;
    for (size_t i = 0; i < count; i++) {
        if (count <= HOLD_LIMIT || count - i < HOLD_LIMIT ||
            thread->holds.items[i].lock == side->contested)
            vector_push(&side->holds, thread->holds.items[i]);
    }
    side->more_holds = count - side->holds.count;
    if (trail_for(thread, watch->instance) == NULL)
        return;
    struct trail *trail = *trail_for(thread, watch->instance);
    uint64_t first = trail->count > NEARBY_LIMIT ? trail->count - NEARBY_LIMIT : 0;
    for (uint64_t i = first; i < trail->count; i++)
        vector_push(&side->before, trail->recent[i % NEARBY_LIMIT]);
    vector_push(&trail->awaiting, side);
}

static void note_holder(const struct details *details, const struct event_watch *watch) {
    const struct stalled_lock *lock = map_get_pointer(&details->stalled_locks, watch->side->object);
    if (lock != NULL && instance_shape(watch->instance) == SHAPE_WAIT)
        watch->details->holder =
            lock->last.thread != watch->side->event.thread ? lock->last : lock->previous;
}

static void meet(struct details *details, struct thread_state *thread, struct event_watch *watch,
                 const struct event *event) {
    bool is_first = !watch->met;
    watch->met = true;
    details->unmet -= is_first;
    if (is_first && watch->tracked != NULL)
        tracker_pin(&details->tracker, watch->tracked);
    if (watch->sighting == NULL || watch->number != event->number)
        return;
    if (is_first && watch->details != NULL) {
        note_surroundings(thread, watch);
        note_holder(details, watch);
    }
    if (!is_first && rank(watch, event) <= rank(watch, &watch->sighting->event))
        return;
    *watch->sighting = (struct sighting){.event = *event, .position = details->position};
    if (event->kind == EVENT_MISUSE)
        watch->sighting->misuse = analysis_misuse(details->analysis, event)->code;
}

/* A watch stays until a later number comes, since more events may share its own. */
static void meet_watches(struct details *details, struct thread_state *thread,
                         const struct event *event) {
    for (size_t i = thread->next_watch; i < thread->watches.count; i++) {
        struct event_watch *watch = &thread->watches.items[i];
        if (watch->number > event->number)
            break;
        meet(details, thread, watch, event);
        if (watch->number < event->number)
            thread->next_watch = i + 1;
    }
    aim(thread);
}

static void extend_trail(struct trail *trail, const struct event *event, uint64_t position) {
    struct sighting sighting = {.event = *event, .position = position};
    trail->recent[trail->count++ % NEARBY_LIMIT] = sighting;
    size_t kept = 0;
    vector_each (side, &trail->awaiting) {
        vector_push(&(*side)->after, sighting);
        if ((*side)->after.count < NEARBY_LIMIT)
            trail->awaiting.items[kept++] = *side;
    }
    trail->awaiting.count = kept;
}

static void free_trail(struct trail *trail) {
    if (trail != NULL)
        vector_free(&trail->awaiting);
    deallocate(trail);
}

static void drop_hold(struct thread_state *thread, uint32_t lock) {
    struct held_lock *holds = thread->holds.items;
    size_t place = thread->holds.count;
    while (place > 0 && holds[place - 1].lock != lock)
        place--;
    if (place == 0)
        return;
    for (; place < thread->holds.count; place++)
        holds[place - 1] = holds[place];
    thread->holds.count--;
}

static void follow_lock(struct details *details, struct thread_state *thread,
                        const struct event *event) {
    if (event->kind == EVENT_ACQUIRE)
        vector_push(&thread->holds, (struct held_lock){details->position, event->id, event->site,
                                                       event->number, event->flags & EVENT_SHARED});
    else
        drop_hold(thread, event->id);
    struct stalled_lock *stalled = map_get_pointer(&details->stalled_locks, event->id);
    if (stalled != NULL && event->kind == EVENT_ACQUIRE)
        *stalled = (struct stalled_lock){*event, stalled->last};
    if (thread->locking != NULL)
        extend_trail(thread->locking, event, details->position);
}

static void follow_access(struct details *details, struct thread_state *thread,
                          const struct event *event) {
    if (tracker_concerns(&details->tracker, event))
        tracker_count(&details->tracker, event, thread->holds.items, thread->holds.count);
    if (event->flags & EVENT_ATOMIC && !(event->flags & EVENT_BY_CALL) && thread->atomics != NULL)
        extend_trail(thread->atomics, event, details->position);
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct details *details = state;
    bool was_done = details->unmet == 0;
    for (const struct event *event = events; event < events + count; event++) {
        if (unlikely(event->kind == EVENT_OMITTED))
            details->tracker.accesses += event->omitted;
        if (event->kind <= EVENT_WRITE || event->kind == EVENT_OMITTED || event->kind == EVENT_TIME)
            continue;
        struct thread_state *thread = &details->threads.items[event->thread];
        details->position++;
        if (unlikely(event->number >= thread->next_number))
            meet_watches(details, thread, event);
        if (event->kind <= EVENT_WRITE_RANGE)
            follow_access(details, thread, event);
        else if (event->kind == EVENT_ACQUIRE || event->kind == EVENT_RELEASE)
            follow_lock(details, thread, event);
        else if (event->kind == EVENT_ALLOCATE)
            tracker_allocate(&details->tracker, event);
        else if (event->kind == EVENT_FORGET)
            tracker_forget(&details->tracker, event);
    }
    /* One more batch, for the events that share the last watch's number. */
    return !was_done || !tracker_is_done(&details->tracker);
}

static void finish(void *state) {
    struct details *details = state;
    tracker_finish(&details->tracker, analysis_program(details->analysis));
}

static void free_instance(struct instance_details *found) {
    for (size_t i = 0; i < found->side_count; i++) {
        vector_free(&found->sides[i].holds);
        vector_free(&found->sides[i].before);
        vector_free(&found->sides[i].after);
    }
    deallocate(found->sides);
    vector_free(&found->stops);
    deallocate(found);
}

static void destroy(void *state) {
    struct details *details = state;
    map_each (entry, &details->instances)
        free_instance((void *)(uintptr_t)entry->value);
    vector_each (thread, &details->threads) {
        vector_free(&thread->watches);
        vector_free(&thread->holds);
        free_trail(thread->locking);
        free_trail(thread->atomics);
    }
    map_each (entry, &details->stalled_locks)
        deallocate((void *)(uintptr_t)entry->value);
    map_free(&details->stalled_locks);
    map_free(&details->instances);
    vector_free(&details->threads);
    tracker_free(&details->tracker);
    deallocate(details);
}

static const struct engine details_engine = {
    .name = "details",
    .events = EVENTS,
    .start = start,
    .narrow_events = narrow_events,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};

const struct details *details_require(struct analysis *analysis) {
    return analysis_require(analysis, &details_engine);
}

const struct instance_details *details_of(const struct details *details,
                                          const struct instance *instance) {
    return map_get_pointer(&details->instances, (uintptr_t)instance);
}
