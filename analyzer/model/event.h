/* The events that replay hands to engines: a trace with its variety taken out.
 *
 * Threads, locks, channels and variables are dense numbers. Sections are well formed: only the
 * outermost acquire and release appear, each release is by the holder, and a lock that starts a new
 * life gets a new number. (Only in a flawed import can two threads hold one lock for writing.)
 * Every ordering besides locks, forks and joins goes through a channel.
 *
 * An event is known by its thread and its number, which are the same in every pass whatever is
 * asked for. Numbers rise within a thread, from 1, with gaps. The events that one access,
 * allocation or acquire turns into share a number, and come together. Any event that is not a plain
 * access ends its thread's segment (see traceformat/event.h). */
#ifndef SNARL_MODEL_EVENT_H
#define SNARL_MODEL_EVENT_H

#include <stdbool.h>
#include <stdint.h>

#define NONE UINT32_MAX

/* Beside each: what `id` holds, and which member of the union. */
enum event_kind {
    /* With WANT_SHARED or WANT_CANDIDATES. A variable is a run of bytes, in one life, that every
     * access touches whole or not at all; it may stand for more such runs after it. Its number is
     * used again later, with EVENT_FRESH. */
    EVENT_READ,  /* variable, address */
    EVENT_WRITE, /* variable, address */

    /* With WANT_RANGES: all accesses. Each comes before the variable events made from it. */
    EVENT_READ_RANGE,  /* size, address */
    EVENT_WRITE_RANGE, /* size, address */
    EVENT_FORGET,      /* size, address: this memory starts a new life */

    /* With WANT_BLOCKS; the first also for each block that has a variable, and the second, with
     * WANT_RANGES, after each free that writes. The flags are a trace_memory. */
    EVENT_ALLOCATE, /* size, address */
    EVENT_FREE,     /* size, address */

    EVENT_OMITTED, /* only in an excerpt: so many ranges. It has no thread and no number */

    /* The rest always come. */
    EVENT_ACQUIRE, /* lock, address. Unless it is a try or timed, the thread could block here */
    EVENT_RELEASE, /* lock, address */
    EVENT_FORK,    /* thread. An import may fork a thread twice, or after it ran */
    EVENT_JOIN,    /* thread, last */

    /* A wait comes after every signal and forward to its channel since the last EVENT_FRESH one. */
    EVENT_SIGNAL,  /* channel, address */
    EVENT_WAIT,    /* channel, address */
    EVENT_FORWARD, /* channel, source: what the source has goes to the channel. Only for fences */

    /* With the flags of a TRACE_UNSEEN. It orders nothing. */
    EVENT_UNSEEN, /* its name as a string; address: its module */

    EVENT_END,    /* the thread's own end. `held` is what it leaked, though just released */
    EVENT_REREAD, /* lock, address: a second read lock of a held writer-preferring lock */
    EVENT_RETIRE, /* lock, address: its life has ended */

    /* A request that was never answered: its thread's last event, when the process or the trace
     * ends. A thread that blocked on its own lock is an EVENT_MISUSE instead. */
    EVENT_BLOCKED_ACQUIRE, /* lock, address */
    EVENT_BLOCKED_JOIN,    /* thread */
    EVENT_BLOCKED_WAIT,    /* only in a process that hung. The flags are a wait_cause */

    /* The thread had to wait, whether or not it got what it waited for. It comes after the acquire
     * or join, or before the BLOCKED event. The flags are a wait_cause. */
    EVENT_WAITED, /* lock, thread or NONE; microseconds */
    EVENT_MISUSE, /* for replay_misuse(); address */
    /* With WANT_MANNERS, after the other events of a signal or wait that has one. For a semaphore
     * it comes only if the wait took the last post. The flags are a wait_cause. */
    EVENT_MANNER, /* trace_manner, address */
    EVENT_TIME,   /* microseconds since the start. It has no thread and no number */

    EVENT_KIND_COUNT
};

enum access_flags {
    EVENT_REPEATED = 1,   /* as TRACE_REPEATED */
    EVENT_MERGED = 2,     /* as TRACE_MERGED */
    EVENT_ATOMIC = 4,     /* two atomic accesses do not race. These stand in their real order */
    EVENT_UPDATE = 8,     /* an atomic write that also reads */
    EVENT_FREES = 16,     /* the write that a free is */
    EVENT_BY_CALL = 32,   /* a call on a synchronisation object touches it; no value is passed */
    EVENT_CANDIDATE = 64, /* the variable is among those of WANT_CANDIDATES */
    EVENT_FRESH = 128,    /* variables and channels: drop all that is known of this number first */
};

