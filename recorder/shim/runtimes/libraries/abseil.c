/* Abseil's synchronisation. Its own calls are seen too, so each row keeps its inside quiet. */
#include "recorder/shim/runtimes/libraries/adapter.h"

#define ADAPTER ADAPTER_ABSEIL

/* absl::Duration, and absl::Time. */
struct duration {
    int64_t seconds;
    uint32_t rest;
};

struct notification {
    intptr_t mutex;
    bool has_happened; /* read inline */
};

/* The mode in which this thread holds it. */
static unsigned hold_flags(const intptr_t *mutex) {
    enum { HELD_BY_WRITER = 8 };
    return __atomic_load_n(mutex, __ATOMIC_RELAXED) & HELD_BY_WRITER ? 0 : TRACE_SHARED;
}

/* Any thread may test a condition for its waiter, and the library tests a flag itself. So a wait
 * for one is not known to read anything, and comes after all writers instead. */
static uint64_t writers_key(const intptr_t *mutex) {
    return (uintptr_t)mutex + 1;
}

static void end_section(const intptr_t *mutex, uintptr_t caller) {
    if (hold_flags(mutex) != TRACE_SHARED)
        edge_signal(writers_key(mutex), caller);
}

/* There was no request, since the wait may be for the condition while the mutex is free. */
static void take_on_condition(const struct attempt *attempt) {
    attempt_end(attempt, 0);
    edge_wait(writers_key((const intptr_t *)attempt->lock), attempt->caller);
}

#include "recorder/shim/runtimes/libraries/abseil.def"
