/* Writes the trace of a run, call by call, for tests that need more than a scenario holds. Locks
 * and variables are small numbers, and lines go from 1 to SMALL_TRACE_EVENTS. */
#ifndef SNARL_TESTS_LOCK_RUN_H
#define SNARL_TESTS_LOCK_RUN_H

#include "tests/unit/random_trace.h"

static inline void run_start(struct small_trace *run) {
    small_trace_init(run, TRACE_TOTAL_ORDER);
}

static inline void run_add(struct small_trace *run, unsigned line, struct trace_event event) {
    event.site = small_trace_site(line, false);
    vector_push(&run->events, event);
}

/* A fork or a join. */
static inline void run_thread_call(struct small_trace *run, uint32_t thread, enum trace_kind kind,
                                   uint32_t other, unsigned line) {
    run_add(run, line, (struct trace_event){other, thread, .kind = (uint8_t)kind});
}

static inline struct trace_event lock_call(uint32_t thread, enum trace_kind kind, uint32_t lock) {
    return (struct trace_event){0x10000000 + (uint64_t)lock * 64, thread, .kind = (uint8_t)kind};
}

static inline void run_lock(struct small_trace *run, uint32_t thread, uint32_t lock,
                            unsigned line) {
    run_add(run, line, lock_call(thread, TRACE_ACQUIRE, lock));
}

static inline void run_unlock(struct small_trace *run, uint32_t thread, uint32_t lock) {
    run_add(run, SMALL_TRACE_EVENTS, lock_call(thread, TRACE_RELEASE, lock));
}

/* Takes `inner` at `line`, inside `outer`, and releases both. */
static inline void run_nest(struct small_trace *run, uint32_t thread, uint32_t outer,
                            uint32_t inner, unsigned line) {
    run_lock(run, thread, outer, SMALL_TRACE_EVENTS);
    run_lock(run, thread, inner, line);
    run_unlock(run, thread, inner);
    run_unlock(run, thread, outer);
}

static inline void run_update(struct small_trace *run, uint32_t thread, uint32_t variable) {
    struct trace_event access = {0x1000 + (uint64_t)variable * 8, thread, .value = 8};
    access.kind = TRACE_READ;
    run_add(run, SMALL_TRACE_EVENTS, access);
    access.kind = TRACE_WRITE;
    run_add(run, SMALL_TRACE_EVENTS, access);
}

#endif
