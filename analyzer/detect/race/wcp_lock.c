#include "analyzer/detect/race/wcp_lock.h"

#include "support/hash.h"

#include <string.h>

enum { QUEUE_MAX = 4096 };

static void footprint_clear(struct footprint *footprint) {
    for (size_t kind = 0; kind < COUNT_OF(footprint->by_kind); kind++) {
        moment_clear(&footprint->by_kind[kind].newest);
        moment_clear(&footprint->by_kind[kind].of_other_threads);
    }
    *footprint = (struct footprint){0};
}

struct footprint *wcp_lock_footprint(struct wcp_lock *lock, uint32_t variable, uint32_t life,
                                     bool shared, bool create) {
    uint64_t key = pair_key(shared, variable);
    uint64_t found = map_get(&lock->footprint_index, key);
    if (found == 0) {
        if (!create)
            return NULL;
        found = lock->footprints.count + 1;
        map_put(&lock->footprint_index, key, found);
    }
    struct footprint *footprint = vector_slot(&lock->footprints, found - 1);
    if (footprint->life != life) {
        footprint_clear(footprint);
        footprint->life = life;
    }
    return footprint;
}

void releases_add(struct releases *releases, const struct moment *release, bool shared) {
    struct moment *newest = &releases->newest;
    if (newest->event.number != 0 && newest->event.thread != release->event.thread) {
        if (shared)
            moment_add(&releases->of_other_threads, newest->past, newest->event);
        else
            moment_set(&releases->of_other_threads, newest->past, newest->event);
    }
    moment_set(newest, release->past, release->event);
}

/* Closes the gap before the head, and with `merge` makes one of each two in the older half. */
static void compact(struct section_queue *queue, bool merge) {
    struct finished_section *sections = queue->sections.items;
    size_t kept = 0, next = queue->head;
    for (; merge && kept < QUEUE_MAX / 4; next += 2) {
        struct moment *second = &sections[next + 1].release;
        moment_add(&sections[next].release, second->past, second->event);
        moment_clear(second);
        sections[kept++] = sections[next];
    }
    size_t rest = queue->sections.count - next;
    memmove(sections + kept, sections + next, rest * sizeof *sections);
    queue->sections.count = kept + rest;
    queue->head = 0;
}

bool section_queue_add(struct section_queue *queue, struct event_ref acquire,
                       const struct moment *release) {
    bool is_full = queue->sections.count - queue->head >= QUEUE_MAX;
    if (is_full || 2 * queue->head > queue->sections.count)
        compact(queue, is_full);
    vector_push(&queue->sections,
                (struct finished_section){acquire, {clock_copy(release->past), release->event}});
    return !is_full;
}

/* What precedes an exclusive release precedes all later sections, so they need not look again. */
static void take_preceding(struct section_queue *queue, struct clock *preceding) {
    for (; queue->head < queue->sections.count; queue->head++) {
        struct finished_section *section = &queue->sections.items[queue->head];
        if (!clock_covers(*preceding, section->acquire))
            return;
        precede(preceding, &section->release);
        moment_clear(&section->release);
    }
}

/* Exclusive sections follow each other, so those that precede are the first few. */
static void find_preceding(const struct section_queue *queue, struct clock *preceding) {
    size_t end = first_index(i, queue->head, queue->sections.count,
                             !clock_covers(*preceding, queue->sections.items[i].acquire));
    if (end > queue->head)
        precede(preceding, &queue->sections.items[end - 1].release);
}

void wcp_lock_order_releases(struct wcp_lock *lock, struct clock *preceding, bool shared) {
    if (shared) {
        find_preceding(&lock->queues[0], preceding);
        return;
    }
    take_preceding(&lock->queues[0], preceding);
    take_preceding(&lock->queues[1], preceding);
}

void wcp_lock_clear(struct wcp_lock *lock) {
    for (size_t mode = 0; mode < COUNT_OF(lock->queues); mode++) {
        clock_clear(&lock->preceding[mode]);
        vector_each (section, &lock->queues[mode].sections)
            moment_clear(&section->release);
        vector_free(&lock->queues[mode].sections);
    }
    vector_each (footprint, &lock->footprints)
        footprint_clear(footprint);
    vector_free(&lock->footprints);
    map_free(&lock->footprint_index);
    *lock = (struct wcp_lock){0};
}
