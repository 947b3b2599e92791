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
    HISTORY_COUNT = 64,     /* threads that are equal modulo this share their history */
    SHAPE_OBJECT_COUNT = 4, /* likewise for a shape's last object */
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

/* What a thread did last. */
struct history {
    uint64_t objects[BASE_COUNT]; /* a ring */
    uint64_t count;
    void *shape; /* of the last event */
};

/* The current thread, with its history's `count` and `shape`, which can stay in registers here. */
struct turn {
    uint32_t thread;
    struct history *history;
    uint64_t count;
    void *shape;
};

static inline struct turn turn_begin(struct history histories[HISTORY_COUNT], uint32_t thread) {
    struct history *history = &histories[thread % HISTORY_COUNT];
    return (struct turn){thread, history, history->count, history->shape};
}

static inline void turn_end(struct turn turn) {
    turn.history->count = turn.count;
    turn.history->shape = turn.shape;
}

/* Makes a shape's last object base 0. It takes the place that the next object will have. */
static inline void turn_offer(struct turn turn, uint64_t object) {
    turn.history->objects[turn.count % BASE_COUNT] = object;
}

/* Base 1 is the history's last object. */
static inline uint64_t turn_base(struct turn turn, uint64_t base) {
    return turn.history->objects[(turn.count - base) % BASE_COUNT];
}

static inline void turn_advance(struct turn *turn, void *shape, uint64_t object) {
    turn->history->objects[turn->count++ % BASE_COUNT] = object;
    turn->shape = shape;
}

static inline void histories_reset(struct history histories[HISTORY_COUNT], void *first_shape) {
    for (unsigned i = 0; i < HISTORY_COUNT; i++)
        histories[i] = (struct history){.shape = first_shape};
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

#endif
