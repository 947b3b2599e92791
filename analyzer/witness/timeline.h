/* The inside of a history: for each thread, what its events need and which sections it ran.
 *
 * Needs are the edges of a graph, not clocks, so each costs 16 bytes whatever the number of
 * threads, and one may point forwards in the trace. Needs that others imply are mostly left out. */
#ifndef SNARL_WITNESS_TIMELINE_H
#define SNARL_WITNESS_TIMELINE_H

#include "analyzer/replay/clock.h"
#include "analyzer/replay/program.h"
#include "analyzer/witness/section_list.h"

enum need_kind {
    NEED_FORK, /* alone among these, it must be met before its event is even the next */
    NEED_JOIN,
    NEED_SIGNAL,
    NEED_SEMAPHORE,
    NEED_BARRIER,
    NEED_CONDITION,
    NEED_REFUSAL,
    NEED_OPAQUE_SECTION,
    NEED_WRITE,
};

enum { NEED_SITE_BITS = 27 };

/* The event `number` of its thread cannot run without `source`. */
struct need {
    uint32_t number;
    struct event_ref source; /* for a thread of NONE, the index of a clock of several events */
    uint32_t site : NEED_SITE_BITS;
    uint32_t kind : 4;
    uint32_t blurred : 1; /* the source may have happened up to the end of its blurred span */
};

/* The latest sources of a thread's first needs, by whether they are blurred. */
struct need_summary {
    struct clock sources[2];
};

enum { NEEDS_PER_SUMMARY = 64 };

struct section_ref {
    uint32_t thread, index;
};

/* From an event to the end of its segment. */
struct span {
    uint32_t first, last;
};

struct timeline {
    VECTOR(struct need) needs;             /* by number */
    VECTOR(struct need_summary) summaries; /* one after every NEEDS_PER_SUMMARY needs */
    struct section_list sections;
    VECTOR(struct span) blurred; /* from a segment's first REPEATED or MERGED access */
    /* From a segment's first read whose write is ambiguous. `last` is NONE if it never ended. */
    VECTOR(struct span) ambiguous;
    VECTOR(uint32_t) uses; /* the events that decide on a value of a read that was let go */
    uint32_t last;         /* the number of its last event */
};

/* The sections of one thread on one lock in one mode: `uses` from here to the next user's. */
struct lock_user {
    uint32_t thread, first_use;
    bool shared;
};

struct history {
    struct program *program;
    VECTOR(struct timeline) threads;
    VECTOR(struct clock) clocks;

    size_t lock_count;
    uint32_t *first_users;   /* for each lock, and one more */
    struct lock_user *users; /* by lock and thread, and one more */
    uint32_t *uses;          /* indexes of sections */
};

/* Builds the summaries and the tables of locks. */
void history_complete(struct history *history);
void history_clear(struct history *history);

ALWAYS_INLINE struct section history_section(const struct history *history,
                                             struct section_ref ref) {
    return section_at(&history->threads.items[ref.thread].sections, ref.index);
}

static inline bool sections_exclude(struct section left, struct section right) {
    return left.lock == right.lock && !(left.shared && right.shared);
}

/* How many of its needs the thread has met once it has run `number`. */
size_t timeline_needs_through(const struct timeline *timeline, uint32_t number);

/* The last of its uses up to `number`, or 0. */
uint32_t timeline_last_use(const struct timeline *timeline, uint32_t number);

/* The end of the blurred span that holds `number`, else `number`. */
uint32_t timeline_blur(const struct timeline *timeline, uint32_t number);

/* Whether a read up to `through`, in a segment that has not ended by `number`, is ambiguous. */
bool timeline_has_ambiguous_read(const struct timeline *timeline, uint32_t number,
                                 uint32_t through);

/* The user's last section that has begun once it has run `number`; its index is NONE if none has.
 */
struct section_ref history_last_use(const struct history *history, const struct lock_user *user,
                                    uint32_t number);

#endif
