/* The checker sees memory as lines of 64 bytes, so that one word has a bit for each byte. */
#ifndef SNARL_CHECK_PIECES_H
#define SNARL_CHECK_PIECES_H

#include "analyzer/model/event.h"

enum { LINE_SIZE = 64 };

/* The part of a range that lies in one line. */
struct piece {
    uint64_t line; /* its address / LINE_SIZE */
    uint64_t bytes;
};

static inline uint64_t range_end(const struct event *event) {
    return event->address + event->id;
}

static inline uint64_t next_line(uint64_t address) {
    return (address | (LINE_SIZE - 1)) + 1;
}

/* The first piece of [address, end), which is not empty. */
static inline struct piece piece_at(uint64_t address, uint64_t end) {
    uint64_t length = end - address;
    uint64_t bytes = length < LINE_SIZE ? (UINT64_C(1) << length) - 1 : UINT64_MAX;
    return (struct piece){address / LINE_SIZE, bytes << address % LINE_SIZE};
}

#endif
