/* One chunk on its way from the file to events. Chunks share nothing, so any thread can load one.
 */
#ifndef SNARL_TRACEFORMAT_NATIVE_CHUNK_H
#define SNARL_TRACEFORMAT_NATIVE_CHUNK_H

#include "traceformat/native/container.h"
#include "traceformat/native/decoder.h"
#include "traceformat/reader.h"

#include <zstd.h>

struct chunk {
    /* Set before loading. */
    int descriptor;
    bool named;
    uint64_t offset;
    struct chunk_header header;

    const char *flaw; /* of the header or the stored bytes */
    int read_error;   /* an errno */
    VECTOR(uint8_t) stored, plain;
    ZSTD_DCtx *decompressor;
    struct decoder decoder;
    VECTOR(struct trace_event) events;
    size_t events_taken;
};

/* Reads, checks and decompresses the body. With `ahead` it also decodes all events now; without,
 * each batch is decoded when it is wanted, which keeps it in the cache. */
void chunk_load(struct chunk *chunk, bool ahead);

/* Empty at the end, and once the decoder has met a flaw. */
struct trace_batch chunk_next_batch(struct chunk *chunk);

void chunk_free(struct chunk *chunk);

#endif
