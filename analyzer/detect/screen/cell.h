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

enum { CELL_THREAD_MASK = (1 << 24) - 1 };

enum cell_flags {
    CELL_MANY_OTHERS = 1,  /* `others` is a clock */
    CELL_OTHERS_WRITE = 2, /* some of them are writes */
    CELL_READ_LAST = 4,    /* the one other access is ordered after the write */
    CELL_WAS_READ = 8,     /* `read_locks` is set */
    CELL_SHARED = 16,      /* two threads have touched it */
    CELL_FREED = 32,       /* its heap block has been freed */
    CELL_HALVED = 64,      /* it is for half a word; see halves.h */
    CELL_CARRIES = 128,    /* its last write has the value of a read that was let go */
};

/* Every earlier access is the last write, is among the others, or is ordered before one of these.
 * Times are never 0, so a zeroed cell has seen nothing. */
struct cell {
    uint32_t write_time;
    uint32_t writer : 24, written_bytes : 8;
    /* Reads, and older writes, that are not ordered before the last write. */
    union {
        struct event_ref one;
        struct clock many;
    } others;
    /* What all writes held, and all reads, leaving out the base and what is ordered before it. An
     * ordered access still counts here: one under the same lock as its successor may overtake it.
     */
    uint32_t write_locks, read_locks;
    /* Every access must be ordered after this one, such as the last of an initialisation. */
    uint32_t base_time;
    uint32_t base_thread : 24, flags : 8;
};

/* What two locksets have in common. An update asks that several times in a row. */
struct overlap {
    uint32_t locks, held;
    uint32_t common, gate;
};

/* One access, to any number of words. */
struct visit {
    struct locksets *locksets;
    struct overlap last_overlap;
    struct clock clock;
    const uint32_t *flat_times; /* of the first threads, where they can be read directly */
    uint32_t flat_threads;
    uint32_t thread, time, held;
    bool in_section;
    /* Set by a read that saw a write which is not ordered before it, but held the same lock. */
    struct event_ref source;
    uint32_t source_lock;
};

enum cell_verdict {
    VERDICT_SHARED = 1, /* from now on */
    VERDICT_CANDIDATE = 2,
    VERDICT_HAS_SOURCE = 4,
    VERDICT_OVERWRITES = 8, /* what may have been read, in no order with this write */
    VERDICT_FREED = CELL_FREED,
    VERDICT_CARRIES = CELL_CARRIES, /* for a read */
};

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

static inline void cell_assign(struct cell *into, const struct cell *from) {
    if (into->flags & CELL_MANY_OTHERS)
        clock_clear(&into->others.many);
    cell_copy(into, from);
}

static inline void visit_set_clock(struct visit *visit, struct clock clock) {
    static const uint32_t zeros[CLOCK_LEAF_SIZE];
    visit->clock = clock;
    visit->flat_times = clock.root != NULL ? clock.root->times : zeros;
    visit->flat_threads = clock.root == NULL || clock.root->height == 0 ? CLOCK_LEAF_SIZE : 0;
}

static inline bool visit_follows(const struct visit *visit, uint32_t thread, uint32_t time) {
    uint32_t known = likely(thread < visit->flat_threads) ? visit->flat_times[thread]
                                                          : clock_get(visit->clock, thread);
    return (thread == visit->thread) | (time <= known);
}

static inline bool visit_follows_others(const struct visit *visit, const struct cell *cell) {
    if (!(cell->flags & CELL_MANY_OTHERS))
        return visit_follows(visit, cell->others.one.thread, cell->others.one.number);
    return clock_covers_all(visit->clock, visit->thread, cell->others.many);
}

static __attribute__((noinline, unused)) const struct overlap *overlap_with(struct visit *visit,
                                                                            uint32_t locks) {
    struct overlap *last = &visit->last_overlap;
    if (last->locks != locks || last->held != visit->held)
        *last = (struct overlap){locks, visit->held,
                                 lockset_intersect(visit->locksets, locks, visit->held),
                                 lockset_gate(visit->locksets, locks, visit->held)};
    return last;
}

static inline uint32_t gate_with(struct visit *visit, uint32_t locks) {
    if (lockset_is_sole_gate(locks, visit->held))
        return lockset_sole_lock(locks);
    return locks == LOCKSET_EMPTY ? NONE : overlap_with(visit, locks)->gate;
}

