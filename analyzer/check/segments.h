/* What a recording's segments mean for reads.
 *
 * A repeated or merged write may have happened as late as the end of its segment, so a read that
 * may have seen it needs all of that segment. A merged side of a race may have happened after any
 * read of its segment, so it needs their writers. Where accesses stand in their real order, each is
 * a segment of its own. Set `schedules`; the rest starts zeroed. */
#ifndef SNARL_CHECK_SEGMENTS_H
#define SNARL_CHECK_SEGMENTS_H

#include "analyzer/check/schedules.h"

/* The numbers of its first and last access. */
struct segment {
    uint32_t first, last;
};

struct merged_side {
    uint32_t witness;
    struct segment rest; /* after the side */
};

struct thread_segments {
    struct segment open;           /* first is 0 if there is none */
    size_t marks_passed;           /* at its first access */
    struct map waiting_readers;    /* thread -> its first read that needs all of it */
    VECTOR(struct segment) marked; /* the finished ones in which a witness has a mark */
    VECTOR(struct merged_side) merged_sides;
};

struct segments {
    struct schedules *schedules;
    VECTOR(struct thread_segments) threads;
};

/* Takes a plain access of a recording. */
static inline void segments_extend(struct segments *segments, const struct event *event) {
    struct thread_segments *own = vector_slot(&segments->threads, event->thread);
    if (own->open.first == 0) {
        own->open.first = event->number;
        own->marks_passed = segments->schedules->threads.items[event->thread].passed;
    }
    own->open.last = event->number;
}

void segments_end(struct segments *segments, uint32_t thread);

static inline bool segment_is_open(const struct segments *segments, struct event_ref access) {
    if (access.thread >= segments->threads.count)
        return false;
    uint32_t first = segments->threads.items[access.thread].open.first;
    return first != 0 && access.number >= first;
}

/* The access, which has extended its segment, is a merged side of this witness. */
void segments_add_merged_side(struct segments *segments, uint32_t witness, struct event_ref access);

/* The read may have seen the write, which `lasts` if it is repeated or merged. */
void segments_require_writer(struct segments *segments, struct event_ref write, bool lasts,
                             struct event_ref read, const struct checked_read *how);

/* For a read of which only the event is still known. */
static const struct checked_read past_read = {.tie = TIE_UNLESS_ASSUMED};

void segments_free(struct segments *segments);

#endif
