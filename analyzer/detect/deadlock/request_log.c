#include "analyzer/detect/deadlock/request_log.h"

#include "analyzer/detect/deadlock/dependency_graph.h"

#include <string.h>

void request_log_add(struct request_log *log, uint32_t dependency, const struct event *event,
                     struct clock past) {
    vector_push(&log->requests,
                (struct request){event_ref_of(event), event->site, dependency, clock_copy(past)});
}

void request_log_free(struct request_log *log) {
    vector_each (request, &log->requests)
        clock_clear(&request->past);
    vector_free(&log->requests);
    dependency_table_free(&log->table);
}

struct era {
    size_t first;
    struct clock requests; /* the last of each thread */
};

static bool follows_era(const struct request *request, const struct era *era) {
    return clock_covers_all(request->past, request->event.thread, era->requests);
}

/* Appends the first request of each era among [first, end). Each request starts an era of its own,
 * which swallows the earlier ones until it meets one that the request follows whole. */
static void find_eras(const struct request *requests, size_t first, size_t end,
                      number_list *starts) {
    VECTOR(struct era) eras = {0};
    for (size_t i = first; i < end; i++) {
        struct era latest = {.first = i};
        while (eras.count > 0 && !follows_era(&requests[i], vector_last(&eras))) {
            struct era earlier = eras.items[--eras.count];
            clock_join(&earlier.requests, latest.requests);
            clock_clear(&latest.requests);
            latest = earlier;
        }
        clock_raise(&latest.requests, requests[i].event.thread, requests[i].event.number);
        vector_push(&eras, latest);
    }
    vector_each (era, &eras) {
        vector_push(starts, (uint32_t)era->first);
        clock_clear(&era->requests);
    }
    vector_free(&eras);
}

/* Copies the requests that are on a cycle, by component and then in the order of the trace.
 * Returns their number. */
static size_t sort_by_component(struct request_groups *groups, const struct request_log *log,
                                const uint32_t *components) {
    size_t limit = log->table.all.count;
    size_t *starts = allocate(limit + 1, sizeof *starts);
    vector_each (request, &log->requests)
        if (components[request->dependency] != NONE)
            starts[components[request->dependency] + 1]++;
    for (size_t component = 0; component < limit; component++)
        starts[component + 1] += starts[component];
    size_t count = starts[limit];
    groups->requests = allocate(count, sizeof *groups->requests);
    vector_each (request, &log->requests)
        if (components[request->dependency] != NONE)
            groups->requests[starts[components[request->dependency]]++] = *request;
    deallocate(starts);
    return count;
}

struct requester_size {
    uint64_t key; /* a requester's dependency and thread */
    uint32_t index, count;
};

static int by_key(const void *left, const void *right) {
    return compare_numbers(((const struct requester_size *)left)->key,
                           ((const struct requester_size *)right)->key);
}

/* Brings the requests of each requester together, by dependency and thread. Requesters are far
 * fewer than requests, so only they are compared. */
static void sort_into_requesters(struct request_group *group, struct request *requests,
                                 size_t count) {
    struct map indexes = {0};
    uint32_t *requester_of = allocate(count, sizeof *requester_of);
    VECTOR(struct requester_size) tallies = {0};
    for (size_t i = 0; i < count; i++) {
        uint64_t key = pair_key(requests[i].dependency, requests[i].event.thread);
        requester_of[i] = (uint32_t)map_get(&indexes, key) - 1;
        if (requester_of[i] == NONE) {
            requester_of[i] = (uint32_t)tallies.count;
            vector_push(&tallies, (struct requester_size){key, requester_of[i], 0});
            map_put(&indexes, key, tallies.count);
        }
        vector_slot(&tallies, requester_of[i])->count++;
    }
    vector_sort(&tallies, by_key);
    uint32_t *places = allocate(tallies.count, sizeof *places), place = 0;
    vector_each (tally, &tallies) {
        vector_push(&group->requesters, (struct requester){requests + place, tally->count});
        places[tally->index] = place;
        place += tally->count;
    }
    struct request *unsorted = reallocate(NULL, count, sizeof *unsorted);
    memcpy(unsorted, requests, count * sizeof *unsorted);
    for (size_t i = 0; i < count; i++)
        requests[places[requester_of[i]]++] = unsorted[i];
    deallocate(unsorted);
    deallocate(places);
    deallocate(requester_of);
    vector_free(&tallies);
    map_free(&indexes);
}

static bool has_two_threads(const struct request *requests, size_t count) {
    for (size_t i = 1; i < count; i++)
        if (requests[i].event.thread != requests[0].event.thread)
            return true;
    return false;
}

static void add_group(struct request_groups *groups, const struct request_log *log,
                      struct request *requests, size_t count) {
    if (!has_two_threads(requests, count))
        return;
    struct request_group group = {0};
    struct map threads = {0};
    sort_into_requesters(&group, requests, count);
    uint32_t dependency = NONE;
    for (uint32_t i = 0; i < group.requesters.count; i++) {
        const struct request *first = group.requesters.items[i].requests;
        if (i == 0 || first->dependency != dependency) {
            dependency = first->dependency;
            vector_push(&group.dependencies, log->table.all.items[dependency]);
            vector_push(&group.ranges, (struct requester_range){i, 0});
        }
        vector_last(&group.ranges)->count++;
        map_put(&threads, first->event.thread, true);
    }
    group.thread_count = (uint32_t)threads.count;
    map_free(&threads);
    vector_push(&groups->all, group);
}

struct request_groups request_log_groups(const struct request_log *log, struct program *program) {
    uint32_t *components = dependency_components(program, &log->table.all, RULES_EXACT);
    struct request_groups groups = {0};
    size_t count = sort_by_component(&groups, log, components);

    struct request *requests = groups.requests;
    number_list starts = {0};
    for (size_t first = 0, end = 0; first < count; first = end) {
        uint32_t component = components[requests[first].dependency];
        while (end < count && components[requests[end].dependency] == component)
            end++;
        find_eras(requests, first, end, &starts);
    }
    vector_push(&starts, (uint32_t)count);
    for (size_t i = 0; i + 1 < starts.count; i++)
        add_group(&groups, log, requests + starts.items[i], starts.items[i + 1] - starts.items[i]);
    vector_free(&starts);
    deallocate(components);
    return groups;
}

void request_groups_free(struct request_groups *groups) {
    vector_each (group, &groups->all) {
        vector_free(&group->dependencies);
        vector_free(&group->ranges);
        vector_free(&group->requesters);
    }
    vector_free(&groups->all);
    deallocate(groups->requests);
}