/* On an EVENT_FORGET of size 0: the process at `address` has ended, and its memory with it. */
enum { EVENT_WHOLE_PROCESS = 1 };

/* On an EVENT_END or EVENT_JOIN after the first pass: the thread that has ended has no later event,
 * and nobody joins it later. */
enum { EVENT_FINAL = 64 };

enum lock_flags {
    EVENT_SHARED = 1, /* for reading; on the release too */
    EVENT_TRY = 2,
    EVENT_TIMED = 4,    /* also on joins */
    EVENT_RELOCK = 8,   /* inside a condition wait; on the release too */
    EVENT_OPAQUE = 16,  /* may run code without instrumentation; on the release too */
    EVENT_IMPLIED = 32, /* no call of this thread: its end, an unlock by another, a fork */
};

enum channel_flags {
    EVENT_WEAK = 1,        /* as a condition's signal: binds predictions, never happens-before */
    EVENT_FROM_ATOMIC = 2, /* implied by the reads-from edges of atomic accesses */
    EVENT_SEMAPHORE = 4,   /* this and the next only say what to call it */
    EVENT_BARRIER = 8,
    EVENT_REFUSAL = 16, /* weak, from an acquire to a try that failed. Not in the first pass */
};

enum wait_cause {
    WAIT_LOCK,
    WAIT_JOIN,
    WAIT_SEMAPHORE,
    WAIT_CONDITION,
    WAIT_BARRIER,
    WAIT_OTHER,
    WAIT_ONCE,
    WAIT_FUTURE
};

struct event {
    union {
        uint64_t address; /* different in each process, and made up for a trace without any */
        uint64_t microseconds;
        uint64_t source, omitted;
        uint64_t last; /* the number of the joined thread's last event */
    };
    uint32_t thread, number;
    uint32_t id;
    uint32_t site;
    uint32_t held; /* the thread's lockset; before an acquire, and before a release */
    uint8_t kind, flags;
    union {
        uint16_t block;      /* of a variable: stands for the call that allocated it, or is 0 */
        uint16_t code_flags; /* of a range: the trace_code_flags of its site */
    };
};

struct event_ref {
    uint32_t thread, number; /* number 0: no event */
};

static inline struct event_ref event_ref_of(const struct event *event) {
    return (struct event_ref){event->thread, event->number};
}

static inline bool same_event(struct event_ref one, struct event_ref other) {
    return one.thread == other.thread && one.number == other.number;
}

static inline bool event_is_variable(const struct event *event) {
    return event->kind == EVENT_READ || event->kind == EVENT_WRITE;
}

static inline bool event_is_range(const struct event *event) {
    return event->kind == EVENT_READ_RANGE || event->kind == EVENT_WRITE_RANGE;
}

/* Only events that every pass delivers count, so that segments are the same in each. Atomic
 * accesses end one too. */
static inline bool event_ends_segment(const struct event *event) {
    return event->kind >= EVENT_ACQUIRE && event->kind < EVENT_WAITED &&
           event->kind != EVENT_RETIRE;
}

/* Whether the thread asks for a lock here, with or without success. */
static inline bool event_is_request(const struct event *event) {
    return event->kind == EVENT_ACQUIRE || event->kind == EVENT_BLOCKED_ACQUIRE ||
           event->kind == EVENT_REREAD;
}

static inline bool request_is_for_reading(const struct event *request) {
    return (request->flags & EVENT_SHARED) || request->kind == EVENT_REREAD;
}

/* What a pass is to deliver. A batch may hold more than an engine asked for. */
enum want {
    WANT_SYNC = 1, /* no more than what always comes */
    WANT_RANGES = 2,
    WANT_BLOCKS = 4,
    WANT_SHARED = 8, /* at least the variables that two threads touch and one writes */
    /* At least the variables with a pair of conflicting accesses that hold no common lock and that
     * not every schedule orders. These include all that race under happens-before. */
    WANT_CANDIDATES = 16,
    WANT_ALL_SHARDS = 32, /* other shards' variables too, because they make edges */
    /* With WANT_CANDIDATES: as WANT_RANGES, but of the accesses at least those that are atomic,
     * hold a lock or have a variable. Whatever conflicts with another is ordered with it anyway. */
    WANT_LINKING_RANGES = 64,
    WANT_MANNERS = 128,
    EXCERPT_WILL_DO = 256, /* in place of the rest, if there is one; see engine/excerpt.h */
};

#endif