static inline uint32_t common_locks(struct visit *visit, uint32_t locks) {
    if (locks == visit->held || locks == LOCKSET_EMPTY || lockset_is_sole_gate(locks, visit->held))
        return locks;
    return overlap_with(visit, locks)->common;
}

static inline bool is_guarded(struct visit *visit, uint32_t locks) {
    return gate_with(visit, locks) != NONE;
}

static inline void cell_unset(struct cell *cell, unsigned flags) {
    cell->flags &= ~flags & UINT8_MAX;
}

static inline void cell_add_other(struct cell *cell, struct event_ref access) {
    if (!(cell->flags & CELL_MANY_OTHERS)) {
        struct event_ref one = cell->others.one;
        if (one.number == 0 || (one.thread == access.thread && one.number <= access.number)) {
            cell->others.one = access;
            return;
        }
        cell->others.many = (struct clock){0};
        cell->flags |= CELL_MANY_OTHERS;
        clock_raise(&cell->others.many, one.thread, one.number);
    }
    clock_raise(&cell->others.many, access.thread, access.number);
}

static inline bool cell_has_own_write(const struct visit *visit, const struct cell *cell) {
    return cell->writer == visit->thread && cell->write_time == visit->time;
}

/* In these two, `is_private` says that no other thread has touched the word, so all is in order. */
ALWAYS_INLINE unsigned cell_read(struct visit *visit, struct cell *cell, uint8_t bytes,
                                 bool is_private) {
    /* Whatever could race with it races with that write too. */
    if (cell_has_own_write(visit, cell) && !(bytes & ~cell->written_bytes) &&
        (cell->write_locks == LOCKSET_EMPTY || cell->write_locks == visit->held))
        return 0;
    unsigned verdict = 0;
    bool after_write = is_private || visit_follows(visit, cell->writer, cell->write_time);
    if (!after_write ||
        (!is_private && (cell->flags & CELL_OTHERS_WRITE) &&
         !is_guarded(visit, cell->write_locks) && !visit_follows_others(visit, cell))) {
        uint32_t gate = gate_with(visit, cell->write_locks);
        if (gate == NONE) {
            verdict = VERDICT_CANDIDATE;
        } else if (!after_write && (bytes & cell->written_bytes)) {
            visit->source = (struct event_ref){cell->writer, cell->write_time};
            visit->source_lock = gate;
            verdict = VERDICT_HAS_SOURCE;
        }
    }
    struct event_ref read = {visit->thread, visit->time};
    /* A free is judged by each thread's own reads, so in a section none stands for another's. */
    if (is_private || (!(cell->flags & CELL_MANY_OTHERS) && !visit->in_section &&
                       visit_follows_others(visit, cell)))
        cell->others.one = read;
    else
        cell_add_other(cell, read);
    unsigned flags = cell->flags;
    cell->read_locks = flags & CELL_WAS_READ ? common_locks(visit, cell->read_locks) : visit->held;
    flags = (flags & ~(unsigned)CELL_READ_LAST) | CELL_WAS_READ | after_write * CELL_READ_LAST;
    cell->flags = flags & UINT8_MAX;
    return verdict;
}

static inline void cell_set_base(struct cell *cell, struct event_ref base) {
    cell->base_thread = base.thread & CELL_THREAD_MASK;
    cell->base_time = base.number;
}

/* When a write brings a lock that the earlier accesses lacked, those that are ordered before it
 * become the base, and the locks are counted afresh. */
ALWAYS_INLINE void cell_narrow_locks(struct visit *visit, struct cell *cell, bool after_write,
                                     bool after_others) {
    struct event_ref write = {cell->writer, cell->write_time};
    uint32_t locks = write.number != 0 ? common_locks(visit, cell->write_locks) : visit->held;
    bool reads_lack = (cell->flags & CELL_WAS_READ) && !is_guarded(visit, cell->read_locks) &&
                      (cell->read_locks != locks || locks == LOCKSET_EMPTY);
    cell->write_locks = locks;
    if (!after_write || visit->held == LOCKSET_EMPTY || (locks != LOCKSET_EMPTY && !reads_lack))
        return;
    /* The earlier the base, the more accesses follow it. */
    if (after_others && (reads_lack || (cell->flags & CELL_OTHERS_WRITE))) {
        bool has_many = cell->flags & CELL_MANY_OTHERS;
        if (!has_many && cell->others.one.number == 0)
            cell_set_base(cell, write);
        else if (!has_many && (cell->flags & CELL_READ_LAST))
            cell_set_base(cell, cell->others.one);
        else
            cell_set_base(cell, (struct event_ref){visit->thread, visit->time});
        cell_unset(cell, CELL_WAS_READ);
        cell->write_locks = visit->held;
    } else if (locks == LOCKSET_EMPTY && !(cell->flags & CELL_OTHERS_WRITE)) {
        cell_set_base(cell, write);
        cell->write_locks = visit->held;
    }
}

