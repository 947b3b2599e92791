#include "traceformat/native/encoder.h"

#include "traceformat/bounds.h"
#include "traceformat/kinds.h"
#include "traceformat/native/model.h"

#include <string.h>

enum {
    INDEX_BITS = 15,
    INDEX_SIZE = 1 << INDEX_BITS,
    /* Trying every base is dear, so a shape whose objects stay unpredictable does it seldom. */
    EAGER_SEARCHES = 2,
    SEARCH_INTERVAL = 32,
};

/* No event has this. */
enum { NO_KIND = UINT16_MAX };

struct shape {
    uint64_t objects[SHAPE_OBJECT_COUNT];
    uint64_t distance;
    struct shape *successor;
    uint64_t site_and_value;
    uint16_t kind_and_flags;
    uint16_t expected_kind;    /* the same, or NO_KIND if the object is a thread */
    uint8_t base, former_base; /* the two that served last */
    uint8_t misses;            /* in a row */
};

struct encoder {
    uint32_t threads_before, threads;
    uint32_t thread; /* of the last event */
    uint32_t shape_count;
    size_t event_count;
    uint64_t *ends[COLUMN_COUNT];
    struct history histories[HISTORY_COUNT];
    uint16_t index[INDEX_SIZE]; /* 1 + a shape's number, by the hash of its key */
    struct shape shapes[CHUNK_SHAPE_LIMIT];
    uint64_t keys[CHUNK_SHAPE_LIMIT];
    uint8_t tokens[CHUNK_EVENT_LIMIT];
    uint64_t columns[COLUMN_COUNT][CHUNK_EVENT_LIMIT];
};

static void start_chunk(struct encoder *encoder) {
    encoder->threads_before = encoder->threads;
    encoder->thread = encoder->shape_count = 0;
    encoder->event_count = 0;
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        encoder->ends[i] = encoder->columns[i];
    histories_reset(encoder->histories, encoder->shapes);
    /* No event matches it, so the first one adds it. */
    encoder->shapes[0] = (struct shape){
        .successor = encoder->shapes, .kind_and_flags = NO_KIND, .expected_kind = NO_KIND};
    memset(encoder->index, 0, sizeof encoder->index);
}

struct encoder *encoder_new(void) {
    struct encoder *encoder = allocate(1, sizeof *encoder);
    start_chunk(encoder);
    return encoder;
}

void encoder_free(struct encoder *encoder) {
    deallocate(encoder);
}

bool encoder_is_empty(const struct encoder *encoder) {
    return encoder->event_count == 0;
}

/* These two are one load each. */
static inline uint64_t site_and_value(const struct trace_event *event) {
    return (uint64_t)event->value << 32 | event->site;
}

static inline uint16_t kind_and_flags(const struct trace_event *event) {
    return (uint16_t)(event->flags << 8 | event->kind);
}

static __attribute__((noinline)) struct shape *add_shape(struct encoder *encoder, size_t slot,
                                                         const struct trace_event *event) {
    struct shape *shape = &encoder->shapes[encoder->shape_count];
    bool names_a_thread = event->kind < TRACE_KIND_COUNT &&
                          trace_operand_of(event->kind, event->flags) == OPERAND_THREAD;
    *shape = (struct shape){
        .successor = encoder->shapes,
        .site_and_value = event->site,
        .kind_and_flags = kind_and_flags(event),
        .expected_kind = names_a_thread ? NO_KIND : kind_and_flags(event),
    };
    encoder->keys[encoder->shape_count] = shape_key(event->site, event->kind, event->flags);
    encoder->index[slot] = (uint16_t)++encoder->shape_count;
    return shape;
}

static inline bool has_shape(const struct trace_event *event, const struct shape *shape) {
    return event->site == (uint32_t)shape->site_and_value &&
           kind_and_flags(event) == shape->kind_and_flags;
}

static inline struct shape *find_shape(struct encoder *encoder, const struct trace_event *event) {
    uint64_t key = shape_key(event->site, event->kind, event->flags);
    size_t slot = key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - INDEX_BITS);
    for (;; slot = (slot + 1) % INDEX_SIZE) {
        size_t entry = encoder->index[slot];
        if (unlikely(entry == 0))
            return add_shape(encoder, slot, event);
        if (likely(has_shape(event, &encoder->shapes[entry - 1])))
            return &encoder->shapes[entry - 1];
    }
}

/* Returns the token's bit. */
static inline unsigned put(struct encoder *encoder, enum column column, uint64_t number) {
    *encoder->ends[column]++ = number;
    return 1U << column;
}

/* A base from which the old distance leads to the object, or else the nearest. */
static inline uint8_t best_base(struct turn turn, uint64_t old_distance, uint64_t object) {
    uint64_t best = UINT64_MAX;
    for (unsigned base = 0; base < BASE_COUNT; base++) {
        uint64_t distance = object - turn_base(turn, base);
        uint64_t cost = (zigzag(distance) + 1) * (distance != old_distance);
        uint64_t rank = cost * BASE_COUNT + base;
        best = rank < best ? rank : best;
    }
    return (uint8_t)(best % BASE_COUNT);
}

