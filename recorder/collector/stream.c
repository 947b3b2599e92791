#include "recorder/collector/stream.h"

#include "recorder/protocol/processor.h"
#include "traceformat/growth.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum {
    /* More than an event takes in any but a contrived trace. */
    EVENT_BYTES = 12,
    CLOSING_BYTES = 4096,
    UNCOMPRESSED_BYTES = 128 << 20,
    ROOM_TO_SPARE = 64, /* times that must be free */
};

static bool is_regular(int descriptor) {
    struct stat status;
    return fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode);
}

/* The trace is written in place, so that it can be read even if the collector is killed. */
void stream_init(struct stream *stream, struct locked_file file, const char *path,
                 uint64_t size_limit) {
    *stream =
        (struct stream){.file = file, .path = path, .growth = NO_GROWTH, .size_limit = size_limit};
    trace_symbols_init(&stream->symbols);
}

void stream_announce_to(struct stream *stream, int growth) {
    if (fcntl(growth, F_SETFD, FD_CLOEXEC) == 0)
        stream->growth = growth;
}

static void note_writing(struct stream *stream) {
    stream->unwritten = 0;
    if (stream->growth != NO_GROWTH && !stream->has_failed)
        growth_announce(stream->growth);
}

static void fail_with_errno(struct stream *stream) {
    if (!stream->has_failed)
        error_format(&stream->error, "%s: cannot write: %s", stream->path, strerror(errno));
    stream->has_failed = true;
}

void stream_begin(struct stream *stream) {
    int descriptor = stream->file.descriptor;
    if (is_regular(descriptor)) {
        fchmod(descriptor, PRIVATE_FILE_MODE);
        if (ftruncate(descriptor, 0) != 0 || lseek(descriptor, 0, SEEK_SET) != 0) {
            fail_with_errno(stream);
            return;
        }
    }
    stream->writer =
        trace_writer_open(descriptor, stream->path, 0, &stream->symbols, &stream->error);
    stream->has_failed = stream->writer == NULL;
    note_writing(stream);
}

void stream_trade_space_for_time(struct stream *stream) {
    struct statvfs disk;
    struct rlimit file_size;
    if (!stream->has_failed && stream->size_limit == 0 &&
        getrlimit(RLIMIT_FSIZE, &file_size) == 0 && file_size.rlim_cur == RLIM_INFINITY &&
        fstatvfs(stream->file.descriptor, &disk) == 0 &&
        (uint64_t)disk.f_bavail * disk.f_frsize / ROOM_TO_SPARE >= UNCOMPRESSED_BYTES)
        trace_writer_defer_compression(stream->writer, UNCOMPRESSED_BYTES);
}

static void write_out(struct stream *stream) {
    stream->has_failed = stream->has_failed || !trace_writer_flush(stream->writer, &stream->error);
    note_writing(stream);
}

/* Near the limit, chunks get smaller, since only a written one has a known size. */
static void check_size(struct stream *stream) {
    uint64_t size = trace_writer_size(stream->writer) + CLOSING_BYTES;
    if (size + (stream->unwritten + STREAM_BATCH) * EVENT_BYTES >= stream->size_limit)
        write_out(stream);
    stream->is_full = trace_writer_size(stream->writer) + CLOSING_BYTES >= stream->size_limit;
}

static void fold_batch(struct stream *stream, size_t count) {
    for (size_t i = 0; i < count && !stream->has_failed; i++)
        stream->has_failed =
            !fold_event(&stream->folding, &stream->batch[i]) &&
            !error_set(&stream->error,
                       "%s: the program uses regions of memory that lie 2^47 bytes "
                       "apart, which a trace cannot tell apart",
                       stream->path);
}

void stream_pass_batch(struct stream *stream) {
    size_t count = stream->count;
    stream->count = 0;
    if (ADDRESS_LIMIT > TRACE_ADDRESS_LIMIT)
        fold_batch(stream, count);
    if (stream->has_failed)
        return;
    uint64_t size_before = trace_writer_size(stream->writer);
    stream->has_failed = !trace_writer_add(stream->writer, stream->batch, count, &stream->error);
    if (trace_writer_size(stream->writer) != size_before)
        note_writing(stream);
    stream->unwritten += count;
    if (stream->size_limit != 0 && !stream->is_full)
        check_size(stream);
}

void stream_flush(struct stream *stream) {
    stream_pass_batch(stream);
    write_out(stream);
}

void stream_add_notice(struct stream *stream, enum trace_kind kind, uint64_t count,
                       const char *text) {
    uint32_t string = trace_add_string(&stream->symbols, text, strlen(text));
    stream_add(stream, (struct trace_event){.kind = kind, .object = count, .value = string});
}

void stream_end(struct stream *stream) {
    stream_pass_batch(stream);
    stream->has_failed = stream->has_failed || !trace_writer_finish(stream->writer, &stream->error);
    if (stream->growth != NO_GROWTH)
        close(stream->growth);
}

void stream_close(struct stream *stream) {
    if (!locked_file_close(&stream->file, stream->path))
        fail_with_errno(stream);
    trace_writer_free(stream->writer);
    trace_symbols_free(&stream->symbols);
}
