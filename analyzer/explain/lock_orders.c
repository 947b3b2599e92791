#include "analyzer/explain/lock_orders.h"

#include "analyzer/detect/deadlock/nesting.h"
#include "analyzer/engine/analysis.h"
#include "analyzer/explain/sides.h"

#include <inttypes.h>
#include <string.h>

enum { EXAMPLE_LIMIT = 10000, HELD_LIMIT = 8 };

/* A dependency that stands for all those with the same line and locks of the same origin. */
struct example {
    const struct dependency *dependency;
    struct side_details details;
};

struct orders {
    struct analysis *analysis;
    struct program *program;

    VECTOR(struct example) examples;
    struct map example_index; /* its event -> 1 + its place */
    struct map whereabouts;   /* lock -> struct tracked */
    struct map taken_at;      /* pair_key(thread, lock) -> pair_key(number, site) of its acquire */
    struct tracker tracker;
};

static uint64_t hash_origin(struct program *program, uint32_t lock) {
    const struct lock_info *info = &program->locks.items[lock];
    struct memory_name name;
    return program_name_address(program, info->address, &name)
               ? hash_combine(hash_string(name.name), name.offset)
               : hash_number(info->made_site + UINT64_C(1));
}

static void locate(struct orders *orders, uint32_t lock) {
    if (map_get(&orders->whereabouts, lock) != 0)
        return;
    struct tracked *tracked = allocate(1, sizeof *tracked);
    tracked->address = orders->program->locks.items[lock].address;
    tracker_add(&orders->tracker, tracked);
    map_put(&orders->whereabouts, lock, (uintptr_t)tracked);
}

/* Returns a hash of what it stands for. */
static uint64_t make_example(struct example *example, struct program *program) {
    const struct dependency *dependency = example->dependency;
    uint64_t hash = hash_combine(pair_key(dependency->line, dependency->kind),
                                 hash_origin(program, dependency->target));
    for (uint32_t lock = lockset_next(program->locksets, dependency->held, 0);
         lock != NONE && example->details.holds.count < HELD_LIMIT;
         lock = lockset_next(program->locksets, dependency->held, lock + 1)) {
        bool shared = lockset_mode(program->locksets, dependency->held, lock) == HOLD_SHARED;
        vector_push(&example->details.holds, (struct held_lock){.lock = lock, .shared = shared});
        hash += hash_combine(hash_origin(program, lock), shared);
    }
    example->details.more_holds =
        lockset_size(program->locksets, dependency->held) - example->details.holds.count;
    return hash;
}

static void choose_examples(struct orders *orders) {
    struct map seen = {0};
    bool is_cut = false;
    vector_each (dependency, nesting_dependencies(orders->analysis)) {
        if (dependency->kind == NEEDS_TO_JOIN)
            continue;
        struct example example = {.dependency = dependency};
        uint64_t hash = make_example(&example, orders->program);
        bool is_new = map_get(&seen, hash) == 0, fits = orders->examples.count < EXAMPLE_LIMIT;
        is_cut |= is_new && (!fits || example.details.more_holds > 0);
        if (!is_new || !fits) {
            vector_free(&example.details.holds);
            continue;
        }
        map_put(&seen, hash, true);
        vector_push(&orders->examples, example);
        map_put(&orders->example_index,
                pair_key(dependency->event.thread, dependency->event.number),
                orders->examples.count);
        locate(orders, dependency->target);
        vector_each (hold, &example.details.holds)
            locate(orders, hold->lock);
    }
    if (is_cut)
        analysis_limit(orders->analysis,
                       "Between traces, only %d ways to nest locks are compared, each with at most "
                       "%d of the locks held.",
                       EXAMPLE_LIMIT, HELD_LIMIT);
    tracker_start(&orders->tracker);
    map_free(&seen);
}

static int oldest_first(const void *left, const void *right) {
    return compare_numbers(((const struct held_lock *)left)->number,
                           ((const struct held_lock *)right)->number);
}

static void meet_request(struct orders *orders, const struct event *event) {
    struct tracked *tracked = map_get_pointer(&orders->whereabouts, event->id);
    if (tracked == NULL)
        return;
    if (!tracked->pinned)
        tracker_pin(&orders->tracker, tracked);
    uint64_t found = map_get(&orders->example_index, pair_key(event->thread, event->number));
    if (found != 0) {
        struct side_details *details = &orders->examples.items[found - 1].details;
        details->at.event = *event;
        vector_each (hold, &details->holds) {
            uint64_t taken = map_get(&orders->taken_at, pair_key(event->thread, hold->lock));
            hold->number = (uint32_t)(taken >> 32);
            hold->site = (uint32_t)taken;
        }
        vector_sort(&details->holds, oldest_first);
    }
    if (event->kind == EVENT_ACQUIRE)
        map_put(&orders->taken_at, pair_key(event->thread, event->id),
                pair_key(event->number, event->site));
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct orders *orders = state;
    for (const struct event *event = events; event < events + count; event++) {
        if (event->kind == EVENT_ALLOCATE)
            tracker_allocate(&orders->tracker, event);
        else if (event->kind == EVENT_RELEASE)
            map_remove(&orders->taken_at, pair_key(event->thread, event->id));
        else if (event_is_request(event))
            meet_request(orders, event);
    }
    return true;
}

