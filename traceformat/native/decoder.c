#include "traceformat/native/decoder.h"

#include <string.h>

struct decoder_shape {
    uint64_t objects[SHAPE_LANE_COUNT];
    uint64_t distance;
    uint64_t safe_object;
    uint32_t safe_value;
    uint32_t site, value;
    uint8_t kind, flags;
    uint16_t successor;
};

static const char malformed[] = "the events are malformed";

static void unpack_bounds(struct unpacker *unpacker, struct trace_bounds *bounds) {
    bounds->threads = unpack_below(unpacker, TRACE_THREAD_LIMIT + 1);
    bounds->strings = unpack_below(unpacker, UINT32_MAX);
    bounds->modules = unpack_below(unpacker, UINT32_MAX);
    bounds->sites = unpack_below(unpacker, UINT32_MAX);
    for (size_t i = 0; i < TRACE_NAME_CLASS_COUNT; i++)
        bounds->names[i] = unpack_below(unpacker, UINT32_MAX);
}

static const char *start_shapes(struct decoder *decoder) {
    size_t count = decoder->keys.count;
    decoder->shapes = reallocate(decoder->shapes, count, sizeof *decoder->shapes);
    for (size_t i = 0; i < count; i++) {
        uint64_t key = decoder->keys.items[i];
        uint8_t kind = (uint8_t)key, flags = (uint8_t)(key >> 8);
        const char *flaw = trace_check_shape(&decoder->bounds, kind, flags, key >> 16);
        if (flaw != NULL)
            return flaw;
        struct trace_safe_range safe = trace_safe_range(&decoder->bounds, kind, flags);
        decoder->shapes[i] = (struct decoder_shape){
            .safe_object = safe.object,
            .safe_value = safe.value,
            .site = (uint32_t)(key >> 16),
            .kind = kind,
            .flags = flags,
        };
    }
    bool unknown = count == 0;
    const number_column *numbers = &decoder->columns[COLUMN_SHAPE];
    for (size_t i = 0; i < numbers->count; i++)
        unknown |= numbers->items[i] >= count;
    return unknown ? malformed : NULL;
}

void decoder_start(struct decoder *decoder, const uint8_t *bytes, size_t length, bool named) {
    struct unpacker unpacker = {.next = bytes, .end = bytes + length};
    decoder->bounds.named = named;
    unpack_bounds(&unpacker, &decoder->bounds);
    decoder->threads_before = decoder->bounds.threads;
    unpack_column(&unpacker, &decoder->keys, CHUNK_SHAPE_LIMIT, 0);
    decoder->events_left = unpack_below(&unpacker, CHUNK_EVENT_LIMIT + 1);
    decoder->tokens = unpack_bytes(&unpacker, decoder->events_left);
    /* The padding lets a batch run past a column's end, which is checked only afterwards. */
    for (size_t i = 0; i < COLUMN_COUNT; i++) {
        unpack_column(&unpacker, &decoder->columns[i], decoder->events_left, DECODER_BATCH);
        decoder->next[i] = decoder->columns[i].items;
    }
    decoder->thread = 0;
    memset(decoder->lanes, 0, sizeof decoder->lanes);
    bool whole = !unpacker.failed && unpacker.next == unpacker.end;
    decoder->flaw = whole ? start_shapes(decoder) : malformed;
}

/* The column's next number if the token asks for it, or else the prediction. */
static inline uint64_t take(const uint64_t **next, enum column column, uint64_t token,
                            uint64_t predicted) {
    uint64_t wanted = token >> column & 1;
    uint64_t number = choose(wanted, *next[column], predicted);
    next[column] += wanted;
    return number;
}

/* Returns how many events come before the first that fails its checks. */
static size_t decode(struct decoder *decoder, struct trace_event *events, size_t count) {
    const uint8_t *tokens = decoder->tokens;
    struct decoder_shape *shapes = decoder->shapes;
    uint32_t thread = decoder->thread;
    const uint64_t *next[COLUMN_COUNT];
    memcpy(next, decoder->next, sizeof next);

    size_t done = 0;
    for (; done < count; done++) {
        uint64_t token = tokens[done];
        thread = (uint32_t)take(next, COLUMN_THREAD, token, thread);
        struct lane *lane = &decoder->lanes[thread % LANE_COUNT];
        struct decoder_shape *previous = &shapes[lane->shape];
        uint64_t number = take(next, COLUMN_SHAPE, token, previous->successor);
        previous->successor = (uint16_t)number;
        struct decoder_shape *shape = &shapes[number];
        uint32_t value = shape->value = (uint32_t)take(next, COLUMN_VALUE, token, shape->value);
        shape->distance =
            take(next, COLUMN_FAR, token, take(next, COLUMN_NEAR, token, shape->distance));

        unsigned base = (unsigned)token >> COLUMN_COUNT;
        uint64_t *own = &shape->objects[thread % SHAPE_LANE_COUNT];
        uint64_t object =
            choose(base == 0, *own, lane_object(lane, base)) + unzigzag(shape->distance);
        *own = object;
        lane_advance(lane, (uint32_t)number, object);

        events[done] =
            (struct trace_event){object, thread, shape->site, value, shape->kind, shape->flags};
        if (unlikely(object >= shape->safe_object || value >= shape->safe_value ||
                     thread >= decoder->bounds.threads)) {
            decoder->flaw = trace_check_event(&decoder->bounds, &events[done]);
            if (decoder->flaw != NULL)
                break;
        }
    }

    memcpy(decoder->next, next, sizeof next);
    decoder->thread = thread;
    decoder->tokens += done;
    decoder->events_left -= done;
    return done;
}

size_t decoder_next(struct decoder *decoder, struct trace_event *events) {
    if (decoder->flaw != NULL)
        return 0;
    size_t count = decoder->events_left < DECODER_BATCH ? decoder->events_left : DECODER_BATCH;
    count = decode(decoder, events, count);
    for (size_t i = 0; i < COLUMN_COUNT; i++) {
        const uint64_t *end = decoder->columns[i].items + decoder->columns[i].count;
        if (decoder->next[i] > end || (decoder->events_left == 0 && decoder->next[i] < end)) {
            decoder->flaw = malformed;
            return 0;
        }
    }
    return count;
}

void decoder_free(struct decoder *decoder) {
    vector_free(&decoder->keys);
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        vector_free(&decoder->columns[i]);
    deallocate(decoder->shapes);
}
