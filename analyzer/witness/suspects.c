#include "analyzer/witness/suspects.h"

#include "support/hash.h"
#include "traceformat/event.h"

/* Thousands of threads on one variable would cost their square. Past these budgets, an access is
 * compared with the few most recent accessors only. */
enum { FREE_STEPS = 1 << 24, STEPS_PER_ACCESS = 64, PAIRS_MAX = 1 << 20, FEW_ACCESSORS = 4 };

/* So many accesses of an accessor are searched for one without a common lock; then one is assumed.
 */
enum { FEW_ACCESSES = 8 };

enum { ACCESSOR_CACHE_SIZE = 1 << 15, CACHED_PER_VARIABLE = 16 };

void suspects_allocate(struct suspects *suspects, const struct marks *marks,
                       const struct event *allocation) {
    uint64_t end = allocation->address + allocation->id;
    for (uint64_t word = allocation->address;
         (word = marks_next_word(marks, false, word, end)) < end; word = next_word(word)) {
        struct event_ref *cells = shadow_page(&suspects->allocations, word);
        cells[shadow_index(word)] =
            allocation->flags == TRACE_HEAP ? event_ref_of(allocation) : (struct event_ref){0};
    }
}

static uint32_t variable_of(struct suspects *suspects, const struct event *event) {
    uint32_t *current = vector_slot(&suspects->current_variables, event->id);
    if (*current == 0 || (event->flags & EVENT_FRESH)) {
        const struct event_ref *cells = shadow_find_page(&suspects->allocations, event->address);
        vector_push(&suspects->variables,
                    (struct suspect_variable){
                        .address = event->address,
                        .allocation = cells != NULL ? cells[shadow_index(event->address)]
                                                    : (struct event_ref){0},
                        .guard = NONE,
                        .block = event->block});
        *current = (uint32_t)suspects->variables.count;
    }
    return *current - 1;
}

static bool holds_guard(struct suspects *suspects, struct suspect_variable *variable,
                        const struct event *event) {
    uint32_t locks = event->held;
    if (locks != LOCKSET_EMPTY && event->kind == EVENT_WRITE)
        locks = lockset_exclusive(suspects->locksets, locks);
    if (locks != LOCKSET_EMPTY && variable->guard != NONE && variable->guard != locks)
        locks = lockset_intersect(suspects->locksets, variable->guard, locks);
    if (locks == LOCKSET_EMPTY)
        return false;
    variable->guard = locks;
    return true;
}

static uint32_t find_accessor(struct suspects *suspects, uint32_t variable, uint32_t kind,
                              const struct event *event) {
    uint64_t key = pair_key(variable, event->thread);
    uint32_t accessor = (uint32_t)map_get(&suspects->accessor_index[kind], key);
    if (accessor != 0)
        return accessor;
    vector_push(&suspects->accessors, (struct accessor){.thread = event->thread,
                                                        .variable = variable,
                                                        .kind = kind,
                                                        .common_locks = event->held});
    map_put(&suspects->accessor_index[kind], key, suspects->accessors.count);
    return (uint32_t)suspects->accessors.count;
}

static uint32_t accessor_of(struct suspects *suspects, const struct event *event) {
    uint32_t variable = variable_of(suspects, event);
    uint32_t kind = (event->kind == EVENT_WRITE ? ACCESSOR_WRITES : 0) |
                    (event->flags & EVENT_ATOMIC ? ACCESSOR_ATOMIC : 0);
    if (!holds_guard(suspects, &suspects->variables.items[variable], event))
        kind |= ACCESSOR_UNGUARDED;
    if (suspects->accessor_cache == NULL)
        suspects->accessor_cache = allocate(ACCESSOR_CACHE_SIZE, sizeof *suspects->accessor_cache);
    uint32_t *cached = &suspects->accessor_cache[(variable * CACHED_PER_VARIABLE +
                                                  2 * event->thread + (kind & ACCESSOR_WRITES)) %
                                                 ACCESSOR_CACHE_SIZE];
    const struct accessor *accessor = *cached != 0 ? suspects_accessor(suspects, *cached) : NULL;
    if (accessor == NULL || accessor->variable != variable || accessor->thread != event->thread ||
        accessor->kind != kind)
        *cached = find_accessor(suspects, variable, kind, event);
    return *cached;
}

