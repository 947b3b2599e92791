/* Every schedule of a trace's events, one event at a time. */
#include "tests/unit/oracle.h"

#include "support/hash.h"

static uint64_t open_sections(const struct schedule *schedule, const struct oracle *oracle,
                              uint64_t acquires) {
    uint64_t open = 0;
    each_event (index, acquires & schedule->done)
        if (oracle->facts[index].opens_section &&
            !(oracle->facts[index].section_end & schedule->done))
            open |= EVENT_BIT(index);
    return open;
}

static bool sees_its_writers(const struct schedule *schedule, const struct oracle *oracle,
                             size_t index) {
    each_event (cell, oracle->facts[index].reads) {
        size_t writer = index;
        while (writer > 0 && !(oracle->facts[writer - 1].writes & EVENT_BIT(cell)))
            writer--;
        if (schedule->last_writers[cell] != writer)
            return false;
    }
    return true;
}

bool schedule_run(struct schedule *schedule, const struct oracle *oracle, size_t index,
                  unsigned rules) {
    const struct event_facts *facts = &oracle->facts[index];
    uint64_t needs = facts->follows | facts->waits_for | facts->wakes_after |
                     (rules & KEEP_OPAQUE ? facts->opaque_releases : 0) |
                     (rules & KEEP_SIGNAL_ORDER ? facts->earlier_signals : 0);
    if ((needs & ~schedule->done) || oracle->events[index].kind == TRACE_REQUEST ||
        open_sections(schedule, oracle, facts->excludes) != 0 ||
        ((rules & SYNC_PRESERVING) && (facts->excludes & schedule->done) > EVENT_BIT(index)) ||
        !sees_its_writers(schedule, oracle, index))
        return false;
    schedule->done |= EVENT_BIT(index);
    each_event (cell, facts->writes)
        schedule->last_writers[cell] = (uint8_t)(index + 1);
    return true;
}

uint64_t schedule_key(const struct schedule *schedule) {
    return hash_combine(hash_bytes(schedule->last_writers, sizeof schedule->last_writers),
                        schedule->done);
}

uint64_t schedule_next(const struct schedule *schedule, const struct oracle *oracle) {
    uint64_t next = 0;
    for (size_t i = 0; i < oracle->count; i++)
        if (!(oracle->facts[i].follows & ~schedule->done))
            next |= EVENT_BIT(i);
    return next & ~schedule->done;
}

struct search {
    const struct oracle *oracle;
    unsigned rules;
    void (*judge)(struct search *search, const struct schedule *schedule, uint64_t next);
    struct map visited;
    struct bugs bugs;
};

static void explore(struct search *search, const struct schedule *schedule) {
    uint64_t key = schedule_key(schedule);
    if (map_get(&search->visited, key) != 0)
        return;
    map_put(&search->visited, key, true);
    uint64_t next = schedule_next(schedule, search->oracle);
    search->judge(search, schedule, next);
    each_event (index, next) {
        struct schedule longer = *schedule;
        if (schedule_run(&longer, search->oracle, index, search->rules))
            explore(search, &longer);
    }
}

static struct bugs search_all(struct search search) {
    explore(&search, &(struct schedule){0});
    map_free(&search.visited);
    return search.bugs;
}

static void find_races(struct search *search, const struct schedule *schedule, uint64_t next) {
    (void)schedule;
    each_event (index, next)
        each_event (other, search->oracle->facts[index].conflicts & next)
            bugs_add(&search->bugs, EVENT_BIT(index) | EVENT_BIT(other));
}

static void find_stale_uses(struct search *search, const struct schedule *schedule, uint64_t next) {
    const struct event_facts *facts = search->oracle->facts;
    each_event (done, schedule->done)
        each_event (use, search->oracle->events[done].kind == TRACE_FREE ? next : 0)
            if (facts[done].writes & (facts[use].reads | facts[use].writes))
                bugs_add(&search->bugs, EVENT_BIT(done) | EVENT_BIT(use));
}

static bool is_request(const struct trace_event *event) {
    return (event->kind == TRACE_ACQUIRE || event->kind == TRACE_REQUEST) &&
           !(event->flags & (TRACE_TRY | TRACE_TIMED));
}

bool schedule_blocks(const struct schedule *schedule, const struct oracle *oracle, size_t index,
                     size_t other_index) {
    const struct trace_event *event = &oracle->events[index], *other = &oracle->events[other_index];
    if (event->kind == TRACE_JOIN)
        return event->object == other->thread;
    if (!is_request(event) || index == other_index)
        return false;
    uint64_t holds = open_sections(schedule, oracle, oracle->facts[index].excludes);
    each_event (acquire, holds)
        if (oracle->events[acquire].thread == other->thread)
            return true;
    /* While the lock is held for writing, a waiting writer only makes the same cycle longer. */
    return holds == 0 && event->value == TRACE_WRITER_RWLOCK && (event->flags & TRACE_SHARED) &&
           is_request(other) && other->object == event->object && !(other->flags & TRACE_SHARED);
}

static void extend_cycle(struct search *search, const struct schedule *schedule, uint64_t free,
                         uint64_t path, size_t last) {
    if (schedule_blocks(schedule, search->oracle, last, (size_t)__builtin_ctzll(path)))
        bugs_add(&search->bugs, path);
    each_event (index, free & ~path)
        if (schedule_blocks(schedule, search->oracle, last, index))
            extend_cycle(search, schedule, free, path | EVENT_BIT(index), index);
}

static void find_deadlocks(struct search *search, const struct schedule *schedule, uint64_t next) {
    each_event (first, next)
        extend_cycle(search, schedule, next & ~(EVENT_BIT(first) - 1), EVENT_BIT(first), first);
}

struct bugs oracle_races(const struct oracle *oracle, unsigned rules) {
    return search_all(
        (struct search){.oracle = oracle, .rules = KEEP_OPAQUE | rules, .judge = find_races});
}

struct bugs oracle_deadlocks(const struct oracle *oracle, unsigned rules) {
    return search_all((struct search){.oracle = oracle, .rules = rules, .judge = find_deadlocks});
}

struct bugs oracle_stale_uses(const struct oracle *oracle) {
    return search_all(
        (struct search){.oracle = oracle, .rules = KEEP_OPAQUE, .judge = find_stale_uses});
}
