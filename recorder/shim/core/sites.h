/* Sites: whole call stacks, each known by a hash.
 *
 * Each log defines its own in its ring, so threads share nothing. Sites that first ran together
 * have neighbouring slots, which suits the caches when they run again. A log that has used up its
 * slots starts anew. */
#ifndef SNARL_CORE_SITES_H
#define SNARL_CORE_SITES_H

#include "recorder/shim/core/thread.h"

#pragma GCC visibility push(hidden)

/* Marks on a return address, each of which makes it a site of its own. */
#define MARK_LIBRARY_READ (UINT64_C(1) << 63)
#define MARK_LIBRARY_WRITE (UINT64_C(1) << 62)
#define MARK_SHALLOW (UINT64_C(1) << 61) /* not worth unwinding for */
#define MARK_STEERED (UINT64_C(1) << 60) /* so that the short cuts miss it */
#define WITHOUT_MARKS(caller) ((caller) & (MARK_STEERED - 1))

/* A site's key is its context with the return address mixed in; this is the context of the
 * function that it calls. */
static inline uint64_t context_within(uint64_t key) {
    return __builtin_bswap64(key * UINT64_C(0x9e3779b97f4a7c15));
}

/* Where a key is looked for first. Calls that are close together get places that are, too. */
static inline uint64_t home_place(uint64_t key) {
    return key / 8;
}

ALWAYS_INLINE uint32_t site_at(const struct log *log, uint64_t place) {
    return log->index[place & log->index_mask];
}

/* The site with this key, or 0. */
ALWAYS_INLINE uint32_t site_with_key(const struct log *log, uint64_t key) {
    for (uint64_t place = home_place(key);; place++) {
        uint32_t site = site_at(log, place);
        if (likely(log->slots[site].key == key) || site == 0)
            return site;
    }
}

/* Left to itself, gcc would compute the address again for each field, and run out of registers. */
ALWAYS_INLINE struct slot *site_slot(struct log *log, uint32_t site) {
    struct slot *slot = &log->slots[site];
    __asm__("" : "+r"(slot));
    return slot;
}

/* A large program's index is too sparse for the caches. But the sites that first ran soon after
 * this one will probably do so again. */
ALWAYS_INLINE void prefetch_later_site(const struct log *log, const struct slot *slot) {
    __builtin_prefetch(&log->index[home_place(slot[SLOTS_AHEAD].key) & log->index_mask]);
    __builtin_prefetch(slot + SLOTS_AHEAD + SLOTS_AHEAD);
}

static inline uint32_t slot_site(const struct log *log, const struct slot *slot) {
    return (uint32_t)(slot - log->slots);
}

/* The slot of a return address in the function that the thread entered last. */
struct slot *slot_find(struct log *log, uintptr_t caller);

uint32_t site_find_slowly(struct log *log, uintptr_t caller);

/* The site of a call from any code, or 0 if `caller` is. */
static inline uint32_t site_find(struct log *log, uint64_t context, uintptr_t caller) {
    uint32_t site = site_with_key(log, context ^ caller);
    return likely(site != 0 && caller != 0) ? site : site_find_slowly(log, caller);
}

static inline void set_depth(struct thread *thread, uint32_t depth) {
    thread->depth = depth;
    thread->context = context_within(thread->frames[depth].key);
}

/* Drops the frames that a jump has left, given a stack pointer that is in use. */
void drop_dead_frames(struct thread *thread, uintptr_t stack);

#pragma GCC visibility pop

#endif
