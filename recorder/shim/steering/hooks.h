/* Where the shim's core lets a run be steered: into a finding, or at random. Test is_steering()
 * before each call; that test is all that an ordinary recording pays. The calls may sleep, never
 * for long, so make them outside the log. They leave errno alone. */
#ifndef SNARL_RECORDER_SHIM_STEERING_HOOKS_H
#define SNARL_RECORDER_SHIM_STEERING_HOOKS_H

#include "recorder/shim/session.h"

#pragma GCC visibility push(hidden)

struct thread;

extern bool steering_is_on;

static inline bool is_steering(void) {
#ifdef SNARL_WITHOUT_STEERING /* what `make bench` compares with */
    return false;
#else
    return unlikely(steering_is_on);
#endif
}

/* Once the control is open. */
void steer_open(void);

/* Before any call that takes a lock. */
void steer_request(struct thread *thread, const volatile void *lock, unsigned flags,
                   uintptr_t caller);

/* Before an event is logged. */
void steer_event(struct thread *thread, unsigned kind, unsigned flags, uint64_t object,
                 uint32_t value, uintptr_t caller);

/* Before a plain access. Returns whether later accesses from this site must come here too. */
bool steer_access(struct thread *thread, enum trace_kind kind, uintptr_t address, uint64_t size,
                  uintptr_t caller);
void steer_atomic(struct thread *thread, const volatile void *address, size_t size,
                  uintptr_t caller);

/* Whether a condition wait is to give its mutex up again and request it in the open. */
bool steer_wants_relock(struct thread *thread, uintptr_t caller);

/* The first is for the creator, and its result for the second. */
uint64_t steer_name_child(struct thread *thread);
void steer_thread_start(struct thread *thread, uint64_t ancestry);

#pragma GCC visibility pop

#endif
