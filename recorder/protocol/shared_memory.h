/* The shared memory through which the shim hands events to the collector.
 *
 * Each thread claims a ring and appends records to it. A synchronisation record carries a stamp
 * from one counter, and is published before its effect can be seen by another thread. So the
 * collector never waits for a missing stamp: a record that comes late may as well have happened
 * late. The memory is System V segments, which need no descriptor, no file and no clean-up.
 * Shim and collector come from one build; nothing here is a stored format.
 *
 * Each structure says why its protocols hold on a processor that reorders. Every futex wait here
 * has a time limit, so a missed wake-up costs only time. */
#ifndef SNARL_PROTOCOL_SHARED_MEMORY_H
#define SNARL_PROTOCOL_SHARED_MEMORY_H

#include "recorder/protocol/processor.h"
#include "traceformat/event.h"

#include <linux/futex.h>
#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>

/* Holds "SEGMENT:TOKEN", in decimal. Without a collector it is PRIVATE_SESSION and the
 * scheduler's segment. */
#define SESSION_VARIABLE "SNARL_SESSION"
#define PRIVATE_SESSION "private:"
#define CONTROL_MAGIC UINT64_C(0x316c72616e73)
#define CONTROL_STOPPED UINT32_C(0x706f7473)

enum {
    RING_RECORDS = 32768,
    /* A TRACE_MERGED record may grow in place until its thread appends a stamped record or starts
     * the next part of the ring. The part that was read last is therefore not yet free. */
    RING_PART = RING_RECORDS / 8,
    RING_SITES = UINT16_MAX,

    /* Rings come in banks, each four times the last, which a process maps when it needs them. */
    BANK_COUNT = 6,
    FIRST_BANK_RINGS = 64,
    RING_LIMIT = FIRST_BANK_RINGS * ((1 << 2 * BANK_COUNT) - 1) / 3,

    FORK_NOTICES = 256,
    EXIT_PERMITS = 256,
    LINGER_MICROSECONDS = 500000, /* the longest that exit() waits for other threads */
    SHARED_STRIPES = 256,
    RECORD_TEXT_BYTES = 12,
    TEXT_LIMIT = 4096,
    PART_LIMIT = 2 << 20, /* bytes of a suppressions_part */
};

/* A record's kind is one of these or a trace_kind. Threads stand as ids from `last_thread`, and a
 * process as the id of its first thread. These trace kinds differ from event.h:
 *
 *   TRACE_PROCESS        pair_key(pid, id); the parent's pid, or the forking thread if forked
 *   TRACE_THREAD_START   pair_key(id, system's id), the process
 *   TRACE_MODULE_LOAD    the load bias, the number of pages from there to its end
 *
 * The first two also say whose the ring's further records are. A string is the text before. */
enum record_kind {
    /* Defines `site`, from 1 to RING_SITES, anew: the return address, the caller's site or 0. */
    RECORD_SITE = TRACE_KIND_COUNT,
    RECORD_TEXT, /* `value` bytes, at the record's start */
    RECORD_WIDE, /* the next record's object and value, in `place` and `size` */
    /* The rest have stamps. */
    RECORD_SWITCH,       /* the thread of the further records, which stand after this stamp */
    RECORD_FORKING,      /* the id of the child's thread; its pid follows in `fork_notices` */
    RECORD_EXECUTING,    /* the caller's pid; the text is the program, if known */
    RECORD_LINGERING,    /* pair_key(process, system's id); it awaits one of `exit_permits` */
    RECORD_EXITING,      /* the process's wait status */
    RECORD_REAPED,       /* the pid of a child that has ended, its wait status; 0 for a shell's */
    RECORD_MAPPING,      /* the text is a mapping_change, and then the name of what backs it */
    RECORD_RESUMED,      /* the thread goes on, outside any signal handler; see `has_standstill` */
    RECORD_CROSSING,     /* the address of code that may have no hooks, a salt; crossing flags */
    RECORD_SUPPRESSIONS, /* the text is each suppressions_part in turn, with a NUL after it */
};

