/* Follows a few addresses through a pass: the block that each lies in, and the locks under which it
 * is accessed. An address has many lives; what counts is the one in which it is pinned. */
#ifndef SNARL_EXPLAIN_CENSUS_H
#define SNARL_EXPLAIN_CENSUS_H

#include "analyzer/model/event.h"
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

struct subject {
    uint64_t address;
    bool wants_tally;

    struct event block; /* the latest EVENT_ALLOCATE that holds it; else its number is 0 */
    struct tally tally;
    bool counting, pinned, dead;
    uint64_t counts_until; /* once pinned: the last access of the trace to look at */
};

enum { CENSUS_FILTER_SIZE = 1 << 13 };

/* A zeroed one is empty. */
struct census {
    VECTOR(struct subject *) subjects; /* by address */
    struct map first_in_word;          /* address / WORD_SIZE -> 1 + the index of a subject */
    uint32_t counting_near[CENSUS_FILTER_SIZE];
    uint64_t accesses; /* of the trace, so far */
    uint64_t counts_until;
};

/* The subjects stay the caller's, and must not move. Add all, then start. */
void census_add(struct census *census, struct subject *subject);
void census_start(struct census *census);

/* Says that the present life is the one that matters. Counting goes on for a while. */
void census_pin(struct census *census, struct subject *subject);

void census_allocate(struct census *census, const struct event *allocation);
void census_forget(struct census *census, const struct event *range);
void census_count(struct census *census, const struct event *range, const struct held_lock *holds,
                  size_t hold_count);

/* Whether census_count() has anything to do for this access. Call it for each. */
static inline bool census_concerns(struct census *census, const struct event *range) {
    census->accesses++;
    return range->address % WORD_SIZE + range->id > WORD_SIZE ||
           census->counting_near[range->address / WORD_SIZE % CENSUS_FILTER_SIZE] != 0;
}

static inline bool census_is_done(const struct census *census) {
    return census->accesses >= census->counts_until;
}

void census_finish(struct census *census);
void census_free(struct census *census);

#endif
