#include "traceformat/native/encoder.h"

#include "traceformat/bounds.h"
#include "traceformat/kinds.h"
#include "traceformat/native/model.h"

#include <string.h>

enum { INDEX_BITS = 15, INDEX_SIZE = 1 << INDEX_BITS };

struct shape {
    uint64_t key;
    uint64_t objects[SHAPE_LANE_COUNT];
    uint64_t distance;
    uint32_t value;
    uint32_t successor;
    uint32_t base;       /* the one that served last */
    bool names_a_thread; /* in its object */
};

struct encoder {
    uint32_t threads_before, threads;
    uint32_t thread; /* of the last event */
    uint32_t shape_count;
    size_t event_count;
    uint64_t *ends[COLUMN_COUNT];
    struct lane lanes[LANE_COUNT];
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
    memset(encoder->lanes, 0, sizeof encoder->lanes);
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

static __attribute__((noinline)) uint32_t add_shape(struct encoder *encoder, size_t slot,
                                                    uint64_t key) {
    uint32_t number = encoder->shape_count;
    if (number == CHUNK_SHAPE_LIMIT)
        return number;
    uint8_t kind = (uint8_t)key, flags = (uint8_t)(key >> 8);
    encoder->shapes[number] = (struct shape){
        .key = key,
        .names_a_thread =
            kind < TRACE_KIND_COUNT && trace_operand_of(kind, flags) == OPERAND_THREAD,
    };
    encoder->keys[number] = key;
    encoder->index[slot] = (uint16_t)++encoder->shape_count;
    return number;
}

/* CHUNK_SHAPE_LIMIT if the shape is new and there is no room for it. */
static inline uint32_t find_shape(struct encoder *encoder, const struct trace_event *event) {
    uint64_t key = shape_key(event->site, event->kind, event->flags);
    size_t slot = key * UINT64_C(0x9e3779b97f4a7c15) >> (64 - INDEX_BITS);
    for (;; slot = (slot + 1) % INDEX_SIZE) {
        uint32_t entry = encoder->index[slot];
        if (unlikely(entry == 0))
            return add_shape(encoder, slot, key);
        if (likely(encoder->shapes[entry - 1].key == key))
            return entry - 1;
    }
}

/* Keeps `number` in the column only if `wanted`, without a branch. Returns the token's bit. */
static inline unsigned put(uint64_t **ends, enum column column, bool wanted, uint64_t number) {
    *ends[column] = number;
    ends[column] += wanted;
    return (unsigned)wanted << column;
}

/* A base from which the old distance leads to the object, or else the nearest. */
static inline unsigned best_base(const struct lane *lane, const struct shape *shape, uint64_t own,
                                 uint64_t object) {
    uint64_t best = UINT64_MAX;
#pragma GCC unroll 8
    for (unsigned base = 0; base < BASE_COUNT; base++) {
        uint64_t distance = object - (base == 0 ? own : lane_object(lane, base));
        uint64_t cost = distance == shape->distance ? 0 : zigzag(distance) + 1;
        uint64_t rank = cost * BASE_COUNT + base;
        best = rank < best ? rank : best;
    }
    return best % BASE_COUNT;
}

static inline unsigned put_object(uint64_t **ends, const struct lane *lane, struct shape *shape,
                                  const struct trace_event *event) {
    uint64_t object = event->object;
    uint64_t own = shape->objects[event->thread % SHAPE_LANE_COUNT];
    shape->objects[event->thread % SHAPE_LANE_COUNT] = object;
    unsigned base = shape->base;
    if (object - choose(base == 0, own, lane_object(lane, base)) == shape->distance)
        return base << COLUMN_COUNT;

    base = shape->base = best_base(lane, shape, own, object);
    uint64_t distance = object - choose(base == 0, own, lane_object(lane, base));
    bool changed = distance != shape->distance;
    shape->distance = distance;
    uint64_t number = zigzag(distance);
    return base << COLUMN_COUNT | put(ends, COLUMN_NEAR, changed & (number <= UINT16_MAX), number) |
           put(ends, COLUMN_FAR, changed & (number > UINT16_MAX), number);
}

static inline void count_thread(struct encoder *encoder, uint64_t thread) {
    if (unlikely(thread >= encoder->threads))
        encoder->threads = (uint32_t)thread + 1;
}

size_t encoder_add(struct encoder *encoder, const struct trace_event *events, size_t count) {
    if (count > CHUNK_EVENT_LIMIT - encoder->event_count)
        count = CHUNK_EVENT_LIMIT - encoder->event_count;
    uint8_t *tokens = encoder->tokens + encoder->event_count;
    uint32_t thread = encoder->thread;
    uint64_t *ends[COLUMN_COUNT];
    memcpy(ends, encoder->ends, sizeof ends);

    size_t taken = 0;
    for (; taken < count; taken++) {
        const struct trace_event event = events[taken];
        uint32_t number = find_shape(encoder, &event);
        if (unlikely(number == CHUNK_SHAPE_LIMIT))
            break;
        struct shape *shape = &encoder->shapes[number];
        struct lane *lane = &encoder->lanes[event.thread % LANE_COUNT];
        struct shape *previous = &encoder->shapes[lane->shape];
        count_thread(encoder, event.thread);
        if (unlikely(shape->names_a_thread))
            count_thread(encoder, event.object);

        unsigned token = put(ends, COLUMN_THREAD, event.thread != thread, event.thread) |
                         put(ends, COLUMN_SHAPE, number != previous->successor, number) |
                         put(ends, COLUMN_VALUE, event.value != shape->value, event.value);
        thread = event.thread;
        previous->successor = number;
        shape->value = event.value;
        token |= put_object(ends, lane, shape, &event);
        lane_advance(lane, number, event.object);
        tokens[taken] = (uint8_t)token;
    }

    memcpy(encoder->ends, ends, sizeof ends);
    encoder->thread = thread;
    encoder->event_count += taken;
    return taken;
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
