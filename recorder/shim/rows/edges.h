/* Happens-before edges: a wait comes after all earlier signals with its key. A key is an address,
 * which holds in one process, or comes from edge_key() and holds in all. */
#ifndef SNARL_ROWS_EDGES_H
#define SNARL_ROWS_EDGES_H

#include "recorder/shim/core/events.h"
#include "support/hash.h"

static inline uint64_t edge_key(uint64_t owner, uint64_t part) {
    return hash_combine(hash_number(owner), part) | ADDRESS_LIMIT;
}

static inline void edge_event(enum trace_kind kind, uint64_t key, uintptr_t caller) {
    shim_event(kind, key < ADDRESS_LIMIT ? TRACE_EDGE : TRACE_KERNEL_OBJECT, key, 0, caller);
}

/* On a key that is an address. */
static inline void edge_in_manner(enum trace_kind kind, enum trace_manner manner,
                                  const volatile void *key, uintptr_t caller) {
    sync_event(kind, TRACE_EDGE, key, manner, caller);
}

static inline void edge_signal(uint64_t key, uintptr_t caller) {
    edge_event(TRACE_SIGNAL, key, caller);
}

static inline void edge_wait(uint64_t key, uintptr_t caller) {
    edge_event(TRACE_WAIT, key, caller);
}

/* Lets the analyzer drop what it keeps for the key. */
static inline void edge_forget(uint64_t key) {
    edge_event(TRACE_OBJECT_DESTROY, key, 0);
}

#endif
