#include "traceformat/native/chunk.h"

#include "traceformat/files.h"

#include <errno.h>

static bool read_body(struct chunk *chunk) {
    size_t size = chunk->header.stored_size;
    vector_reserve(&chunk->stored, size);
    ssize_t count = read_fully_at(chunk->descriptor, chunk->stored.items, size,
                                  chunk->offset + sizeof chunk->header);
    if (count < 0)
        chunk->read_error = errno;
    else if ((size_t)count < size ||
             chunk_body_checksum(chunk->stored.items, size) != chunk->header.body_checksum)
        chunk->flaw = "a chunk fails its checksum";
    return chunk->read_error == 0 && chunk->flaw == NULL;
}

static bool decompress(struct chunk *chunk) {
    if (chunk->decompressor == NULL && (chunk->decompressor = ZSTD_createDCtx()) == NULL) {
        chunk->read_error = ENOMEM;
        return false;
    }
    size_t size = chunk->header.plain_size;
    vector_reserve(&chunk->plain, size);
    chunk->plain.count = size;
    if (ZSTD_decompressDCtx(chunk->decompressor, chunk->plain.items, size, chunk->stored.items,
                            chunk->header.stored_size) != size)
        chunk->flaw = "a chunk does not decompress";
    return chunk->flaw == NULL;
}

static size_t decode_more(struct chunk *chunk) {
    vector_reserve(&chunk->events, chunk->events.count + DECODER_BATCH);
    size_t count = decoder_next(&chunk->decoder, chunk->events.items + chunk->events.count);
    chunk->events.count += count;
    return count;
}

void chunk_load(struct chunk *chunk, bool ahead) {
    uint32_t type = chunk->header.type;
    chunk->events.count = chunk->events_taken = 0;
    if (chunk->flaw != NULL || chunk->read_error != 0 || !read_body(chunk))
        return;
    if ((type != CHUNK_SYMBOLS && type != CHUNK_EVENTS) || !decompress(chunk))
        return;
    if (type == CHUNK_EVENTS) {
        decoder_start(&chunk->decoder, chunk->plain.items, chunk->plain.count, chunk->named);
        while (ahead && chunk->decoder.events_left > 0 && decode_more(chunk) > 0)
            continue;
    }
}

struct trace_batch chunk_next_batch(struct chunk *chunk) {
    if (chunk->events_taken == chunk->events.count) {
        chunk->events.count = chunk->events_taken = 0;
        decode_more(chunk);
    }
    size_t left = chunk->events.count - chunk->events_taken;
    struct trace_batch batch = {chunk->events.items + chunk->events_taken,
                                left < DECODER_BATCH ? left : DECODER_BATCH};
    chunk->events_taken += batch.count;
    return batch;
}

void chunk_free(struct chunk *chunk) {
    vector_free(&chunk->stored);
    vector_free(&chunk->plain);
    vector_free(&chunk->events);
    ZSTD_freeDCtx(chunk->decompressor);
    decoder_free(&chunk->decoder);
}
