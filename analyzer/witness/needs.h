/* Writes needs into a history while the trace is replayed, leaving out those that are implied. */
#ifndef SNARL_WITNESS_NEEDS_H
#define SNARL_WITNESS_NEEDS_H

#include "analyzer/replay/order.h"
#include "analyzer/witness/timeline.h"
#include "analyzer/witness/writers.h"

/* What a thread was known to need from the event `from` on. */
struct snapshot {
    struct clock known;
    uint32_t from;
};

enum { SNAPSHOTS = 4 };

struct needing_thread {
    /* At its last releases, the newest first: a reader often comes when the writer has moved on. */
    struct snapshot snapshots[SNAPSHOTS];
    uint32_t learnt;  /* the highest number that has a need */
    uint32_t reader;  /* the thread that last needed a write of this one */
    size_t read_need; /* and 1 + the index of that need */
};

struct needs {
    struct history *history;
    /* Each clock is part of what the thread's needs imply. The rest would cost a clock for every
     * write, and only spares needs. */
    struct order known;
    VECTOR(struct needing_thread) threads;
};

static inline struct clock needs_known(const struct needs *needs, uint32_t thread) {
    return needs->known.threads.items[thread];
}

/* Leaves the edges of `known` to the caller. */
void needs_init(struct needs *needs, struct history *history, size_t thread_count);

/* For a fork, a join, an event on a channel, and an event on a lock if `known` follows those. */
void needs_synchronize(struct needs *needs, const struct event *event);

void needs_note_release(struct needs *needs, uint32_t thread);

/* The read has seen `write`, of another thread. */
void needs_add_write(struct needs *needs, const struct event *read, struct event_ref write,
                     bool blurred);

/* The same for each of the writes that is of another thread. */
void needs_add_writes(struct needs *needs, const struct event *read, struct clock writes);

/* Adds to `into` what a read has seen, unless the thread needs it already. */
void needs_gather(const struct needs *needs, uint32_t thread, const struct seen_write *seen,
                  struct clock *into);

/* Adds `need` with those events of `sources` that are later than in `known`. */
void needs_add_several(struct needs *needs, uint32_t thread, struct need need, struct clock sources,
                       struct clock known);

/* Sorts the thread's needs from index `first` on, and takes them into its clock. A MERGED read's
 * wait until then: as one side of a race it sheds a need, so that must not stand in for others. */
void needs_settle(struct needs *needs, uint32_t thread, size_t first);

static inline struct need need_at(uint32_t number, uint32_t site, enum need_kind kind) {
    uint32_t kept_site = site >> NEED_SITE_BITS == 0 ? site : 0;
    return (struct need){
        .number = number, .site = kept_site & ((1U << NEED_SITE_BITS) - 1), .kind = kind & 15};
}

void needs_free(struct needs *needs);

#endif