ALWAYS_INLINE unsigned cell_write(struct visit *visit, struct cell *cell, uint8_t bytes,
                                  bool is_private) {
    bool after_write = is_private || visit_follows(visit, cell->writer, cell->write_time);
    bool has_own_lock = cell->read_locks == cell->write_locks && cell->write_time != 0 &&
                        lockset_is_sole_gate(cell->write_locks, visit->held);
    /* Many others are not worth a look if a lock guards them, or if they have to stay anyway. */
    bool keeps_others =
        !is_private && (cell->flags & CELL_MANY_OTHERS) &&
        (has_own_lock || !after_write ||
         (is_guarded(visit, cell->read_locks) && is_guarded(visit, cell->write_locks)));
    bool after_others = is_private || (!keeps_others && visit_follows_others(visit, cell));
    bool meets_reads = (!after_write || !after_others) && (cell->flags & CELL_WAS_READ);
    bool unsafe = false;
    if (!has_own_lock) {
        bool meets_writes = !after_write || (!after_others && (cell->flags & CELL_OTHERS_WRITE));
        unsafe = (meets_writes && !is_guarded(visit, cell->write_locks)) ||
                 (meets_reads && !is_guarded(visit, cell->read_locks));
        cell_narrow_locks(visit, cell, after_write, after_others);
    }
    if (after_others) {
        if (!is_private && (cell->flags & CELL_MANY_OTHERS))
            clock_clear(&cell->others.many);
        cell->others.one = (struct event_ref){0};
        cell_unset(cell, CELL_MANY_OTHERS | CELL_OTHERS_WRITE);
        /* Whatever comes next must follow an unguarded write, and so these reads. */
        if (after_write && visit->held == LOCKSET_EMPTY)
            cell_unset(cell, CELL_WAS_READ);
    }
    if (!after_write) {
        cell_add_other(cell, (struct event_ref){cell->writer, cell->write_time});
        cell->flags |= CELL_OTHERS_WRITE;
    }
    uint8_t written_bytes = cell_has_own_write(visit, cell) ? cell->written_bytes | bytes : bytes;
    cell->writer = visit->thread & CELL_THREAD_MASK;
    cell->written_bytes = written_bytes;
    cell->write_time = visit->time;
    cell_unset(cell, CELL_READ_LAST | CELL_CARRIES);
    if (unlikely(unsafe))
        return VERDICT_CANDIDATE;
    return meets_reads && !(cell->flags & CELL_OTHERS_WRITE) ? VERDICT_OVERWRITES : 0;
}

static inline bool cell_has_stranger(const struct visit *visit, const struct cell *cell) {
    return (cell->write_time != 0 && cell->writer != visit->thread) ||
           (cell->others.one.number != 0 && cell->others.one.thread != visit->thread);
}

ALWAYS_INLINE unsigned cell_visit(struct visit *visit, struct cell *cell, uint8_t bytes,
                                  bool writes) {
    unsigned verdict = writes ? 0 : cell->flags & CELL_CARRIES;
    if (unlikely(cell->flags & CELL_FREED))
        verdict |= VERDICT_CANDIDATE | VERDICT_FREED;
    if (!(cell->flags & CELL_SHARED)) {
        if (likely(!cell_has_stranger(visit, cell)))
            return verdict | (writes ? cell_write(visit, cell, bytes, true)
                                     : cell_read(visit, cell, bytes, true));
        cell->flags |= CELL_SHARED;
        verdict |= writes || cell->write_time != 0 ? VERDICT_SHARED : 0U;
    } else if (writes && unlikely(cell->write_time == 0)) {
        verdict |= VERDICT_SHARED;
    }
    if (cell->base_time != 0 && unlikely(!visit_follows(visit, cell->base_thread, cell->base_time)))
        verdict |= VERDICT_CANDIDATE;
    return verdict |
           (writes ? cell_write(visit, cell, bytes, false) : cell_read(visit, cell, bytes, false));
}

#endif