static void move_to_front(struct suspects *suspects, uint32_t index) {
    struct accessor *accessor = suspects_accessor(suspects, index);
    uint32_t *front =
        &suspects->variables.items[accessor->variable].accessors[accessor->kind % ACCESSOR_LISTS];
    if (*front == index)
        return;
    if (accessor->newer != 0)
        suspects_accessor(suspects, accessor->newer)->older = accessor->older;
    if (accessor->older != 0)
        suspects_accessor(suspects, accessor->older)->newer = accessor->newer;
    if (*front != 0)
        suspects_accessor(suspects, *front)->newer = index;
    accessor->older = *front;
    accessor->newer = 0;
    *front = index;
}

static bool lacks_common_lock(const struct suspects *suspects, const struct accessor *accessor,
                              uint32_t held, uint32_t known) {
    uint32_t common = accessor->kind & ACCESSOR_UNGUARDED
                          ? accessor->common_locks
                          : suspects->variables.items[accessor->variable].guard;
    if (lockset_gate(suspects->locksets, common, held) != NONE)
        return false;
    uint32_t index = accessor->newest;
    for (size_t i = 0; i < FEW_ACCESSES; i++) {
        if (index == 0 || suspects_get(suspects, index)->number <= known)
            return false;
        if (lockset_gate(suspects->locksets, suspects_get(suspects, index)->held, held) == NONE)
            return true;
        index = suspects_get(suspects, index)->previous;
    }
    return true;
}

static void stretch_accessor(struct suspects *suspects, struct accessor *accessor, uint32_t after) {
    if (accessor->paired == 0) {
        vector_push(&suspects->stretches, (struct stretch){.after = after});
        accessor->paired = (uint32_t)suspects->stretches.count;
    }
    struct stretch *stretch = &suspects->stretches.items[accessor->paired - 1];
    stretch->newest = accessor->newest;
    if (after < stretch->after)
        stretch->after = after;
}

static void suspect(struct suspects *suspects, uint32_t earlier, uint32_t later, uint32_t known) {
    uint32_t access = suspects_accessor(suspects, later)->newest;
    suspects_get(suspects, access)->is_suspect = true;
    stretch_accessor(suspects, suspects_accessor(suspects, earlier), known);
    stretch_accessor(suspects, suspects_accessor(suspects, later),
                     suspects_get(suspects, access)->number - 1);
    uint64_t pair = map_get(&suspects->pair_index, pair_key(earlier, later));
    if (pair != 0) {
        suspects->pairs.items[pair - 1].last = access;
        return;
    }
    vector_push(&suspects->pairs, (struct accessor_pair){earlier, later, access, access, known});
    map_put(&suspects->pair_index, pair_key(earlier, later), suspects->pairs.count);
}

static bool is_over_budget(const struct suspects *suspects) {
    return suspects->steps > FREE_STEPS + (uint64_t)STEPS_PER_ACCESS * suspects->accesses.count ||
           suspects->pairs.count > PAIRS_MAX;
}

/* Compares the newest access of an accessor with a list of accessors. Returns whether it needs them
 * all. */
static bool compare_with_list(struct suspects *suspects, uint32_t index, uint32_t other_index,
                              struct clock known) {
    const struct accessor *accessor = suspects_accessor(suspects, index);
    uint32_t held = suspects_get(suspects, accessor->newest)->held;
    bool is_ordered = true;
    for (size_t compared = 0; other_index != 0; compared++) {
        const struct accessor *other = suspects_accessor(suspects, other_index);
        if (other->newest < accessor->ordered_below)
            break;
        if (compared >= FEW_ACCESSORS && is_over_budget(suspects)) {
            suspects->variables.items[accessor->variable].is_cut_short = true;
            return false;
        }
        suspects->steps++;
        uint32_t time = clock_get(known, other->thread);
        if (other->thread != accessor->thread &&
            !(other->kind & accessor->kind & ACCESSOR_ATOMIC) &&
            suspects_get(suspects, other->newest)->number > time) {
            is_ordered = false;
            if (lacks_common_lock(suspects, other, held, time))
                suspect(suspects, other_index, index, time);
        }
        other_index = other->older;
    }
    return is_ordered;
}

