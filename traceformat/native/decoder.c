#include "traceformat/native/decoder.h"

struct decoder_shape {
    uint64_t objects[SHAPE_OBJECT_COUNT];
    struct trace_event event; /* what stays the same */
    uint64_t distance;
    struct decoder_shape *successor;
    uint64_t safe_object; /* 0 while the value needs checking too */
    struct trace_safe_range safe;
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
            .event = {.site = (uint32_t)(key >> 16), .kind = kind, .flags = flags},
            .safe_object = safe.value > 0 ? safe.object : 0,
            .safe = safe,
            .successor = decoder->shapes,
        };
    }
    histories_reset(decoder->histories, decoder->shapes);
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
    bool whole = !unpacker.failed && unpacker.next == unpacker.end;
    decoder->flaw = whole ? start_shapes(decoder) : malformed;
}

static inline uint64_t take(struct decoder *decoder, enum column column) {
    return *decoder->next[column]++;
}

static inline void take_value(struct decoder *decoder, struct decoder_shape *shape) {
    shape->event.value = (uint32_t)take(decoder, COLUMN_VALUE);
    shape->safe_object = shape->event.value < shape->safe.value ? shape->safe.object : 0;
}

/* Returns how many events come before the first that fails its checks. */
static size_t decode(struct decoder *decoder, struct trace_event *events, size_t count) {
    const uint8_t *tokens = decoder->tokens;
    struct turn turn = turn_begin(decoder->histories, decoder->thread);

    struct trace_event *event = events;
    for (; event < events + count; event++) {
        unsigned token = *tokens++;
        if (unlikely(token & 1U << COLUMN_THREAD)) {
            turn_end(turn);
            turn = turn_begin(decoder->histories, (uint32_t)take(decoder, COLUMN_THREAD));
        }
        struct decoder_shape *previous = turn.shape, *shape = previous->successor;
        if (token & 1U << COLUMN_SHAPE)
            shape = previous->successor = &decoder->shapes[take(decoder, COLUMN_SHAPE)];
        if (unlikely(token & 1U << COLUMN_VALUE))
            take_value(decoder, shape);
        if (token & 1U << COLUMN_NEAR)
            shape->distance = unzigzag(take(decoder, COLUMN_NEAR));
        if (unlikely(token & 1U << COLUMN_FAR))
            shape->distance = unzigzag(take(decoder, COLUMN_FAR));

        uint64_t *own = &shape->objects[turn.thread % SHAPE_OBJECT_COUNT];
        turn_offer(turn, *own);
        uint64_t object = *own = turn_base(turn, token >> COLUMN_COUNT) + shape->distance;
        turn_advance(&turn, shape, object);

        *event = shape->event;
        event->object = object;
        event->thread = turn.thread;
        if (unlikely(object >= shape->safe_object || turn.thread >= decoder->bounds.threads)) {
            decoder->flaw = trace_check_event(&decoder->bounds, event);
            if (decoder->flaw != NULL)
                break;
        }
    }

    turn_end(turn);
    decoder->thread = turn.thread;
    decoder->tokens = tokens;
    decoder->events_left -= (size_t)(event - events);
    return (size_t)(event - events);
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
