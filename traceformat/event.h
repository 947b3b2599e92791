/* The events of a trace. This header needs no library, so the shim can use it.
 *
 * A trace is one stream in which all threads of all processes are interleaved:
 *
 * - Every event but a plain read or write is a synchronisation event. These stand in the order in
 *   which they really happened: a release before the acquire that follows it, a free before the
 *   allocation that reuses the memory, an atomic load after the store it saw and before the next.
 * - A segment is what a thread does between two of its synchronisation events. With
 *   TRACE_TOTAL_ORDER, plain accesses stand in their real order too. Without it, a plain access
 *   stands inside its segment, in its thread's order, and before every synchronisation event of
 *   another thread that really came after it; it may stand earlier than it happened.
 * - Per byte and segment the first read, the first write and the second write must be there.
 *   Further repeats may be left out, as may an atomic load that tells its thread nothing new.
 *   Among the first TRACE_SHORT_SEGMENT accesses of a segment, a site only leaves out its own.
 *
 * Threads are numbered from 0 in the order of their first mention. */
#ifndef SNARL_TRACEFORMAT_EVENT_H
#define SNARL_TRACEFORMAT_EVENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { TRACE_SHORT_SEGMENT = 32 };

/* The numbers are stored in traces. Beside each: what `object` and `value` hold. */
enum trace_kind {
    TRACE_READ,  /* address, size; access flags */
    TRACE_WRITE, /* likewise */

    TRACE_ACQUIRE,      /* lock, its trace_lock_type; lock flags. Re-entrant ones too */
    TRACE_RELEASE,      /* lock; lock flags. The mode is that of the hold */
    TRACE_REQUEST,      /* as ACQUIRE, before blocking; optional if the lock was free */
    TRACE_LOCK_FAILED,  /* as ACQUIRE: a try, a time-out or EDEADLK. Ends the request */
    TRACE_LOCK_INIT,    /* lock, its trace_lock_type */
    TRACE_LOCK_DESTROY, /* lock */

    TRACE_ATOMIC_LOAD,   /* address, size; the flags are a trace_order */
    TRACE_ATOMIC_STORE,  /* likewise */
    TRACE_ATOMIC_UPDATE, /* likewise: a read-modify-write that wrote */
    TRACE_FENCE,         /* the flags are a trace_order */

    TRACE_ALLOCATE, /* address, size; the flags are a trace_memory. It starts with no history */
    TRACE_FREE,     /* likewise. From an instrumented site it writes a heap or pool block */

    /* Any other object; the flags are a trace_object. A wait comes after all earlier signals on
     * its object, except that a barrier orders each round apart, and that a condition orders
     * predictions only, and forgets its signals when a wait begins and no other is in progress.
     * The `value` of the first three is a trace_manner. */
    TRACE_SIGNAL,         /* object: a post, a write to a pipe, the arrival at a barrier */
    TRACE_WAIT,           /* object: a wait that succeeded */
    TRACE_WAIT_BEGIN,     /* object, optional: about to block. On a condition it is required, and
                           * followed by the mutex's RELEASE with TRACE_CONDITION */
    TRACE_WAIT_FAILED,    /* object: timed out, interrupted or cancelled */
    TRACE_OBJECT_INIT,    /* object, the count of a barrier or semaphore */
    TRACE_OBJECT_DESTROY, /* object */

    TRACE_FORK,         /* the new thread; thread flags. Before all events of that thread */
    TRACE_THREAD_START, /* the system's thread id or 0; thread flags. Optional after a FORK */
    TRACE_THREAD_END,   /* after the thread's last destructor. Only FREE may follow */
    TRACE_JOIN_REQUEST, /* the thread; TRACE_TIMED */
    TRACE_JOIN_FAILED,  /* the thread. Ends the request */
    TRACE_JOIN,         /* the thread */
    TRACE_DETACH,       /* the thread */