static inline void change_base(struct shape *shape, uint8_t base) {
    if (base != shape->base)
        shape->former_base = shape->base;
    shape->base = base;
}

/* Leaves the base in the shape. */
static inline unsigned put_object(struct encoder *encoder, struct turn turn, struct shape *shape,
                                  uint64_t object) {
    if (likely(object - turn_base(turn, shape->base) == shape->distance)) {
        shape->misses = 0;
        return 0;
    }
    if (object - turn_base(turn, shape->former_base) == shape->distance)
        change_base(shape, shape->former_base);
    else if (++shape->misses <= EAGER_SEARCHES || shape->misses % SEARCH_INTERVAL == 0)
        change_base(shape, best_base(turn, shape->distance, object));
    uint64_t distance = object - turn_base(turn, shape->base);
    if (distance == shape->distance)
        return 0;
    shape->distance = distance;
    return put(encoder, zigzag(distance) <= UINT16_MAX ? COLUMN_NEAR : COLUMN_FAR,
               zigzag(distance));
}

static inline void count_thread(struct encoder *encoder, uint64_t thread) {
    if (unlikely(thread >= encoder->threads))
        encoder->threads = (uint32_t)thread + 1;
}

/* Puts what is unexpected of an event, but for its object. Its shape is then the successor. */
static inline unsigned put_surprises(struct encoder *encoder, struct turn *turn,
                                     const struct trace_event *event) {
    unsigned token = 0;
    if (unlikely(event->thread != turn->thread)) {
        turn_end(*turn);
        *turn = turn_begin(encoder->histories, event->thread);
        count_thread(encoder, turn->thread);
        token = put(encoder, COLUMN_THREAD, turn->thread);
    }
    struct shape *previous = turn->shape, *shape = previous->successor;
    if (!has_shape(event, shape)) {
        shape = previous->successor = find_shape(encoder, event);
        token |= put(encoder, COLUMN_SHAPE, (uint64_t)(shape - encoder->shapes));
    }
    if (site_and_value(event) != shape->site_and_value)
        token |= put(encoder, COLUMN_VALUE, event->value);
    shape->site_and_value = site_and_value(event);
    if (unlikely(shape->expected_kind == NO_KIND))
        count_thread(encoder, event->object);
    return token;
}

size_t encoder_add(struct encoder *encoder, const struct trace_event *events, size_t count) {
    if (count > CHUNK_EVENT_LIMIT - encoder->event_count)
        count = CHUNK_EVENT_LIMIT - encoder->event_count;
    uint8_t *restrict tokens = encoder->tokens + encoder->event_count;
    struct turn turn = turn_begin(encoder->histories, encoder->thread);
    if (count > 0)
        count_thread(encoder, 0);

    const struct trace_event *event = events;
    for (; event < events + count; event++) {
        unsigned token = 0;
        struct shape *shape = ((struct shape *)turn.shape)->successor;
        if (unlikely(site_and_value(event) != shape->site_and_value ||
                     kind_and_flags(event) != shape->expected_kind ||
                     event->thread != turn.thread)) {
            if (encoder->shape_count == CHUNK_SHAPE_LIMIT)
                break;
            token = put_surprises(encoder, &turn, event);
            shape = ((struct shape *)turn.shape)->successor;
        }
        uint64_t object = event->object, *own = &shape->objects[turn.thread % SHAPE_OBJECT_COUNT];
        turn_offer(turn, *own);
        *own = object;
        token |= put_object(encoder, turn, shape, object);
        turn_advance(&turn, shape, object);
        *tokens++ = (uint8_t)(token | (unsigned)shape->base << COLUMN_COUNT);
    }

    turn_end(turn);
    encoder->thread = turn.thread;
    encoder->event_count += (size_t)(event - events);
    return (size_t)(event - events);
}

void encoder_pack(struct encoder *encoder, const struct trace_symbols *symbols,
                  struct packer *packer) {
    struct trace_bounds bounds = trace_bounds_of(symbols, 0, encoder->threads_before);
    pack_varint(packer, bounds.threads);
    pack_varint(packer, bounds.strings);
    pack_varint(packer, bounds.modules);
    pack_varint(packer, bounds.sites);
    for (size_t i = 0; i < TRACE_NAME_CLASS_COUNT; i++)
        pack_varint(packer, bounds.names[i]);
    pack_column(packer, encoder->keys, encoder->shape_count);
    pack_varint(packer, encoder->event_count);
    pack_bytes(packer, encoder->tokens, encoder->event_count);
    pack_break(packer);
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        pack_column(packer, encoder->columns[i], (size_t)(encoder->ends[i] - encoder->columns[i]));
    start_chunk(encoder);
}
