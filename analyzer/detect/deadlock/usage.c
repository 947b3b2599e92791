#include "analyzer/detect/deadlock/usage.h"

struct meter {
    struct lock_usage usage; /* first, since users see only this */
    struct program *program;
    uint64_t now;
    struct dependency_table dependencies;
    count_list counts; /* by dependency */
};

static void *start(struct analysis *analysis) {
    struct meter *meter = allocate(1, sizeof *meter);
    meter->program = analysis_program(analysis);
    return meter;
}

static void add_time(uint64_t *total, uint64_t *longest, uint64_t microseconds) {
    *total += microseconds;
    if (microseconds > *longest)
        *longest = microseconds;
}

static void end_hold(struct lock_profile *profile, uint64_t now) {
    add_time(&profile->hold, &profile->longest_hold, now - profile->held_since);
}

static void measure(struct meter *meter, const struct event *event) {
    struct lock_profile *profile = vector_slot(&meter->usage.profiles, event->id);
    if (event->kind == EVENT_ACQUIRE) {
        profile->acquisitions++;
        profile->reads += (event->flags & EVENT_SHARED) != 0;
        if (profile->holders++ == 0)
            profile->held_since = meter->now;
        lock_forest_acquire(&meter->usage.forest, event);
    } else if (event->kind == EVENT_RELEASE) {
        if (--profile->holders == 0)
            end_hold(profile, meter->now);
        lock_forest_release(&meter->usage.forest, event);
    } else {
        profile->contended++;
        add_time(&profile->wait, &profile->longest_wait, event->microseconds);
    }
}

static bool consume(void *state, const struct event *events, size_t count) {
    struct meter *meter = state;
    for (const struct event *event = events; event < events + count; event++) {
        if (event->kind == EVENT_TIME && event->microseconds > meter->now)
            meter->now = event->microseconds;
        if (event->kind == EVENT_ACQUIRE || event->kind == EVENT_RELEASE ||
            (event->kind == EVENT_WAITED && event->flags == WAIT_LOCK && event->id != NONE))
            measure(meter, event);
        if (event_can_block(event) && !event_joins(event) && event->held != LOCKSET_EMPTY) {
            struct dependency dependency = dependency_of(meter->program, event);
            ++*vector_slot(&meter->counts, dependency_add(&meter->dependencies, &dependency, 0));
        }
    }
    return true;
}

static void finish(void *state) {
    struct meter *meter = state;
    vector_each (profile, &meter->usage.profiles)
        if (profile->holders > 0)
            end_hold(profile, meter->now);
    lock_edges_choose(&meter->usage.graph, meter->program, &meter->dependencies.all,
                      &meter->counts);
}

static void destroy(void *state) {
    struct meter *meter = state;
    vector_free(&meter->usage.profiles);
    vector_free(&meter->usage.graph.edges);
    lock_forest_free(&meter->usage.forest);
    dependency_table_free(&meter->dependencies);
    vector_free(&meter->counts);
    deallocate(meter);
}

const struct engine lock_usage_engine = {
    .name = "lock usage",
    .events = WANT_SYNC,
    .after = {{&program_engine}},
    .start = start,
    .consume = consume,
    .finish = finish,
    .destroy = destroy,
};