static void *start(struct analysis *analysis) {
    struct orders *orders = allocate(1, sizeof *orders);
    orders->analysis = analysis;
    orders->program = analysis_program(analysis);
    choose_examples(orders);
    return orders;
}

static unsigned narrow_events(void *state) {
    const struct orders *orders = state;
    return orders->examples.count > 0 ? WANT_SYNC | WANT_BLOCKS : 0;
}

static void finish(void *state) {
    struct orders *orders = state;
    tracker_finish(&orders->tracker, orders->program);
}

static void destroy(void *state) {
    struct orders *orders = state;
    vector_each (example, &orders->examples)
        vector_free(&example->details.holds);
    map_each (entry, &orders->whereabouts)
        deallocate((void *)(uintptr_t)entry->value);
    vector_free(&orders->examples);
    map_free(&orders->example_index);
    map_free(&orders->whereabouts);
    map_free(&orders->taken_at);
    tracker_free(&orders->tracker);
    deallocate(orders);
}

const struct engine lock_orders_engine = {
    .name = "lock orders",
    .events = WANT_SYNC | WANT_BLOCKS,
    .after = {{&dependencies_engine}},
    .start = start,
    .narrow_events = narrow_events,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};

void lock_orders_require(struct analysis *analysis) {
    analysis_require(analysis, &lock_orders_engine);
}

/* NULL for a place without a source line. */
static const char *key_of_site(struct describer *describer, uint32_t site, uint64_t offset) {
    const struct frame *frame = describe_site(describer, site);
    if (frame->file == NULL)
        return NULL;
    return arena_printf(describer->arena, "%s:%" PRIu64 "+%" PRIu64, basename(frame->file),
                        frame->line.value, offset);
}

/* NULL if other traces have no way to know the lock. */
static const char *key_of_lock(struct describer *describer, const struct orders *orders,
                               uint32_t lock) {
    const struct lock_info *info = &orders->program->locks.items[lock];
    const struct tracked *tracked = map_get_pointer(&orders->whereabouts, lock);
    struct memory_name name;
    if (program_name_address(orders->program, info->address, &name))
        return arena_printf(describer->arena, "%s+%" PRIu64, name.name, name.offset);
    if (info->initialised)
        return key_of_site(describer, info->made_site, 0);
    if (tracked->block.number == 0 || tracked->block.flags == TRACE_STACK)
        return NULL;
    return key_of_site(describer, tracked->block.site, tracked->address - tracked->block.address);
}

static const struct side_account *describe_example(struct describer *describer,
                                                   const struct orders *orders,
                                                   const struct example *example) {
    const struct dependency *dependency = example->dependency;
    struct side side = {dependency->event, dependency->site, dependency->target, SIDE_REQUEST};
    struct instance instance = {
        .kind = FINDING_POTENTIAL_DEADLOCK, .sides = &side, .side_count = 1};
    struct side_details details = example->details;
    details.lock = *(const struct tracked *)map_get_pointer(&orders->whereabouts, side.object);
    struct instance_details found = {.sides = &details, .side_count = 1};
    return describe_side(&(struct evidence){describer, &instance, &found}, 0);
}

static void add_orders(struct describer *describer, const struct orders *orders,
                       const struct example *example, lock_order_list *all) {
    const char *to = key_of_lock(describer, orders, example->dependency->target);
    if (to == NULL)
        return;
    const struct side_account *side = describe_example(describer, orders, example);
    const struct held_lock *holds = example->details.holds.items;
    size_t count = example->details.holds.count;
    const char *keys[HELD_LIMIT];
    for (size_t i = 0; i < count; i++)
        keys[i] = key_of_lock(describer, orders, holds[i].lock);
    for (size_t i = 0; i < count; i++) {
        if (keys[i] == NULL || strcmp(keys[i], to) == 0)
            continue;
        struct lock_order order = {.from = keys[i],
                                   .to = to,
                                   .from_lock = holds[i].lock,
                                   .is_from_shared = holds[i].shared,
                                   .is_to_shared = example->dependency->kind == NEEDS_TO_READ,
                                   .side = side};
        for (size_t gate = 0; gate < count; gate++)
            if (gate != i && !holds[gate].shared && keys[gate] != NULL)
                list_add(describer->arena, &order.gates, keys[gate]);
        list_add(describer->arena, all, arena_new(describer->arena, order));
    }
}

lock_order_list describe_lock_orders(struct describer *describer, const struct analysis *analysis) {
    const struct orders *orders = analysis_state(analysis, &lock_orders_engine);
    lock_order_list all = {0};
    vector_each (example, &orders->examples)
        add_orders(describer, orders, example, &all);
    return all;
}
