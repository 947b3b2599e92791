#include "traceformat/writer.h"

#include "traceformat/files.h"
#include "traceformat/native/container.h"
#include "traceformat/native/encoder.h"
#include "traceformat/native/symbol_records.h"

#include <errno.h>
#include <string.h>
#include <zstd.h>

enum {
    COMPRESSION_LEVEL = 1,
    /* Shorter matches cost more time than they save space. */
    SHORTEST_MATCH = 7,
    /* Repeats lie close together, and a table of 2 to this power stays in the fastest cache. */
    MATCH_TABLE_BITS = 10,
    /* Each zstd block has its own code table, which a shorter run of bytes does not repay. */
    SHORTEST_BLOCK = 512,
    SYMBOL_CHUNK_TARGET = 1 << 20,
};

struct trace_writer {
    int descriptor;
    char *name;
    const struct trace_symbols *symbols;
    struct symbol_progress progress;
    struct encoder *encoder;
    struct packer plain;
    VECTOR(uint8_t) stored; /* a chunk's header and body */
    ZSTD_CCtx *compressor;
    uint32_t chunk_count, checksum;
    uint64_t size, uncompressed_up_to;
    const char *failure;
};

static bool write_out(struct trace_writer *writer, const void *bytes, size_t length) {
    if (write_fully(writer->descriptor, bytes, length))
        writer->size += length;
    else
        writer->failure = strerror(errno);
    return writer->failure == NULL;
}

static bool report(const struct trace_writer *writer, struct error *error) {
    return writer->failure == NULL ||
           error_set(error, "%s: cannot write: %s", writer->name, writer->failure);
}

static void compress_up_to(struct trace_writer *writer, ZSTD_inBuffer *in, size_t end,
                           ZSTD_EndDirective directive) {
    in->size = end;
    for (size_t left = 1; left != 0 && writer->failure == NULL;) {
        vector_reserve(&writer->stored, writer->stored.count + ZSTD_CStreamOutSize());
        ZSTD_outBuffer out = {writer->stored.items, writer->stored.capacity, writer->stored.count};
        left = ZSTD_compressStream2(writer->compressor, &out, in, directive);
        writer->stored.count = out.pos;
        if (ZSTD_isError(left))
            writer->failure = ZSTD_getErrorName(left);
    }
}

static void compress(struct trace_writer *writer, enum chunk_type type) {
    /* At its lowest level, zstd does little more than copy. */
    bool copies = type == CHUNK_EVENTS && writer->size < writer->uncompressed_up_to;
    ZSTD_CCtx_setParameter(writer->compressor, ZSTD_c_compressionLevel,
                           copies ? ZSTD_minCLevel() : COMPRESSION_LEVEL);
    size_t size = writer->plain.bytes.count;
    ZSTD_inBuffer in = {.src = writer->plain.bytes.items};
    ZSTD_CCtx_setPledgedSrcSize(writer->compressor, size);
    vector_each (end, &writer->plain.breaks)
        if (*end >= in.pos + SHORTEST_BLOCK && *end < size)
            compress_up_to(writer, &in, *end, ZSTD_e_flush);
    compress_up_to(writer, &in, size, ZSTD_e_end);
}

/* Adds a frame that zstd skips, if the body is too small for SYMBOL_RATIO_LIMIT. */
static void pad(struct trace_writer *writer) {
    size_t start = writer->stored.count, body = start - sizeof(struct chunk_header);
    size_t needed = writer->plain.bytes.count / SYMBOL_RATIO_LIMIT + 1;
    if (body >= needed)
        return;
    uint32_t frame[] = {ZSTD_MAGIC_SKIPPABLE_START, (uint32_t)(needed - body)};
    (void)vector_slot(&writer->stored, start + sizeof frame + frame[1] - 1);
    memcpy(writer->stored.items + start, frame, sizeof frame);
}

/* Writes what is in `plain`, and empties that. */
static void write_chunk(struct trace_writer *writer, enum chunk_type type) {
    struct chunk_header header = {.type = type, .number = writer->chunk_count++};
    vector_reserve(&writer->stored, sizeof header);
    writer->stored.count = sizeof header;
    if (type != CHUNK_END)
        compress(writer, type);
    if (type == CHUNK_SYMBOLS)
        pad(writer);
    header.stored_size = (uint32_t)(writer->stored.count - sizeof header);
    header.plain_size = (uint32_t)writer->plain.bytes.count;
    header.body_checksum =
        chunk_body_checksum(writer->stored.items + sizeof header, header.stored_size);
    header.checksum = writer->checksum = chunk_header_checksum(&header, writer->checksum);
    memcpy(writer->stored.items, &header, sizeof header);
    if (writer->failure == NULL)
        write_out(writer, writer->stored.items, writer->stored.count);
    packer_clear(&writer->plain);
}

struct trace_writer *trace_writer_open(int descriptor, const char *name, uint32_t properties,
                                       const struct trace_symbols *symbols, struct error *error) {
    struct file_header header = {.version = TRACE_VERSION, .properties = properties};
    memcpy(header.magic, TRACE_MAGIC, sizeof header.magic);
    header.checksum = file_header_checksum(&header);

    struct trace_writer *writer = allocate(1, sizeof *writer);
    *writer = (struct trace_writer){
        .descriptor = descriptor,
        .name = copy_string(name),
        .symbols = symbols,
        .encoder = encoder_new(),
        .compressor = ZSTD_createCCtx(),
        .checksum = header.checksum,
    };
    if (writer->compressor == NULL) {
        writer->failure = strerror(ENOMEM);
    } else {
        ZSTD_CCtx_setParameter(writer->compressor, ZSTD_c_minMatch, SHORTEST_MATCH);
        ZSTD_CCtx_setParameter(writer->compressor, ZSTD_c_hashLog, MATCH_TABLE_BITS);
        write_out(writer, &header, sizeof header);
    }
    if (report(writer, error))
        return writer;
    trace_writer_free(writer);
    return NULL;
}

void trace_writer_defer_compression(struct trace_writer *writer, uint64_t size) {
    writer->uncompressed_up_to = size;
}

bool trace_writer_add(struct trace_writer *writer, const struct trace_event *events, size_t count,
                      struct error *error) {
    for (size_t taken = 0; taken < count && writer->failure == NULL;) {
        taken += encoder_add(writer->encoder, events + taken, count - taken);
        if (taken < count)
            trace_writer_flush(writer, error);
    }
    return report(writer, error);
}

bool trace_writer_flush(struct trace_writer *writer, struct error *error) {
    while (writer->failure == NULL &&
           pack_symbols(&writer->plain, writer->symbols, &writer->progress, SYMBOL_CHUNK_TARGET))
        write_chunk(writer, CHUNK_SYMBOLS);
    packer_clear(&writer->plain);
    if (writer->failure == NULL && !encoder_is_empty(writer->encoder)) {
        encoder_pack(writer->encoder, writer->symbols, &writer->plain);
        write_chunk(writer, CHUNK_EVENTS);
    }
    return report(writer, error);
}

bool trace_writer_finish(struct trace_writer *writer, struct error *error) {
    if (trace_writer_flush(writer, error))
        write_chunk(writer, CHUNK_END);
    return report(writer, error);
}

uint64_t trace_writer_size(const struct trace_writer *writer) {
    return writer->size;
}

void trace_writer_free(struct trace_writer *writer) {
    if (writer == NULL)
        return;
    ZSTD_freeCCtx(writer->compressor);
    encoder_free(writer->encoder);
    packer_free(&writer->plain);
    vector_free(&writer->stored);
    deallocate(writer->name);
    deallocate(writer);
}
