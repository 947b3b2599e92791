/* What the shim keeps for each thread, and the way into its log. */
#ifndef SNARL_RECORDER_SHIM_THREAD_H
#define SNARL_RECORDER_SHIM_THREAD_H

#include "recorder/shim/log.h"
#include "recorder/shim/modules.h"
#include "recorder/shim/steering/hooks.h"
#include "recorder/shim/steering/steered.h"

#pragma GCC visibility push(hidden)

enum { FRAME_LIMIT = 16384, RECENT_CALLS = 256, IGNORED_KINDS = 3 };

/* Beside the shim_ignored bits: log every access. */
enum { UNFILTERED = 8 };

struct stack {
    uintptr_t start, end;
};

/* A call of an instrumented function. */
struct frame {
    uint64_t key; /* of the site that called it */
    uintptr_t return_address;
    uintptr_t stack;
    uint32_t parent;  /* the frame in which that site lies; lower than this one */
    uint32_t repeats; /* how many of the calls that lead here are recursive */
};

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the log needs pages of its own. */
struct thread {
    struct log log;

    /* A fork keeps the rest. */
    _Alignas(PAGE_BYTES) uint64_t context; /* a hash of the call stack */
    uint32_t depth;                        /* the top frame; 0 stands for no function */
    uint32_t excess_depth;                 /* calls beyond FRAME_LIMIT */
    unsigned ignored;
    unsigned ignore_depths[IGNORED_KINDS];
    shim_thread_id id;     /* of the thread or task that it is running */
    shim_thread_id own_id; /* of the thread itself */
    shim_thread_id child;  /* for the first thread of the process that it is forking */
    int system_id;
    unsigned destructor_rounds;
    struct stack stack; /* zero until it is known */
    uint16_t recent_calls[RECENT_CALLS];
    struct frame frames[FRAME_LIMIT];
    struct steered steered;
};

/* NULL before a thread's first event and whenever it is not recording. */
extern __thread struct thread *current_thread;

/* Starts to record the calling thread under `id`, or under a new one if that is 0. */
struct thread *thread_attach(shim_thread_id id);

/* Lets other threads find the id of the calling one by its pthread_t. */
void thread_publish_id(shim_thread_id id);

/* The calling thread's, or an empty one. This may allocate. */
struct stack thread_find_stack(void);

/* Finds the thread's stack, likewise, and logs it as fresh memory. */
void thread_learn_stack(struct thread *thread);

/* Until it is resumed, a thread takes no signal, and the interposers that it reaches log nothing.
 * Resuming restores errno. */
struct suspension {
    uint64_t signals;
    struct thread *thread;
    int saved_errno;
    bool was_suspended;
};
struct suspension thread_suspend(void);
void thread_resume(const struct suspension *suspension);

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
    log_occupy(&thread->log, stack);
    return &thread->log;
}

#pragma GCC visibility pop

#endif
