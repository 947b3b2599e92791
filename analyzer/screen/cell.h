/* What the screen remembers of one word, and whether a new access may race with any of that.
 *
 * The answer errs only towards yes. Accesses that are not known to be ordered are summed up by the
 * locks that they all held. */
#ifndef SNARL_SCREEN_CELL_H
#define SNARL_SCREEN_CELL_H

#include "analyzer/replay/clock.h"
#include "analyzer/replay/lockset.h"
#include "support/vector.h"

#include <string.h>

enum cell_flags {
    CELL_MANY_OTHERS = 1,  /* `others` is a clock */
    CELL_OTHERS_WRITE = 2, /* some of them are writes */
    CELL_READ_LAST = 4,    /* the one other access is ordered after the write */
    CELL_SHARED = 8,       /* two threads have touched it */
};

/* Times are never 0, so a zeroed cell has seen nothing. */
struct cell {
    uint32_t write_time; /* of the last write */
    uint32_t writer : 24, written_bytes : 8;
    /* Reads, and older writes, that are not ordered before the last write. */
    union {
        struct event_ref one;
        struct clock many;
    } others;
    uint32_t write_locks, other_locks;
    /* Accesses that were ordered, but held fewer locks, are no later than this one. */
    uint32_t base_time;
    uint32_t base_thread : 24, flags : 8;
};

/* One access, to any number of words. */
struct visit {
    struct locksets *locksets;
    struct clock clock;
    uint32_t thread, time, held;
    bool writes;
    /* Set by a read that saw a write which is not ordered before it, but held the same lock. */
    struct event_ref source;
    uint32_t source_lock;
};

enum verdict { VERDICT_SHARED = 1, VERDICT_CANDIDATE = 2, VERDICT_HAS_SOURCE = 4 };

static inline bool cells_equal(const struct cell *left, const struct cell *right) {
    return memcmp(left, right, sizeof *left) == 0;
}

static inline void cell_clear(struct cell *cell) {
    if (cell->flags & CELL_MANY_OTHERS)
        clock_clear(&cell->others.many);
    *cell = (struct cell){0};
}

/* `into` must be clear. */
static inline void cell_copy(struct cell *into, const struct cell *from) {
    *into = *from;
    if (from->flags & CELL_MANY_OTHERS)
        clock_copy(from->others.many);
}

static inline bool visit_follows(const struct visit *visit, uint32_t thread, uint32_t time) {
    return thread == visit->thread || time <= clock_get(visit->clock, thread);
}

static inline bool visit_follows_others(const struct visit *visit, const struct cell *cell) {
    if (!(cell->flags & CELL_MANY_OTHERS))
        return visit_follows(visit, cell->others.one.thread, cell->others.one.number);
    uint32_t later = clock_next_later(cell->others.many, visit->clock, 0);
    if (later == visit->thread)
        later = clock_next_later(cell->others.many, visit->clock, later + 1);
    return later == NONE;
}

static inline bool cell_has_others(const struct cell *cell) {
    return (cell->flags & CELL_MANY_OTHERS) || cell->others.one.number != 0;
}

static inline uint32_t common_locks(const struct visit *visit, uint32_t left, uint32_t right) {
    if (left == right || left == LOCKSET_EMPTY)
        return left;
    return lockset_intersect(visit->locksets, left, right);
}

/* `supersedes` says that a single other access is ordered before this one. */
static inline void cell_add_other(const struct visit *visit, struct cell *cell,
                                  struct event_ref access, uint32_t locks, bool supersedes) {
    cell->other_locks =
        cell_has_others(cell) ? common_locks(visit, cell->other_locks, locks) : locks;
    if (!(cell->flags & CELL_MANY_OTHERS)) {
        struct event_ref one = cell->others.one;
        if (supersedes || one.number == 0 ||
            (one.thread == access.thread && one.number <= access.number)) {
            cell->others.one = access;
            return;
        }
        cell->others.many = (struct clock){0};
        cell->flags |= CELL_MANY_OTHERS;
        clock_raise(&cell->others.many, one.thread, one.number);
    }
    clock_raise(&cell->others.many, access.thread, access.number);
}

