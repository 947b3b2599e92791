/* Lets a source that can be read only once be read again. Its batches go, in columns, into a
 * temporary file; the newest stay in memory, so a short trace needs no file. */
#include "traceformat/bytes.h"
#include "traceformat/files.h"
#include "traceformat/source.h"

#include <unistd.h>

enum { BLOCK_TARGET = 256 << 10 };

enum { OBJECTS, THREADS, SITES, VALUES, KINDS, FIELD_COUNT };

struct spool {
    struct source source;
    struct source *inner;
    const struct input *input;
    bool inner_ended, failed;
    struct error failure;
    double inner_progress;
    uint64_t event_count;

    int descriptor;
    VECTOR(size_t) block_sizes; /* of what is in the file */
    struct packer newest;

    uint64_t events_read, offset;
    size_t blocks_read;
    VECTOR(uint8_t) block;
    struct unpacker unread;

    number_column fields[FIELD_COUNT];
    VECTOR(struct trace_event) events;
};

static bool write_block(struct spool *spool, struct error *error) {
    if (spool->descriptor < 0)
        spool->descriptor = open_temporary_file(spool->input->name, error);
    if (spool->descriptor < 0)
        return false;
    if (!write_fully(spool->descriptor, spool->newest.bytes.items, spool->newest.bytes.count))
        return temporary_file_failed(spool->input->name, error);
    vector_push(&spool->block_sizes, spool->newest.bytes.count);
    packer_clear(&spool->newest);
    return true;
}

static bool keep(struct spool *spool, struct trace_batch batch, struct error *error) {
    uint64_t *fields[FIELD_COUNT];
    for (size_t field = 0; field < FIELD_COUNT; field++) {
        vector_reserve(&spool->fields[field], batch.count);
        fields[field] = spool->fields[field].items;
    }
    for (size_t i = 0; i < batch.count; i++) {
        const struct trace_event *event = &batch.events[i];
        fields[OBJECTS][i] = event->object;
        fields[THREADS][i] = event->thread;
        fields[SITES][i] = event->site;
        fields[VALUES][i] = event->value;
        fields[KINDS][i] = (uint64_t)event->flags << 8 | event->kind;
    }
    for (size_t field = 0; field < FIELD_COUNT; field++)
        pack_column(&spool->newest, fields[field], batch.count);
    spool->event_count += batch.count;
    return spool->newest.bytes.count < BLOCK_TARGET || write_block(spool, error);
}

static bool read_block(struct spool *spool, struct error *error) {
    const uint8_t *bytes = spool->newest.bytes.items;
    size_t size = spool->newest.bytes.count;
    if (spool->blocks_read < spool->block_sizes.count) {
        size = spool->block_sizes.items[spool->blocks_read++];
        vector_reserve(&spool->block, size);
        bytes = spool->block.items;
        if (read_fully_at(spool->descriptor, spool->block.items, size, spool->offset) !=
            (ssize_t)size)
            return temporary_file_failed(spool->input->name, error);
        spool->offset += size;
    }
    spool->unread = (struct unpacker){.next = bytes, .end = bytes + size};
    return true;
}

static bool read_again(struct spool *spool, struct trace_batch *batch, struct error *error) {
    if (spool->unread.next == spool->unread.end && !read_block(spool, error))
        return false;
    const uint64_t *fields[FIELD_COUNT];
    for (size_t field = 0; field < FIELD_COUNT; field++) {
        unpack_column(&spool->unread, &spool->fields[field], UINT32_MAX - 1, 0);
        fields[field] = spool->fields[field].items;
    }
    size_t count = spool->fields[OBJECTS].count;
    vector_reserve(&spool->events, count);
    struct trace_event *events = spool->events.items;
    for (size_t i = 0; i < count; i++)
        events[i] = (struct trace_event){
            .object = fields[OBJECTS][i],
            .thread = (uint32_t)fields[THREADS][i],
            .site = (uint32_t)fields[SITES][i],
            .value = (uint32_t)fields[VALUES][i],
            .kind = (uint8_t)fields[KINDS][i],
            .flags = (uint8_t)(fields[KINDS][i] >> 8),
        };
    *batch = (struct trace_batch){events, count};
    return true;
}

static void read_first_time(struct spool *spool, struct trace_batch *batch) {
    const struct input *input = spool->input;
    spool->failed = !spool->inner->next(spool->inner, batch, &spool->failure) ||
                    (batch->count > 0 && !keep(spool, *batch, &spool->failure));
    spool->inner_ended = spool->failed || batch->count == 0;
    if (spool->inner_ended)
        spool->inner_progress = 1;
    else if (input->size >= input->bytes_read)
        spool->inner_progress = (double)input->bytes_read / (double)input->size;
}

static bool spool_next(struct source *source, struct trace_batch *batch, struct error *error) {
    struct spool *spool = (struct spool *)source;
    if (!spool->failed && spool->events_read < spool->event_count)
        spool->failed = !read_again(spool, batch, &spool->failure);
    else if (!spool->failed && !spool->inner_ended)
        read_first_time(spool, batch);
    if (spool->failed) {
        *error = spool->failure;
        return false;
    }
    spool->events_read += batch->count;
    source->progress = spool->inner_progress;
    if (spool->events_read < spool->event_count)
        source->progress *= (double)spool->events_read / (double)spool->event_count;
    return true;
}

static void spool_rewind(struct source *source) {
    struct spool *spool = (struct spool *)source;
    spool->events_read = spool->offset = spool->blocks_read = 0;
    spool->unread = (struct unpacker){0};
}

static void spool_close(struct source *source) {
    struct spool *spool = (struct spool *)source;
    spool->inner->close(spool->inner);
    if (spool->descriptor >= 0)
        close(spool->descriptor);
    vector_free(&spool->block_sizes);
    packer_free(&spool->newest);
    vector_free(&spool->block);
    for (size_t field = 0; field < FIELD_COUNT; field++)
        vector_free(&spool->fields[field]);
    vector_free(&spool->events);
    deallocate(spool);
}

struct source *spool_open(struct source *inner, const struct input *input) {
    struct spool *spool = allocate(1, sizeof *spool);
    spool->source =
        (struct source){.next = spool_next, .rewind = spool_rewind, .close = spool_close};
    spool->inner = inner;
    spool->input = input;
    spool->inner_progress = -1;
    spool->descriptor = -1;
    return &spool->source;
}
