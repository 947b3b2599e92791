/* Remembered accesses, and sets of them that keep only what a later access can still race with. */
#ifndef SNARL_RACE_ACCESS_H
#define SNARL_RACE_ACCESS_H

#include "analyzer/replay/clock.h"
#include "support/vector.h"

/* An access's kind is a combination of these. */
enum { ACCESS_WRITES = 1, ACCESS_ATOMIC = 2, ACCESS_KINDS = 4 };

struct access {
    struct event_ref event; /* number 0: none, which precedes everything */
    uint32_t site;
    uint32_t label; /* its kind, plus any multiple of ACCESS_KINDS that the owner likes */
};

static inline unsigned kind_of(const struct access *access) {
    return access->label % ACCESS_KINDS;
}

/* Where the variable events of one access end, given its first. */
static inline const struct event *access_end(const struct event *first, const struct event *limit) {
    const struct event *end = first + 1;
    while (end < limit && ((end->number == first->number) & (end->thread == first->thread)) &&
           end->kind == first->kind)
        end++;
    return end;
}

static inline unsigned access_kind_of(const struct event *event) {
    return (event->kind == EVENT_WRITE ? ACCESS_WRITES : 0) |
           (event->flags & EVENT_ATOMIC ? ACCESS_ATOMIC : 0);
}

static inline struct access access_of(const struct event *event) {
    return (struct access){event_ref_of(event), event->site, access_kind_of(event)};
}

static inline bool kinds_conflict(unsigned one, unsigned other) {
    return ((one | other) & ACCESS_WRITES) && !(one & other & ACCESS_ATOMIC);
}

/* What comes before a thread's current event: its own past, and what its clock covers. The order
 * behind it must be transitive. */
struct past {
    struct clock clock;
    uint32_t thread;
};

static inline bool past_includes(struct past past, struct event_ref event) {
    return (event.thread == past.thread) | clock_covers(past.clock, event);
}

/* An access that precedes another of the set may be dropped: whatever is concurrent with it is
 * concurrent with the other too. Mostly one is left. A zeroed set is empty. */
struct access_set {
    struct access newest;
    struct older_accesses *older; /* NULL if there are none */
};

void access_set_make_room(struct access_set *set, struct past past);
const struct access *older_accesses_find(struct older_accesses *older, struct past past);
void older_accesses_free(struct older_accesses *older);

/* `past` is that of `access`. */
static inline void access_set_add(struct access_set *set, struct access access, struct past past) {
    if (unlikely(set->older != NULL || !past_includes(past, set->newest.event)))
        access_set_make_room(set, past);
    set->newest = access;
}

/* A member that is not in `past`, or NULL. Valid until the set is used again. */
static inline const struct access *access_set_concurrent(struct access_set *set, struct past past) {
    if (!past_includes(past, set->newest.event))
        return &set->newest;
    return set->older != NULL ? older_accesses_find(set->older, past) : NULL;
}

static inline void access_set_clear(struct access_set *set) {
    if (set->older != NULL)
        older_accesses_free(set->older);
    *set = (struct access_set){0};
}

#endif
