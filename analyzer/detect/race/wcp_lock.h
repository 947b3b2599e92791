/* What weak causal precedence remembers of one lock's sections. Every moment here is a release with
 * its happens-before past. A zeroed lock has had no section. */
#ifndef SNARL_RACE_WCP_LOCK_H
#define SNARL_RACE_WCP_LOCK_H

#include "analyzer/replay/clock.h"
#include "support/map.h"
#include "support/vector.h"

/* Sections of one thread do not order each other, so the newest thread's are kept apart. */
struct releases {
    struct moment newest, of_other_threads;
};

/* The sections of one mode that touched one variable. */
struct footprint {
    struct releases by_kind[2]; /* those that read it, those that wrote it */
    uint64_t noted_in[2];       /* the open section that has it on its list already */
    uint32_t life;              /* of the variable */
};

struct finished_section {
    struct event_ref acquire;
    struct moment release;
};

/* The sections of one mode, oldest first, whose release is not yet known to precede later ones. */
struct section_queue {
    VECTOR(struct finished_section) sections;
    size_t head;
};

struct wcp_lock {
    struct clock preceding[2];      /* what precedes its releases; exclusive, shared */
    struct section_queue queues[2]; /* likewise */
    VECTOR(struct footprint) footprints;
    struct map footprint_index; /* (variable, shared) -> 1 + index */
    bool was_shared;
};

/* Unlike a thread's clock elsewhere, `preceding` tells which of its own events precede it. */
static inline void precede(struct clock *preceding, const struct moment *moment) {
    clock_join_moment(preceding, NONE, moment);
}

/* NULL if there is none and `create` is false. Valid until the next call. */
struct footprint *wcp_lock_footprint(struct wcp_lock *lock, uint32_t variable, uint32_t life,
                                     bool shared, bool create);

void releases_add(struct releases *releases, const struct moment *release, bool shared);

/* Returns false if old sections had to be merged to bound the queue, which orders more. */
bool section_queue_add(struct section_queue *queue, struct event_ref acquire,
                       const struct moment *release);

/* Makes the release of each section precede if its acquire does. */
void wcp_lock_order_releases(struct wcp_lock *lock, struct clock *preceding, bool shared);

void wcp_lock_clear(struct wcp_lock *lock);

#endif
