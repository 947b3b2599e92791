/* Sites: whole call stacks, each known by a hash.
 *
 * A log's slots are a cache of them. On a miss the site is defined anew in the ring, so neither
 * side needs more memory as a program reaches more places, and threads share nothing. */
#ifndef SNARL_CORE_SITES_H
#define SNARL_CORE_SITES_H

#include "recorder/shim/core/thread.h"

#pragma GCC visibility push(hidden)

/* Marks on a return address, each of which makes it a site of its own. */
#define MARK_LIBRARY_READ (UINT64_C(1) << 63)
#define MARK_LIBRARY_WRITE (UINT64_C(1) << 62)
#define MARK_SHALLOW (UINT64_C(1) << 61) /* not worth unwinding for */
#define WITHOUT_MARKS(caller) ((caller) & (MARK_SHALLOW - 1))

/* A site's key is its context with the return address mixed in; this is the context of the
 * function that it calls. */
static inline uint64_t context_within(uint64_t key) {
    return __builtin_bswap64(key * UINT64_C(0x9e3779b97f4a7c15));
}

/* Where a key is looked for first. Calls that are close together get different slots. */
static inline struct slot *home_slot(struct log *log, uint64_t key) {
    return &log->slots[key / 4 % RING_SITES];
}

/* Where it is looked for next. */
static inline struct slot *other_slot(struct log *log, const struct slot *home) {
    return &log->slots[(home - log->slots) ^ 1];
}

static inline uint32_t slot_site(const struct log *log, const struct slot *slot) {
    return (uint32_t)(slot - log->slots) + 1;
}

/* The slot of a return address in the function that the thread entered last. */
struct slot *slot_find(struct log *log, uintptr_t caller);

uint32_t site_find_slowly(struct log *log, uintptr_t caller);

/* The site of a call from any code, or 0 if `caller` is. */
static inline uint32_t site_find(struct log *log, uint64_t context, uintptr_t caller) {
    struct slot *slot = home_slot(log, context ^ caller);
    if (likely(slot->key == (context ^ caller) && caller != 0))
        return slot_site(log, slot);
    return site_find_slowly(log, caller);
}

static inline void set_depth(struct thread *thread, uint32_t depth) {
    thread->depth = depth;
    thread->context = context_within(thread->frames[depth].key);
}

/* Drops the frames that a jump has left, given a stack pointer that is in use. */
void drop_dead_frames(struct thread *thread, uintptr_t stack);

#pragma GCC visibility pop

#endif
