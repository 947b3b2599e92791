/* The predictions that the encoder and the decoder of an event chunk both make.
 *
 * An event's shape is its kind, flags and site. Each event is one token, whose bits say which
 * predictions fail; what happened instead is in the columns. The predictions are that the thread
 * stays the same, that its previous shape has the same successor as last time, that the shape has
 * the same value as last time, and that the object is as far from its base as last time. The base
 * is the shape's last object or one of the thread's last seven. snarl-trace(5) has the layout. */
#ifndef SNARL_TRACEFORMAT_NATIVE_MODEL_H
#define SNARL_TRACEFORMAT_NATIVE_MODEL_H

#include <stdint.h>

enum {
    CHUNK_EVENT_LIMIT = 1 << 17,
    CHUNK_SHAPE_LIMIT = 1 << 14,
    LANE_COUNT = 64,      /* threads that are equal modulo this share their history */
    SHAPE_LANE_COUNT = 4, /* likewise for a shape's last object */
    BASE_COUNT = 8,
};

/* Bit N of a token takes the next number from column N. The bits above choose the base. */
enum column {
    COLUMN_THREAD,
    COLUMN_SHAPE,
    COLUMN_VALUE,
    COLUMN_NEAR, /* distances that fit in 16 bits */
    COLUMN_FAR,
    COLUMN_COUNT
};

struct lane {
    uint64_t objects[BASE_COUNT]; /* a ring */
    uint32_t count;
    uint32_t shape;
};

/* Base 1 is the thread's last object. */
static inline uint64_t lane_object(const struct lane *lane, unsigned base) {
    return lane->objects[(lane->count - base) % BASE_COUNT];
}

static inline void lane_advance(struct lane *lane, uint32_t shape, uint64_t object) {
    lane->objects[lane->count++ % BASE_COUNT] = object;
    lane->shape = shape;
}

static inline uint64_t shape_key(uint32_t site, uint8_t kind, uint8_t flags) {
    return (uint64_t)site << 16 | (uint64_t)flags << 8 | kind;
}

static inline uint64_t zigzag(uint64_t distance) {
    return distance << 1 ^ -(distance >> 63);
}

static inline uint64_t unzigzag(uint64_t number) {
    return number >> 1 ^ -(number & 1);
}

/* Chooses without a branch, since no processor could predict these. `bit` is 0 or 1. */
static inline uint64_t choose(uint64_t bit, uint64_t if_set, uint64_t if_clear) {
    return if_clear ^ ((if_set ^ if_clear) & -bit);
}

#endif
