/* What the shim keeps for each thread, and the way into its log. */
#ifndef SNARL_CORE_THREAD_H
#define SNARL_CORE_THREAD_H

#include "recorder/shim/core/log.h"
#include "recorder/shim/core/modules.h"
#include "recorder/shim/core/scheduler.h"
#include "recorder/shim/core/suspension.h"

#pragma GCC visibility push(hidden)

enum { FRAME_LIMIT = 16384, RECENT_CALLS = 256, IGNORED_KINDS = 3 };

enum shim_ignored {
    SHIM_IGNORE_READS = 1,
    SHIM_IGNORE_WRITES = 2,
    SHIM_IGNORE_SYNC = 4, /* events on locks and other objects, atomics and fences */
    SHIM_IGNORE_ACCESSES = SHIM_IGNORE_READS | SHIM_IGNORE_WRITES,
    SHIM_IGNORE_EVERYTHING = SHIM_IGNORE_ACCESSES | SHIM_IGNORE_SYNC,
};

/* Beside the shim_ignored bits: log every access; show new accesses to the watcher first. */
enum { UNFILTERED = 8, WATCHED = 16 };

struct stack {
    uintptr_t start, end;
};

/* A call of an instrumented function. */
struct frame {
    uint64_t key; /* of the site that called it */
    uintptr_t return_address;
    uintptr_t stack;
    uintptr_t outside; /* not 0 while it has called code that may have no hooks */
    uint32_t parent;   /* the frame in which that site lies; lower than this one */
    uint32_t repeats;  /* how many of the calls that lead here are recursive */
};

struct thread {
    union {
        struct log log;
        char own_pages[(sizeof(struct log) / LARGEST_PAGE_BYTES + 1) * LARGEST_PAGE_BYTES];
    };

    /* A fork keeps the rest. */
    uint64_t context;      /* a hash of the call stack */
    uint32_t depth;        /* the top frame; 0 stands for no function */
    uint32_t excess_depth; /* calls beyond FRAME_LIMIT */
    unsigned ignored;
    unsigned ignore_depths[IGNORED_KINDS];
    void (*watcher)(uintptr_t address, uintptr_t caller);
    shim_thread_id id;     /* of the thread or task that it is running */
    shim_thread_id own_id; /* of the thread itself */
    shim_thread_id child;  /* for the first thread of the process that it is forking */
    int system_id;
    unsigned destructor_rounds;
    struct stack stack; /* zero until it is known */
    uint16_t recent_calls[RECENT_CALLS];
    struct frame frames[FRAME_LIMIT];
    uint64_t scheduler_state[SCHEDULER_STATE_WORDS]; /* as the ring's last thread left it */
};

/* Starts to record the calling thread under `id`, or under a new one if that is 0. */
struct thread *thread_attach(shim_thread_id id);

/* A pthread_t is reused as soon as it is joined, so no table maps it to an id. Instead, other
 * threads read this variable, which lies at a fixed distance from it. One that finds it 0 may set
 * it to ID_AWAITED and wait on it. */
extern __thread shim_thread_id published_id;
#define ID_AWAITED UINT32_MAX

/* The steps of a fork. The first two also run as fork handlers. */
void thread_before_fork(void);
void thread_in_child(void);
void thread_after_fork(pid_t pid);

struct log *thread_enter_slowly(struct thread *thread, uintptr_t stack);

/* The calling thread, or NULL if it is not recording. */
static inline struct thread *thread_self(void) {
    struct thread *thread = current_thread;
    if (likely(thread != NULL) || session_state == SESSION_OFF)
        return thread;
    return thread_attach(0);
}

static inline bool thread_owns_stack(const struct thread *thread, uintptr_t address) {
    return address >= thread->stack.start && address < thread->stack.end;
}

/* Whether the thread's own log can take a record without more ado. */
static inline bool thread_log_is_ready(const struct thread *thread) {
    const struct log *log = &thread->log;
    return log->position < log->limit &&
           log->modules_generation == __atomic_load_n(&modules_generation, __ATOMIC_RELAXED);
}

static inline void log_occupy(struct log *log, uintptr_t stack) {
    log->busy = stack;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
}

static inline void log_leave(struct log *log) {
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    log->busy = 0;
}

/* A log that is this call's alone until log_leave(), or NULL. Never block while holding it, except
 * for the collector. */
static inline struct log *thread_enter(struct thread *thread, uintptr_t stack) {
    if (unlikely(thread->log.busy != 0 || !thread_log_is_ready(thread)))
        return thread_enter_slowly(thread, stack);
    if (thread->log.ring == NULL) /* a fork wipes the limit together with the ring */
        __builtin_unreachable();
    log_occupy(&thread->log, stack);
    return &thread->log;
}

#pragma GCC visibility pop

#endif