enum mapping_step {
    MAPPING_SHARED,    /* the range now shows the backing `key` from `offset` on; 0 is a new one */
    MAPPING_UNMAPPING, /* the write that an unmapping stands for follows */
    MAPPING_UNMAPPED,  /* with a size of 0, all of the mapping that starts there */
    MAPPING_REMAPPING, /* with a size of 0, the old view stays */
    MAPPING_REMAPPED,  /* the range now shows what was at the thread's last MAPPING_REMAPPING */
};

struct mapping_change {
    uint64_t step, start, size, key, offset;
};

#define SUPPRESSIONS_OPTION "suppressions="

enum suppressions_part {
    PART_DIRECTORY,       /* the working one */
    PART_DEFAULT_OPTIONS, /* from __tsan_default_options() */
    PART_OPTIONS,         /* TSAN_OPTIONS */
    PART_DEFAULT_RULES,   /* from __tsan_default_suppressions() */
    SUPPRESSIONS_PART_COUNT
};

/* A flag of RECORD_SITE: its accesses are those of a library call, and count only if the calling
 * function is instrumented. */
enum { SITE_OF_LIBRARY_ACCESS = 1 };

/* Flags of TRACE_ALLOCATE and TRACE_FREE, for allocators that cannot tell a block's size: the
 * collector keeps the record's size, or puts the one that it kept in its place. */
enum { BLOCK_REMEMBER = 0x40, BLOCK_RECALL = 0x80 };

/* A flag of RECORD_EXECUTING: the new program will have no access to this memory. */
enum { EXECUTING_OUT_OF_REACH = 1 };

enum crossing_flags {
    CROSSING_BACK = 1,     /* into instrumented code */
    CROSSING_CALLBACK = 2, /* the address is the one that the callback returns to */
    CROSSING_ASSEMBLY = 4,
};

/* The collector answers a crossing with the class of its code, above the question. The salt tells
 * apart the processes, and the modules that have been at one address. */
enum code_class { CODE_IDLE, CODE_PASSES_DATA, CODE_ORDERS, CODE_UNKNOWN };
enum { ANSWER_CLASS_SHIFT = 62, ANSWER_SLOT_BITS = 14 };
enum { ANSWER_SALTS = 1 << (ANSWER_CLASS_SHIFT - ADDRESS_BITS) };
#define CODE_QUESTION(address, salt) ((address) + ADDRESS_LIMIT * (salt))
#define ANSWER_SLOT(question) (UINT64_C(0x9e3779b97f4a7c15) * (question) >> (64 - ANSWER_SLOT_BITS))

enum { SITE_BITS = 16 };

struct record {
    uint64_t place; /* the object, with the site below it */
    union {
        uint32_t stamp;
        uint32_t size; /* of an access */
    };
    uint8_t kind;
    uint8_t flags;
    uint16_t value;
};

static inline uint64_t record_place(uint64_t object, uint32_t site) {
    return object << SITE_BITS | site;
}

static inline uint64_t record_object(const struct record *record) {
    return record->place >> SITE_BITS;
}

static inline uint32_t record_site(const struct record *record) {
    return (uint16_t)record->place;
}

/* A thread writes a record and then releases `head`; the collector acquires it before it reads. The
 * other way round, `tail` keeps the reading before the overwriting.
 *
 * A merged record's size grows by relaxed stores, and any value of it is true. The last comes
 * before the release of the next record, or before the thread's death, and the collector looks
 * again after it has acquired either. Its first look is a volatile copy of the whole record, which
 * goes beyond C11: it needs an aligned word to be read in one piece, as both processors do.
 *
 * The thread sets `waiting` and has the kernel read `tail`; the collector sets `tail` and reads
 * `waiting`. All is sequentially consistent, so one sees the other.
 *
 * The kernel marks `life` with a full barrier. The collector acquires that before it reads `head`,
 * which is then final. It clears the ring and releases `claimed`, whose next taker acquires it. */
