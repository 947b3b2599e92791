/* The checker sees memory as granules of 64 bytes, so that one word has a bit for each byte. */
#ifndef SNARL_CHECK_PIECES_H
#define SNARL_CHECK_PIECES_H

#include "analyzer/model/event.h"

enum { GRANULE_SIZE = 64 };

/* The part of a range that lies in one granule. */
struct piece {
    uint64_t granule; /* its address / GRANULE_SIZE */
    uint64_t bytes;
};

static inline uint64_t range_end(const struct event *event) {
    return event->address + event->id;
}

static inline uint64_t next_granule(uint64_t address) {
    return (address | (GRANULE_SIZE - 1)) + 1;
}

/* The first piece of [address, end), which is not empty. */
static inline struct piece piece_at(uint64_t address, uint64_t end) {
    uint64_t length = end - address;
    uint64_t bytes = length < GRANULE_SIZE ? (UINT64_C(1) << length) - 1 : UINT64_MAX;
    return (struct piece){address / GRANULE_SIZE, bytes << address % GRANULE_SIZE};
}

#endif
