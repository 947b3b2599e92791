/* The accesses to candidate variables, and which of them might race.
 *
 * An access is a suspect if it conflicts with an earlier one that it shares no lock with and is not
 * known to need. That is cheap to tell while the history is made, and rules out most of them. */
#ifndef SNARL_WITNESS_SUSPECTS_H
#define SNARL_WITNESS_SUSPECTS_H

#include "analyzer/replay/marks.h"
#include "analyzer/witness/timeline.h"

/* Accesses are known by 1 + their index, accessors likewise, so that 0 is none. */
struct logged_access {
    uint32_t number, site, held;
    uint32_t previous; /* in its accessor */
    bool is_merged, is_suspect, is_racy;
    bool continues; /* it is the same event as the access before it, on another variable */
};

enum accessor_kind {
    ACCESSOR_WRITES = 1,
    ACCESSOR_UNGUARDED = 2, /* without the variable's guard */
    ACCESSOR_ATOMIC = 4,
    ACCESSOR_LISTS = 4, /* the accessors of a variable are listed by the first two bits */
};

/* The accesses of one kind by one thread to one variable. */
struct accessor {
    uint32_t thread, variable, kind;
    uint32_t newest;        /* an access */
    uint32_t older, newer;  /* accessors, by the last unguarded access before their newest access */
    uint32_t common_locks;  /* of unguarded ones; the others have the guard */
    uint32_t ordered_below; /* the thread needs every conflicting access below this one */
    uint32_t paired;        /* 1 + an index of `stretches`, or 0 */
};

/* The accesses of an accessor that pairs may ask for. */
struct stretch {
    uint32_t after;         /* a number */
    uint32_t newest;        /* an access */
    uint32_t listed, count; /* where suspects_list() put them */
};

struct access_list {
    const uint32_t *items;
    size_t count;
};

struct suspect_variable {
    uint64_t address;
    uint64_t subject;            /* 0 until someone needs it */
    struct event_ref allocation; /* of its heap block, if it has one */
    /* Locks that have protected every access but the unguarded, or NONE. Only those can race, so
     * the other accesses are not compared with each other. */
    uint32_t guard;
    uint32_t accessors[ACCESSOR_LISTS];
    uint32_t last_unguarded;
    uint32_t dominant; /* a write that needs every access before it */
    uint32_t dominant_thread;
    uint16_t block;
    bool is_cut_short; /* some access was not compared with all accessors */
    bool is_racy;
};

/* Suspects of the later accessor, from `first` to `last`, may race with accesses of the earlier
 * accessor whose number is above `known`. */
struct accessor_pair {
    uint32_t earlier, later;
    uint32_t first, last;
    uint32_t known;
};

struct suspects {
    struct locksets *locksets;
    VECTOR(struct logged_access) accesses;
    VECTOR(struct accessor) accessors;
    VECTOR(struct suspect_variable) variables; /* one for each life */
    VECTOR(struct accessor_pair) pairs;
    VECTOR(struct stretch) stretches;
    VECTOR(uint32_t) listing;

    VECTOR(uint32_t) current_variables; /* 1 + an index */
    struct map accessor_index[2 * ACCESSOR_LISTS], pair_index;
    uint32_t *accessor_cache;  /* denser than the index */
    struct shadow allocations; /* for each candidate word, as in its variables */
    struct event_ref last_event;
    uint64_t steps;
};

/* Two accesses that may race. */
struct access_pair {
    const struct accessor *accessors[2]; /* the earlier one first */
    struct logged_access *accesses[2];
};

static inline struct event_ref pair_event(const struct access_pair *pair, size_t side) {
    return (struct event_ref){pair->accessors[side]->thread, pair->accesses[side]->number};
}

void suspects_allocate(struct suspects *suspects, const struct marks *marks,
                       const struct event *allocation);

/* `known` holds events that the access is sure to need. */
void suspects_access(struct suspects *suspects, const struct event *event, struct clock known);

/* Once all have come: lists the stretches. */
void suspects_list(struct suspects *suspects);

static inline struct logged_access *suspects_get(const struct suspects *suspects, uint32_t access) {
    return &suspects->accesses.items[access - 1];
}

static inline struct accessor *suspects_accessor(const struct suspects *suspects,
                                                 uint32_t accessor) {
    return &suspects->accessors.items[accessor - 1];
}

/* Of an accessor that is in a pair: its stretch, in order. */
static inline struct access_list listed_accesses(const struct suspects *suspects,
                                                 const struct accessor *accessor) {
    const struct stretch *stretch = &suspects->stretches.items[accessor->paired - 1];
    return (struct access_list){suspects->listing.items + stretch->listed, stretch->count};
}

/* The number of events among the accesses that are marked as racy. */
uint64_t suspects_count_racy(const struct suspects *suspects);

void suspects_free(struct suspects *suspects);

#endif
