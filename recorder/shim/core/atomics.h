/* Atomic operations, for interposers. */
#ifndef SNARL_CORE_ATOMICS_H
#define SNARL_CORE_ATOMICS_H

#include "recorder/shim/core/events.h"

/* Two of the compilers' hooks, which operate and log. */
uint32_t __tsan_atomic32_exchange(volatile uint32_t *, uint32_t value, int order);
uint32_t __tsan_atomic32_fetch_or(volatile uint32_t *, uint32_t value, int order);

/* An operation in progress. */
struct operation {
    struct log *log;  /* NULL if it is not logged */
    uint32_t *stripe; /* NULL if a call that this one interrupted holds it */
    uint32_t version;
    uint32_t site;
};

/* Around an operation that other code performs. Nothing is logged in between. */
struct operation atomic_begin(const volatile void *address, size_t size, uintptr_t caller);
void atomic_end(const struct operation *operation, enum trace_kind kind, int order,
                const volatile void *address, size_t size);

#endif