static void compare_with_earlier(struct suspects *suspects, uint32_t index, struct clock known) {
    struct accessor *accessor = suspects_accessor(suspects, index);
    struct suspect_variable *variable = &suspects->variables.items[accessor->variable];
    if (variable->dominant > accessor->ordered_below &&
        (variable->dominant_thread == accessor->thread ||
         clock_get(known, variable->dominant_thread) >=
             suspects_get(suspects, variable->dominant)->number))
        accessor->ordered_below = variable->dominant;

    bool is_ordered = true;
    for (uint32_t kind = 0; kind < ACCESSOR_LISTS; kind++)
        if (((kind | accessor->kind) & (ACCESSOR_WRITES | ACCESSOR_UNGUARDED)) ==
                (ACCESSOR_WRITES | ACCESSOR_UNGUARDED) &&
            variable->accessors[kind] != 0)
            is_ordered &= compare_with_list(suspects, index, variable->accessors[kind], known);
    if (!is_ordered)
        return;
    accessor->ordered_below = accessor->newest;
    if (accessor->kind == (ACCESSOR_WRITES | ACCESSOR_UNGUARDED)) {
        variable->dominant = accessor->newest;
        variable->dominant_thread = accessor->thread;
    }
}

void suspects_access(struct suspects *suspects, const struct event *event, struct clock known) {
    uint32_t index = accessor_of(suspects, event);
    struct accessor *accessor = suspects_accessor(suspects, index);
    vector_push(&suspects->accesses,
                (struct logged_access){
                    .number = event->number,
                    .site = event->site,
                    .held = event->held,
                    .previous = accessor->newest,
                    .is_merged = event->flags & EVENT_MERGED,
                    .continues = same_event(suspects->last_event, event_ref_of(event)),
                });
    suspects->last_event = event_ref_of(event);
    struct suspect_variable *variable = &suspects->variables.items[accessor->variable];
    uint32_t previous = accessor->newest;
    accessor->newest = (uint32_t)suspects->accesses.count;
    if (accessor->kind & ACCESSOR_UNGUARDED) {
        variable->last_unguarded = accessor->newest;
        accessor->common_locks =
            lockset_intersect(suspects->locksets, accessor->common_locks, event->held);
    }
    if (previous <= variable->last_unguarded)
        move_to_front(suspects, index);
    if (accessor->ordered_below <= variable->last_unguarded)
        compare_with_earlier(suspects, index, known);
}

static void drop_indexes(struct suspects *suspects) {
    for (size_t i = 0; i < COUNT_OF(suspects->accessor_index); i++)
        map_free(&suspects->accessor_index[i]);
    map_free(&suspects->pair_index);
    shadow_free(&suspects->allocations);
    vector_free(&suspects->current_variables);
    deallocate(suspects->accessor_cache);
    suspects->accessor_cache = NULL;
}

static void list_stretch(struct suspects *suspects, struct stretch *stretch) {
    stretch->listed = (uint32_t)suspects->listing.count;
    for (uint32_t index = stretch->newest;
         index != 0 && suspects_get(suspects, index)->number > stretch->after;
         index = suspects_get(suspects, index)->previous)
        vector_push(&suspects->listing, index);
    stretch->count = (uint32_t)suspects->listing.count - stretch->listed;
    uint32_t *items = suspects->listing.items + stretch->listed;
    for (size_t i = 0; i < stretch->count / 2; i++) {
        uint32_t newer = items[i];
        items[i] = items[stretch->count - 1 - i];
        items[stretch->count - 1 - i] = newer;
    }
}

void suspects_list(struct suspects *suspects) {
    drop_indexes(suspects);
    vector_each (stretch, &suspects->stretches)
        list_stretch(suspects, stretch);
}

uint64_t suspects_count_racy(const struct suspects *suspects) {
    uint64_t count = 0;
    bool is_counted = false;
    vector_each (access, &suspects->accesses) {
        is_counted = is_counted && access->continues;
        if (access->is_racy && !is_counted) {
            count++;
            is_counted = true;
        }
    }
    return count;
}

void suspects_free(struct suspects *suspects) {
    drop_indexes(suspects);
    vector_free(&suspects->accesses);
    vector_free(&suspects->accessors);
    vector_free(&suspects->variables);
    vector_free(&suspects->pairs);
    vector_free(&suspects->stretches);
    vector_free(&suspects->listing);
}