    /* The first event of a process's first thread; an exec starts a new process and a new thread.
     * Threads are in the process of the thread that forked them with TRACE_FORK, and a thread
     * that nobody forked names one of its process in the `value` of its THREAD_START. */
    TRACE_PROCESS,       /* pair_key(pid, 1 + the thread that forked or executed it, or 0), the
                          * command line as a string; the flags are a trace_origin */
    TRACE_PROCESS_END,   /* its wait status; the flags are a trace_ending. `thread` is its first */
    TRACE_MODULE_LOAD,   /* the load bias, the module. A forked process inherits them */
    TRACE_MODULE_UNLOAD, /* likewise */

    TRACE_NAME,   /* thread or address, a string; the flags are a trace_name_class */
    TRACE_BENIGN, /* address, size: races at these addresses are not reported */
    TRACE_TIME,   /* microseconds since the start, for the events that follow. Of no thread */
    TRACE_LOST,   /* the number of events lost or 0 if unknown, the cause as a string */
    TRACE_LIMIT,  /* 0, a string: something that could not be seen, such as a static child */

    TRACE_INTERRUPT,    /* a signal from outside that asked the run to end. Of no thread */
    TRACE_SUPPRESSIONS, /* 0, a string; the flags are a trace_suppressions. For its process */
    TRACE_BACKING, /* a shared address, a string: what backs the next block there. Of no thread */

    TRACE_MARK, /* what the scheduler saw of the thread; the flags are a trace_mark. No analysis */
    /* The thread enters or leaves code without instrumentation that uses shared memory: the number
     * of its module, its name as a string; unseen flags. */
    TRACE_UNSEEN,

    TRACE_KIND_COUNT
};

/* The cause of a TRACE_LOST. Traces of version 1 give it as a TRACE_LIMIT. */
#define TRACE_MAX_SIZE_CAUSE "the recording ended at --max-size, and the program went on"

enum trace_access_flags {
    /* The second write of its segment. It stands for any later ones. */
    TRACE_REPEATED = 1,
    /* Neighbours from one site, joined. They happened between here and the segment's end, and
     * writes among them may have been repeated. */
    TRACE_MERGED = 2,
};

/* Code whose module has no atomics is only entered, and once is enough for a segment. */
enum trace_unseen_flags {
    TRACE_LEAVES = 1,      /* by a return or a callback */
    TRACE_PASSES_DATA = 2, /* it does more than read its module's own data */
    TRACE_ATOMIC = 4,      /* it may run atomic instructions or futex calls */
};

enum trace_lock_flags {
    TRACE_SHARED = 1,    /* for reading */
    TRACE_TRY = 2,       /* would not have waited */
    TRACE_TIMED = 4,     /* would have given up */
    TRACE_CONDITION = 8, /* the unlock and re-lock inside a condition wait */
    TRACE_REFUSED = 16,  /* EDEADLK for LOCK_FAILED; EPERM for RELEASE, which released nothing. On a
                          * custom lock: a relock that it forbids, an unlock in the wrong mode */
    TRACE_OWNER_DIED = 32,
};

enum trace_lock_type {
    TRACE_MUTEX,
    TRACE_RECURSIVE_MUTEX, /* also every lock of an imported trace */
    TRACE_CHECKING_MUTEX,
    TRACE_SPINLOCK,
    TRACE_RWLOCK,
    TRACE_WRITER_RWLOCK, /* a waiting writer blocks new readers */
    TRACE_CUSTOM_LOCK,   /* annotated, or inside a runtime; re-entrant. Its address is a name */
    TRACE_LOCK_TYPE_MASK = 7,
    TRACE_ROBUST = 8,
    TRACE_PROCESS_SHARED = 16,
};

/* Consume counts as acquire. */
enum trace_order {
    TRACE_RELAXED = 0,
    TRACE_ORDER_ACQUIRE = 1,
    TRACE_ORDER_RELEASE = 2,
    TRACE_ORDER_SEQUENTIAL = 4, /* comes with those of the other two that apply */
    TRACE_ORDER_MEMBARRIER = 8, /* alone: a full fence that other threads need no fence to match */
};

enum trace_memory { TRACE_HEAP, TRACE_STACK, TRACE_MAPPING, TRACE_POOL };