static inline unsigned cell_read(struct visit *visit, struct cell *cell, uint8_t bytes) {
    unsigned verdict = 0;
    bool after_write = visit_follows(visit, cell->writer, cell->write_time);
    if (!after_write || ((cell->flags & CELL_OTHERS_WRITE) && !visit_follows_others(visit, cell))) {
        uint32_t gate = lockset_gate(visit->locksets, cell->write_locks, visit->held);
        if (gate == NONE) {
            verdict = VERDICT_CANDIDATE;
        } else if (!after_write && (bytes & cell->written_bytes)) {
            visit->source = (struct event_ref){cell->writer, cell->write_time};
            visit->source_lock = gate;
            verdict = VERDICT_HAS_SOURCE;
        }
    }
    bool supersedes = !(cell->flags & CELL_MANY_OTHERS) && visit_follows_others(visit, cell);
    cell_add_other(visit, cell, (struct event_ref){visit->thread, visit->time}, visit->held,
                   supersedes);
    cell->flags = (cell->flags & ~CELL_READ_LAST & 0xff) | (after_write ? CELL_READ_LAST : 0);
    return verdict;
}

/* A write can stand in for the accesses ordered before it only if they held its locks too: an
 * access under one of those locks is safe from the write, but might overtake them. */
static inline void cell_keep_base(const struct visit *visit, struct cell *cell, bool with_write,
                                  bool with_others) {
    uint32_t held = visit->held;
    bool write_weaker =
        with_write && cell->write_time != 0 && common_locks(visit, cell->write_locks, held) != held;
    bool others_weaker = with_others && cell_has_others(cell) &&
                         common_locks(visit, cell->other_locks, held) != held;
    if (!write_weaker && !others_weaker)
        return;
    struct event_ref base = {visit->thread, visit->time};
    if (!others_weaker)
        base = (struct event_ref){cell->writer, cell->write_time};
    else if (!(cell->flags & CELL_MANY_OTHERS) && (!write_weaker || (cell->flags & CELL_READ_LAST)))
        base = cell->others.one;
    /* An access from before the old base does not stand for it. */
    if (cell->base_time != 0 && others_weaker && (cell->flags & CELL_OTHERS_WRITE))
        base = (struct event_ref){visit->thread, visit->time};
    cell->base_thread = base.thread & 0xffffff;
    cell->base_time = base.number;
}

static inline unsigned cell_write(struct visit *visit, struct cell *cell, uint8_t bytes) {
    bool after_write = visit_follows(visit, cell->writer, cell->write_time);
    bool after_others = visit_follows_others(visit, cell);
    bool after_all_writes = after_write && (after_others || !(cell->flags & CELL_OTHERS_WRITE));
    bool unsafe =
        (!after_write && lockset_gate(visit->locksets, cell->write_locks, visit->held) == NONE) ||
        (!after_others && lockset_gate(visit->locksets, cell->other_locks, visit->held) == NONE);
    if (visit->held != LOCKSET_EMPTY)
        cell_keep_base(visit, cell, after_write, after_others);
    if (after_others) {
        if (cell->flags & CELL_MANY_OTHERS)
            clock_clear(&cell->others.many);
        cell->others.one = (struct event_ref){0};
        cell->other_locks = LOCKSET_EMPTY;
        cell->flags &= CELL_SHARED;
    }
    if (!after_write) {
        cell_add_other(visit, cell, (struct event_ref){cell->writer, cell->write_time},
                       cell->write_locks, false);
        cell->flags |= CELL_OTHERS_WRITE;
    }
    bool same_write = cell->writer == visit->thread && cell->write_time == visit->time;
    cell->written_bytes = same_write ? cell->written_bytes | bytes : bytes;
    cell->writer = visit->thread & 0xffffff;
    cell->write_time = visit->time;
    cell->write_locks =
        after_all_writes ? visit->held : common_locks(visit, cell->write_locks, visit->held);
    cell->flags &= ~CELL_READ_LAST & 0xff;
    return unsafe ? VERDICT_CANDIDATE : 0;
}

static inline bool cell_has_stranger(const struct visit *visit, const struct cell *cell) {
    return (cell->write_time != 0 && cell->writer != visit->thread) ||
           (cell->others.one.number != 0 && cell->others.one.thread != visit->thread);
}

static inline unsigned cell_visit(struct visit *visit, struct cell *cell, uint8_t bytes) {
    unsigned verdict =
        visit_follows(visit, cell->base_thread, cell->base_time) ? 0 : VERDICT_CANDIDATE;
    if (!(cell->flags & CELL_SHARED) && cell_has_stranger(visit, cell))
        cell->flags |= CELL_SHARED;
    verdict |= visit->writes ? cell_write(visit, cell, bytes) : cell_read(visit, cell, bytes);
    return verdict | ((cell->flags & CELL_SHARED) && cell->write_time != 0 ? VERDICT_SHARED : 0);
}

#endif
