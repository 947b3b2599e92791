/* stdio: the caller's buffers, flockfile, and the reads and writes of descriptors that glibc makes
 * unseen. The lock that each call takes inside glibc orders nothing here, so that logging with
 * printf hides no race. */
#include "recorder/shim/posix/streams.h"

#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"
#include "recorder/shim/posix/processes.h"
#include "recorder/shim/posix/strings.h"

#include <stdio_ext.h>
#include <unistd.h>

/* The standard streams are left out: closing them at exit frees nothing that a late printf needs.
 */
static void use(const FILE *stream, uintptr_t caller) {
    if (stream->_fileno > STDERR_FILENO)
        descriptor_use(stream->_fileno, caller);
}

/* Returns how much input the stream has buffered. */
static size_t will_read(const FILE *stream, uintptr_t caller) {
    use(stream, caller);
    return (size_t)(stream->_IO_read_end - stream->_IO_read_ptr);
}

/* `wanted` is how much the call would have had to find in the buffer to do without the kernel. */
static void received(FILE *stream, size_t buffered, size_t wanted, void *bytes, size_t size,
                     uintptr_t caller) {
    if (wanted > buffered)
        channel_receive(stream->_fileno, caller);
    if (shim_instrumented(caller))
        shim_write(bytes, size, caller);
}

static void read_line(FILE *stream, size_t buffered, char *line, uintptr_t caller) {
    size_t length = line != NULL ? REAL(strlen)(line) : 0;
    received(stream, buffered, line != NULL ? length : SIZE_MAX, line, length + (line != NULL),
             caller);
}

static void read_delimited(FILE *stream, size_t buffered, char **line, ssize_t length,
                           uintptr_t caller) {
    received(stream, buffered, (size_t)length, length >= 0 ? *line : NULL, (size_t)(length + 1),
             caller);
}

void stream_has_scanned(FILE *stream, uintptr_t caller) {
    use(stream, caller);
    channel_receive(stream->_fileno, caller);
}

/* glibc leaves no room in a stream that is unbuffered or buffered by line. */
static bool has_room(const FILE *stream, size_t size) {
    return stream->_IO_write_end - stream->_IO_write_ptr >= (ptrdiff_t)size;
}

void stream_will_write(FILE *stream, size_t size, uintptr_t caller) {
    use(stream, caller);
    if (!has_room(stream, size))
        channel_send(stream->_fileno, caller);
}

/* A stream that is buffered by line has no room for any byte, but keeps most of them. */
static bool keeps_byte(FILE *stream, int byte) {
    return has_room(stream, 1) || (__flbf(stream) && byte != '\n' && byte != EOF &&
                                   stream->_IO_write_ptr < stream->_IO_buf_end);
}

static void sending(FILE *stream, const void *bytes, size_t size, uintptr_t caller) {
    shim_read(bytes, size, caller);
    stream_will_write(stream, size, caller);
}

static bool has_output(const FILE *stream) {
    return stream != NULL && stream->_IO_write_ptr > stream->_IO_write_base;
}

static void will_close(const FILE *stream, uintptr_t caller) {
    descriptor_close(stream->_fileno, caller);
    if (has_output(stream))
        channel_send(stream->_fileno, caller);
    channel_close(stream->_fileno, caller);
}

#include "recorder/shim/posix/streams.def"
