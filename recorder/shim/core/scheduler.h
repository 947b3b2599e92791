/* Where the core lets the scheduler decide the order of a run. Test is_steering() before each
 * call; that test is all that an ordinary recording pays. The calls may sleep, so make them outside
 * the log. They leave errno alone. */
#ifndef SNARL_CORE_SCHEDULER_H
#define SNARL_CORE_SCHEDULER_H

#include "recorder/shim/core/session.h"

#pragma GCC visibility push(hidden)

/* What each thread keeps for the scheduler. */
enum { SCHEDULER_STATE_WORDS = 2560 };

struct scheduler {
    bool is_on;
    bool takes_turns; /* one thread runs at a time */

    /* Before any call that takes a lock. */
    void (*request)(struct thread *thread, const volatile void *lock, unsigned flags,
                    uintptr_t caller);

    /* Before an event is logged. */
    void (*event)(struct thread *thread, unsigned kind, unsigned flags, uint64_t object,
                  uint32_t value, uintptr_t caller);

    /* Before a plain access. Returns whether later accesses from this site must come here too. */
    bool (*access)(struct thread *thread, enum trace_kind kind, uintptr_t address, uint64_t size,
                   uintptr_t caller);
    void (*atomic)(struct thread *thread, const volatile void *address, size_t size,
                   uintptr_t caller);

    /* Whether a condition wait is to give its mutex up again and request it in the open. */
    bool (*wants_relock)(uintptr_t caller);

    /* The first is for the creator, and its result for the second. */
    uint64_t (*name_child)(void);
    void (*thread_start)(uint64_t name);
};

/* What the shim does for the scheduler's library. */
struct scheduler_host {
    /* Logs a TRACE_MARK. */
    void (*mark)(enum trace_mark mark, uintptr_t caller);
    /* Ends a process so that its trace says why. For the caller's own it may return first. */
    void (*end_as_hung)(int process);
    bool (*is_instrumented)(uintptr_t caller);
    bool (*is_unwinder)(uintptr_t caller);
    uint64_t (*module_offset)(uintptr_t address);
    struct thread *(*own_thread)(void); /* or NULL */
};

#pragma GCC visibility pop

/* Supplied by that library, and NULL unless it is loaded. */
EXPORT __attribute__((weak)) struct scheduler snarl_scheduler_open(struct scheduler_host host,
                                                                   int segment);

#pragma GCC visibility push(hidden)

extern const struct scheduler_host scheduler_host;
extern struct scheduler scheduler;

static inline bool is_steering(void) {
#ifdef SNARL_WITHOUT_STEERING /* what `make bench` compares with */
    return false;
#else
    return unlikely(scheduler.is_on);
#endif
}

#pragma GCC visibility pop

#endif
