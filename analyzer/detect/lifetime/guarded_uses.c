#include "analyzer/detect/lifetime/guarded_uses.h"

#include "analyzer/detect/screen/screen.h"
#include "analyzer/replay/marks.h"

enum {
    ACCESSES_KEPT = 32, /* for each variable */
    USES_PER_FREE = 32,
};

/* The first access to a variable from one site, since the thread's last release. */
struct kept_access {
    uint32_t thread, number, site, held, since;
};

struct kept_accesses {
    struct kept_access *items;
    size_t count, capacity;
};

struct collector {
    struct guarded_uses uses;
    struct analysis *analysis;
    struct program *program;
    struct map early_frees;                 /* pair_key() of the event -> true */
    struct map allocations;                 /* the address of such a block -> 1 + its latest */
    VECTOR(struct kept_accesses) variables; /* the most recent last */
    VECTOR(uint32_t) last_releases;         /* by thread */
    VECTOR(struct guarded_use) of_free;
};

bool has_early_frees(const struct analysis *analysis) {
    return analysis_marks(analysis)->early_frees.count > 0;
}

static void *start(struct analysis *analysis) {
    struct collector *collector = allocate(1, sizeof *collector);
    collector->analysis = analysis;
    collector->program = analysis_program(analysis);
    vector_each (free, &analysis_marks(analysis)->early_frees) {
        map_put(&collector->early_frees, pair_key(free->event.thread, free->event.number), true);
        map_put(&collector->allocations, free->address, 1);
    }
    return collector;
}

static unsigned narrow_events(void *state) {
    const struct collector *collector = state;
    return has_early_frees(collector->analysis) ? WANT_CANDIDATES | WANT_BLOCKS : 0;
}

static void keep_access(struct collector *collector, const struct event *event) {
    struct kept_accesses *kept = vector_slot(&collector->variables, event->id);
    if (event->flags & EVENT_FRESH)
        kept->count = 0;
    if (event->held == LOCKSET_EMPTY || (event->flags & EVENT_FREES))
        return;
    struct kept_access access = {event->thread, event->number, event->site, event->held,
                                 *vector_slot(&collector->last_releases, event->thread)};
    size_t end = kept->count;
    while (end > 0 && (kept->items[end - 1].thread != access.thread ||
                       kept->items[end - 1].site != access.site))
        end--;
    if (end > 0 && kept->items[end - 1].since == access.since)
        return;
    if (end > 0 || kept->count == ACCESSES_KEPT) {
        size_t dropped = end > 0 ? end - 1 : 0;
        memmove(kept->items + dropped, kept->items + dropped + 1,
                (--kept->count - dropped) * sizeof *kept->items);
    }
    vector_push(kept, access);
}

static void pair_variable(struct collector *collector, const struct event *write,
                          struct event_ref allocation) {
    if (!analysis_checks(collector->analysis, write->address))
        return;
    struct side free = {event_ref_of(write), write->site, NONE, SIDE_FREE};
    vector_each (access, vector_slot(&collector->variables, write->id)) {
        if (access->thread == write->thread ||
            lockset_gate(collector->program->locksets, access->held, write->held) == NONE)
            continue;
        struct side use = {{access->thread, access->number}, access->site, NONE, SIDE_ACCESS};
        vector_push(&collector->of_free,
                    (struct guarded_use){{.sides = {free, use}, .address = write->address},
                                         allocation,
                                         access->since});
    }
}

/* The latest sections of each thread first, and in each section the first access. */
static int compare_uses(const void *left_item, const void *right_item) {
    const struct guarded_use *left = left_item, *right = right_item;
    struct event_ref one = left->use.sides[1].event, other = right->use.sides[1].event;
    int order =
        compare_numbers(pair_key(one.thread, ~left->since), pair_key(other.thread, ~right->since));
    order = order != 0 ? order : compare_numbers(one.number, other.number);
    return order != 0 ? order : compare_numbers(left->use.address, right->use.address);
}

/* Once the first access of a section has gone wrong, the rest of it shows no other bug. */
static void take_first_uses(struct collector *collector, uint16_t block) {
    vector_sort(&collector->of_free, compare_uses);
    size_t taken = 0;
    vector_each (guarded, &collector->of_free) {
        if (guarded > collector->of_free.items && guarded[-1].since == guarded->since &&
            guarded[-1].use.sides[1].event.thread == guarded->use.sides[1].event.thread)
            continue;
        if (taken++ == USES_PER_FREE)
            break;
        guarded->use.subject = subject_of_memory(collector->program, guarded->use.address, block);
        vector_push(&collector->uses.all, *guarded);
    }
    collector->of_free.count = 0;
}

static void pair_block(struct collector *collector, const struct event *first,
                       const struct event *free) {
    uint64_t latest = map_get(&collector->allocations, free->address) - 1;
    struct event_ref allocation = {(uint32_t)(latest >> 32), (uint32_t)latest};
    const struct event *write = free;
    while (write > first && is_freed_by(write - 1, free))
        pair_variable(collector, --write, allocation);
    take_first_uses(collector, write->block);
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct collector *collector = state;
    for (const struct event *event = events; event < events + count; event++) {
        uint64_t key = pair_key(event->thread, event->number);
        if (event_is_variable(event) && (event->flags & EVENT_CANDIDATE))
            keep_access(collector, event);
        else if (event->kind == EVENT_RELEASE)
            *vector_slot(&collector->last_releases, event->thread) = event->number;
        else if (event->kind == EVENT_ALLOCATE && map_get(&collector->allocations, event->address))
            map_put(&collector->allocations, event->address, 1 + key);
        else if (event_frees_heap(event) && map_get(&collector->early_frees, key))
            pair_block(collector, events, event);
    }
    return true;
}

static void finish(void *state) {
    struct collector *collector = state;
    vector_each (kept, &collector->variables)
        vector_free(kept);
    vector_free(&collector->variables);
    vector_free(&collector->last_releases);
    vector_free(&collector->of_free);
    map_free(&collector->early_frees);
    map_free(&collector->allocations);
}

static void destroy(void *state) {
    struct collector *collector = state;
    finish(collector);
    vector_free(&collector->uses.all);
    deallocate(collector);
}

const struct engine guarded_uses_engine = {
    .name = "guarded uses",
    .events = WANT_CANDIDATES | WANT_BLOCKS,
    .after = {{&screen_engine}},
    .start = start,
    .narrow_events = narrow_events,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
