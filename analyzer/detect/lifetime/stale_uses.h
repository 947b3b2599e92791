/* What the engines of this folder share: a free, and a use of its block that does or could follow.
 */
#ifndef SNARL_LIFETIME_STALE_USES_H
#define SNARL_LIFETIME_STALE_USES_H

#include "analyzer/engine/engine.h"
#include "analyzer/engine/sieve.h"
#include "support/hash.h"

struct stale_use {
    struct side sides[2]; /* the free, then the use */
    uint64_t address, subject, count;
};

static inline bool event_frees_heap(const struct event *event) {
    return event->kind == EVENT_FREE && event->flags == TRACE_HEAP;
}

/* Whether it is one of the variables that the free writes. These come right before the free. */
static inline bool is_freed_by(const struct event *event, const struct event *free) {
    return event->kind == EVENT_WRITE && same_event(event_ref_of(event), event_ref_of(free));
}

static inline uint64_t stale_use_lines(struct program *program, const struct stale_use *use) {
    return pair_key(program_line(program, use->sides[0].site),
                    program_line(program, use->sides[1].site));
}

static inline struct instance_key stale_use_key(struct program *program,
                                                const struct stale_use *use) {
    return key_of_race(program, use->subject, use->sides[0].site, use->sides[1].site);
}

/* It points into `use`. */
static inline struct instance stale_use_instance(const struct stale_use *use,
                                                 enum confidence confidence) {
    return (struct instance){.kind = FINDING_USE_AFTER_FREE,
                             .confidence = confidence,
                             .sides = use->sides,
                             .side_count = COUNT_OF(use->sides),
                             .address = use->address,
                             .subject = use->subject,
                             .count = use->count};
}

#endif
