#include "traceformat/native/decoder.h"

struct decoder_shape {
    uint64_t objects[SHAPE_LANE_COUNT];
    struct trace_event event; /* what stays the same */
    uint64_t distance;
    uint64_t successor;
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
        };
    }
    lanes_reset(decoder->lanes, decoder->shapes);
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

/* The column's next number if the token asks for it, or else the prediction. It has no branch,
 * since no processor could predict that. */
static inline uint64_t take(const uint64_t **next, enum column column, uint64_t token,
                            uint64_t predicted) {
    uint64_t wanted = token & 1U << column, number = **next;
    *next = (const uint64_t *)((const char *)*next + (wanted * sizeof number >> column));
    return __builtin_expect_with_probability(wanted != 0, 1, 0.5) ? number : predicted;
}

static inline void take_rare(struct decoder *decoder, struct decoder_shape *shape, uint64_t token) {
    if (token & 1U << COLUMN_FAR)
        shape->distance = *decoder->next[COLUMN_FAR]++;
    if (token & 1U << COLUMN_VALUE) {
        shape->event.value = (uint32_t)*decoder->next[COLUMN_VALUE]++;
        shape->safe_object = shape->event.value < shape->safe.value ? shape->safe.object : 0;
    }
}

/* Returns how many events come before the first that fails its checks. */
static size_t decode(struct decoder *decoder, struct trace_event *events, size_t count) {
    const uint8_t *tokens = decoder->tokens;
    const uint64_t *threads = decoder->next[COLUMN_THREAD], *numbers = decoder->next[COLUMN_SHAPE];
    const uint64_t *distances = decoder->next[COLUMN_NEAR];
    struct decoder_shape *shapes = decoder->shapes;
    uint32_t thread = decoder->thread;

    struct trace_event *event = events;
    for (; event < events + count; event++) {
        uint64_t token = *tokens++;
        thread = (uint32_t)take(&threads, COLUMN_THREAD, token, thread);
        struct lane *lane = &decoder->lanes[thread % LANE_COUNT];
        struct decoder_shape *previous = lane->shape;
        previous->successor = take(&numbers, COLUMN_SHAPE, token, previous->successor);
        struct decoder_shape *shape = &shapes[previous->successor];
        shape->distance = take(&distances, COLUMN_NEAR, token, shape->distance);
        if (unlikely(token & (1U << COLUMN_FAR | 1U << COLUMN_VALUE)))
            take_rare(decoder, shape, token);

        uint64_t *own = &shape->objects[thread % SHAPE_LANE_COUNT];
        lane_offer(lane, *own);
        uint64_t object = lane_base(lane, token >> COLUMN_COUNT) + unzigzag(shape->distance);
        *own = object;
        lane_advance(lane, shape, object);

        *event = shape->event;
        event->object = object;
        event->thread = thread;
        if (unlikely(object >= shape->safe_object || thread >= decoder->bounds.threads)) {
            decoder->flaw = trace_check_event(&decoder->bounds, event);
            if (decoder->flaw != NULL)
                break;
        }
    }

    decoder->next[COLUMN_THREAD] = threads;
    decoder->next[COLUMN_SHAPE] = numbers;
    decoder->next[COLUMN_NEAR] = distances;
    decoder->thread = thread;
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
