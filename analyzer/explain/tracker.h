/* Follows a few addresses through a pass: the block that each lies in, and the locks under which it
 * is accessed. An address has many lives; what counts is the one in which it is pinned. */
#ifndef SNARL_EXPLAIN_TRACKER_H
#define SNARL_EXPLAIN_TRACKER_H

#include "analyzer/replay/program.h"
#include "analyzer/replay/shadow.h"
#include "support/map.h"
#include "support/vector.h"

struct held_lock {
    uint64_t position; /* of the acquire, in the recorded order */
    uint32_t lock, site, number;
    bool shared;
};

enum { GUARD_CANDIDATES = 6 };

struct tally {
    uint32_t accesses, locked_accesses;
    bool cut; /* there may be more accesses than were counted */
    uint32_t guard_count;
    struct guard {
        uint32_t lock, accesses;
        uint32_t site; /* of the first of them */
    } guards[GUARD_CANDIDATES];
};

struct tracked {
    uint64_t address;
    bool wants_tally;

    struct event block;    /* the latest EVENT_ALLOCATE that holds it; else its number is 0 */
    uint32_t allocated_at; /* once finished: its allocating_site() */
    struct tally tally;
    bool counting, pinned, dead;
    uint64_t counts_until; /* once pinned: the last access of the trace to look at */
};

enum { TRACKER_FILTER_SIZE = 1 << 13 };

/* A zeroed one is empty. */
struct tracker {
    VECTOR(struct tracked *) all; /* by address */
    struct map first_in_word;     /* address / WORD_SIZE -> 1 + the index in `all` */
    uint32_t counting_near[TRACKER_FILTER_SIZE];
    uint64_t accesses; /* of the trace, so far */
    uint64_t counts_until;
};

/* They stay the caller's, and must not move. Add all, then start. */
void tracker_add(struct tracker *tracker, struct tracked *tracked);
void tracker_start(struct tracker *tracker);

/* Says that the present life is the one that matters. Counting goes on for a while. */
void tracker_pin(struct tracker *tracker, struct tracked *tracked);

void tracker_allocate(struct tracker *tracker, const struct event *allocation);
void tracker_forget(struct tracker *tracker, const struct event *range);
void tracker_count(struct tracker *tracker, const struct event *range,
                   const struct held_lock *holds, size_t hold_count);

/* Whether tracker_count() has anything to do for this access. Call it for each. */
static inline bool tracker_concerns(struct tracker *tracker, const struct event *range) {
    tracker->accesses++;
    return range->address % WORD_SIZE + range->id > WORD_SIZE ||
           tracker->counting_near[range->address / WORD_SIZE % TRACKER_FILTER_SIZE] != 0;
}

static inline bool tracker_is_done(const struct tracker *tracker) {
    return tracker->accesses >= tracker->counts_until;
}

void tracker_finish(struct tracker *tracker, const struct program *program);
void tracker_free(struct tracker *tracker);

#endif
