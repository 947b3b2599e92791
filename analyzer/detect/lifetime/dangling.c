/* Uses after free that happened.
 *
 * An access stands before every free that really came after it. So one that stands between a heap
 * block's free and the next allocation there has touched freed memory, and so has a second free.
 *
 * A pool's blocks are left alone, since pools keep their lists in the free ones. */
#include "analyzer/detect/lifetime/stale_uses.h"
#include "analyzer/detect/screen/screen.h"
#include "analyzer/replay/marks.h"

struct dangling_lines {
    struct sieve sieve;
    size_t latest; /* the use that counts those which are no new instance */
};

struct dangling {
    struct analysis *analysis;
    struct program *program;
    VECTOR(struct side) frees; /* by variable; the event's number is 0 while it lives */
    VECTOR(struct stale_use) uses;
    VECTOR(struct dangling_lines) lines;
    struct map line_index; /* 1 + an index */
    struct event_ref last_use;
};

static void *start(struct analysis *analysis) {
    struct dangling *dangling = allocate(1, sizeof *dangling);
    dangling->analysis = analysis;
    dangling->program = analysis_program(analysis);
    return dangling;
}

static unsigned narrow_events(void *state) {
    const struct dangling *dangling = state;
    return analysis_marks(dangling->analysis)->has_late_uses ? WANT_CANDIDATES | WANT_BLOCKS : 0;
}

/* A module may come to lie where a large block was, and no allocation tells of that. */
static bool is_in_module(struct program *program, uint64_t address) {
    struct memory_name name;
    return program_name_address(program, address, &name) && name.module != 0;
}

static void add_use(struct dangling *dangling, const struct event *event, struct side free) {
    struct program *program = dangling->program;
    if (same_event(dangling->last_use, event_ref_of(event)) ||
        !analysis_checks(dangling->analysis, event->address) ||
        is_in_module(program, event->address))
        return;
    dangling->last_use = event_ref_of(event);
    struct stale_use use = {.sides = {free, {event_ref_of(event), event->site, NONE, SIDE_ACCESS}},
                            .address = event->address,
                            .subject = subject_of_memory(program, event->address, event->block),
                            .count = 1};
    uint64_t key = stale_use_lines(program, &use);
    if (map_get(&dangling->line_index, key) == 0)
        map_put(&dangling->line_index, key, dangling->lines.count + 1);
    struct dangling_lines *lines =
        vector_slot(&dangling->lines, map_get(&dangling->line_index, key) - 1);
    if (sieve_take(&lines->sieve, stale_use_key(program, &use))) {
        lines->latest = dangling->uses.count;
        vector_push(&dangling->uses, use);
    } else {
        dangling->uses.items[lines->latest].count++;
    }
}

static void free_variables(struct dangling *dangling, const struct event *first,
                           const struct event *free) {
    for (const struct event *event = free; event > first && is_freed_by(event - 1, free);)
        *vector_slot(&dangling->frees, (--event)->id) =
            (struct side){event_ref_of(free), free->site, NONE, SIDE_FREE};
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct dangling *dangling = state;
    for (const struct event *event = events; event < events + count; event++) {
        if (event_frees_heap(event))
            free_variables(dangling, events, event);
        if (!event_is_variable(event))
            continue;
        struct side *free = vector_slot(&dangling->frees, event->id);
        if (event->flags & EVENT_FRESH)
            free->event.number = 0;
        else if (free->event.number != 0 && (event->flags & EVENT_CANDIDATE))
            add_use(dangling, event, *free);
    }
    return true;
}

static void finish(void *state) {
    struct dangling *dangling = state;
    vector_each (use, &dangling->uses) {
        struct instance instance = stale_use_instance(use, OBSERVED);
        analysis_report(dangling->analysis, &instance);
    }
}

static void destroy(void *state) {
    struct dangling *dangling = state;
    vector_each (lines, &dangling->lines)
        vector_free(&lines->sieve.keys);
    vector_free(&dangling->frees);
    vector_free(&dangling->uses);
    vector_free(&dangling->lines);
    map_free(&dangling->line_index);
    deallocate(dangling);
}

const struct engine dangling_engine = {
    .name = "dangling",
    .summary = "accesses to heap blocks that had been freed",
    .events = WANT_CANDIDATES | WANT_BLOCKS,
    .after = {{&screen_engine}},
    .start = start,
    .narrow_events = narrow_events,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
