/* A thread's latest accesses under locks, in their order, which cells do not keep. */
#ifndef SNARL_SCREEN_LOCKED_ACCESSES_H
#define SNARL_SCREEN_LOCKED_ACCESSES_H

#include "analyzer/model/event.h"
#include "support/vector.h"

enum { LOCKED_ACCESSES_KEPT = 256 };

struct timed_access {
    uint64_t address;
    uint32_t size, time;
};

static inline bool access_touches(const struct timed_access *access, uint64_t begin, uint64_t end) {
    return access->address < end && begin < access->address + access->size;
}

/* They start zeroed. */
struct locked_accesses {
    VECTOR(struct timed_access) ring;
    size_t count; /* of all that were added */
};

static inline void locked_accesses_add(struct locked_accesses *accesses, const struct event *range,
                                       uint32_t time) {
    *vector_slot(&accesses->ring, accesses->count++ % LOCKED_ACCESSES_KEPT) =
        (struct timed_access){range->address, range->id, time};
}

static inline const struct timed_access *locked_access_at(const struct locked_accesses *accesses,
                                                          size_t index) {
    return &accesses->ring.items[index % LOCKED_ACCESSES_KEPT];
}

/* The index of the first access at `time` or later; `count` if it may have been crowded out. */
static inline size_t locked_accesses_since(const struct locked_accesses *accesses, uint32_t time) {
    size_t oldest = accesses->count - accesses->ring.count;
    size_t first =
        first_index(i, oldest, accesses->count, locked_access_at(accesses, i)->time >= time);
    return first == oldest && oldest > 0 ? accesses->count : first;
}

#endif