enum trace_object {
    TRACE_EDGE,      /* an address that only names it: annotations, once, guards, OpenMP */
    TRACE_SEMAPHORE, /* from here to TRACE_BARRIER, real memory that the calls touch */
    TRACE_CONDITION_VARIABLE,
    TRACE_BARRIER,
    TRACE_KERNEL_OBJECT, /* any 64-bit key, the same in all processes: pipes, sockets, files */
    TRACE_TEAM_BARRIER,  /* a barrier whose address only names it */
};

/* What else is known of a signal or a wait. Only those that have one can be predicted to hang. */
enum trace_manner {
    TRACE_UNSTATED,
    TRACE_UNTIMED,     /* a wait that blocks for as long as it takes */
    TRACE_TO_ALL,      /* a broadcast */
    TRACE_INITIALISES, /* a wait: others that come wait for this thread's signal, as at a once */
    TRACE_INTERRUPTS,  /* a wait: a handler begins, for a signal that the thread has not blocked */
    TRACE_RETURNS,     /* a signal: that handler has returned */
    TRACE_MASKS,       /* a signal: the thread decides when a handler may run */
};

enum trace_thread_flags {
    TRACE_DETACHED = 1,
    TRACE_TASK = 2, /* runs on whichever worker takes it up; need not be joined */
};

enum trace_origin {
    TRACE_EXECUTED, /* a fresh address space. It comes after all that the named thread did */
    TRACE_FORKED,   /* a copy. Its thread also holds the locks that the named thread held */
    TRACE_SPAWNED,  /* a fresh one too, but the named thread went on: only a WAIT orders it */
};

enum trace_ending {
    TRACE_EXITED,    /* also by a signal */
    TRACE_REPLACED,  /* by exec */
    TRACE_HUNG,      /* ended while threads were deadlocked, by the recorder or from outside */
    TRACE_ABANDONED, /* it went on unrecorded */
};

/* What a recorded process would have given to ThreadSanitizer. */
enum trace_suppressions {
    TRACE_RULES,            /* the whole text of a suppressions file */
    TRACE_RULES_ORIGIN,     /* the name of the file or function that the next rules come from */
    TRACE_RULES_UNREADABLE, /* why some could not be had */
};

/* The name of the memory that stands for a descriptor: a use reads it, and a close writes it. */
#define TRACE_DESCRIPTOR_NAME "a file descriptor"

enum trace_mark { TRACE_PAUSED, TRACE_RESUMED, TRACE_CRASHED };

enum trace_name_class {
    TRACE_NAME_THREAD,
    TRACE_NAME_LOCK,
    TRACE_NAME_VARIABLE,
    TRACE_NAME_OBJECT,
    TRACE_NAME_CLASS_COUNT
};

struct trace_event {
    uint64_t object;
    uint32_t thread;
    uint32_t site; /* 0 if unknown, which counts as instrumented */
    uint32_t value;
    uint8_t kind;
    uint8_t flags;
};

/* Events in a row, as a reader hands them out. */
struct trace_batch {
    const struct trace_event *events; /* valid until the next call on the reader */
    size_t count;                     /* 0 at the end */
};

/* Addresses, with their sizes added, stay at or below this. Larger sizes take several events. */
#define TRACE_ADDRESS_LIMIT (UINT64_C(1) << 47)
#define TRACE_SIZE_LIMIT (UINT32_C(1) << 30)

/* Memory that several mappings or processes may show has addresses of its own, which mean the same
 * in every process. They have all the bits set that others lack. */
#define TRACE_SHARED_START (0 - TRACE_ADDRESS_LIMIT)
#define TRACE_SHARED_SIZE (TRACE_ADDRESS_LIMIT / 2)

static inline bool trace_is_shared(uint64_t address) {
    return address >= TRACE_SHARED_START;
}

/* What holds for a whole trace. */
enum trace_properties {
    /* Plain accesses stand in their real order: a read saw the last write before it. */
    TRACE_TOTAL_ORDER = 1,
    /* There are no addresses. The `object` of a lock, an access or another object is an index into
     * that class's names, and accesses have size 1. */
    TRACE_NAMED = 2,
    /* Synchronisation events on different objects need not stand in their real order, only in
     * one that the objects and threads allow. */
    TRACE_CAUSAL_ORDER = 4,
};

#endif
