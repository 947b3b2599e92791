/* What the screen makes of freed heap blocks.
 *
 * A word that is touched while it is free becomes a candidate. So does a block whose free only a
 * lock keeps apart from another thread's access, unless the freeing section also overwrites what
 * that thread read before the access, in the same section: that is how a program withdraws a
 * pointer. Of a section long ago, only a read in it or later is known, so there it may err towards
 * no. */
#ifndef SNARL_SCREEN_FREES_H
#define SNARL_SCREEN_FREES_H

#include "analyzer/detect/screen/granules.h"
#include "analyzer/detect/screen/locked_accesses.h"

/* A free under a lock. It is judged at its thread's next release. */
struct pending_free {
    uint64_t begin, end;
    uint32_t number, site, time;
    struct clock users; /* the last access of each thread */
};

enum { OVERWRITES_KEPT = 32 };

struct freeing_thread {
    /* A ring of writes to words that other threads have read, in no order with those reads. */
    struct timed_access overwrites[OVERWRITES_KEPT];
    uint32_t overwrite_count;
    VECTOR(struct pending_free) pending;
};

/* Set `granules`; the rest starts zeroed. */
struct frees {
    struct granules *granules;
    VECTOR(struct freeing_thread *) threads;        /* NULL until one is needed */
    VECTOR(struct locked_accesses) locked_accesses; /* by thread */
    size_t pending_count;
    struct map early_counts; /* by site */
};

/* For an access whose verdict has VERDICT_FREED or VERDICT_OVERWRITES. */
void frees_note_access(struct frees *frees, const struct event *access, uint32_t time,
                       unsigned verdict);

/* For an EVENT_FREE whose write has been visited. `past` is its thread's clock. */
void frees_add(struct frees *frees, const struct event *event, uint32_t time, struct clock past);

void frees_judge(struct frees *frees, uint32_t thread, struct clock past);

void frees_clear(struct frees *frees);

#endif