struct ring {
    _Alignas(128) uint32_t head; /* records published */
    _Alignas(128) uint32_t tail; /* records read; a futex */
    uint32_t waiting;            /* the thread sleeps on `tail` */
    uint32_t last_process;       /* whose sites the collector remembers for this ring */
    pthread_mutex_t life;        /* robust and held, so the kernel tells when the thread is gone */
    _Alignas(128) struct record records[RING_RECORDS];
};

/* What is shared besides the rings. The fields up to `unfiltered` are set before the program
 * starts.
 *
 * `next_stamp` changes only by sequentially consistent additions, so its order agrees with
 * happens-before. A round of the collector begins by adding to it, and so synchronises with every
 * earlier addition. Whatever happened before a stamp of the round is therefore visible in it: the
 * other threads' `head`, `claimed` and `rings_used`. Read again after the heads, it is beyond every
 * stamp that they published.
 *
 * With a total store order, a thread that finds the counter just as it left it may use its last
 * stamp again. That load stands in for an addition: it comes after all stamps so far, and before
 * the next addition, which for a stamp of a round is the collector's at the latest. Whatever
 * happened before the load is by then visible to everyone, but for the thread's own last records,
 * which its ring keeps in order. C11 would promise that only with a fence, which is as dear as the
 * addition, so other processors always add.
 *
 * The collector sets `asleep` before a round, and a thread clears it after publishing, both by
 * an exchange. The later acquires the earlier: either the round sees the records, or the sleep ends
 * at once. `is_hung` is acquired before a round, which so has all records of the hung run.
 *
 * The other words need only be atomic. Each of `answers`, `fork_notices` and `exit_permits` holds
 * its key with its value, and stands for no other memory. `last_thread` and `lost` only count, and
 * `first_file_locker` is set once. `stopped`, `has_standstill` and the counts of ends are polled,
 * and may be seen late. */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): busy fields have own cache lines */
struct control_block {
    uint64_t magic, token;
    int banks[BANK_COUNT]; /* segment ids, or -1 */
    int scheduled_run;     /* likewise */
    uint32_t unfiltered;   /* log every access */
    uint32_t stopped;      /* CONTROL_STOPPED once nothing more is read */
    pthread_mutex_t life;  /* the collector's */

    _Alignas(128) uint32_t next_stamp;

    _Alignas(128) uint32_t asleep; /* a futex: the collector sleeps while it is 1 */
    uint32_t last_thread;
    uint32_t lost;                       /* threads and events that found no ring */
    uint32_t ends_logged, ends_read;     /* of threads, whose rings will then be free */
    uint32_t rings_used;                 /* no ring from here on was ever claimed */
    uint64_t fork_notices[FORK_NOTICES]; /* by id: pair_key(id, pid, or 0 if the fork failed) */
    uint8_t claimed[RING_LIMIT];         /* 1 if so */

    _Alignas(128) uint32_t stripes[SHARED_STRIPES]; /* for atomics in shared mappings */

    uint32_t first_file_locker; /* a pid; see file_locks.c */
    uint32_t is_hung;           /* the scheduler has found that no thread will ever go on */
    uint32_t exit_permits[EXIT_PERMITS]; /* futexes, by process: the last that may go on exiting */
    uint32_t has_standstill;             /* all threads of some process were lately seen to wait */
    _Alignas(128) uint64_t answers[1 << ANSWER_SLOT_BITS];
};

static inline size_t bank_rings(unsigned bank) {
    return (size_t)FIRST_BANK_RINGS << 2 * bank;
}

/* The bank of a ring below RING_LIMIT. Turns `ring` into its index there. */
static inline unsigned bank_of_ring(size_t *ring) {
    unsigned bank = 0;
    while (*ring >= bank_rings(bank))
        *ring -= bank_rings(bank++);
    return bank;
}

static inline bool life_is_over(const pthread_mutex_t *life) {
    return __atomic_load_n(&life->__data.__lock, __ATOMIC_ACQUIRE) == FUTEX_OWNER_DIED;
}

#endif
