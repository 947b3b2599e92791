/* stdio: the caller's buffers, flockfile, and the reads and writes of descriptors that glibc makes
 * unseen. The lock that each call takes inside glibc orders nothing here, so that logging with
 * printf hides no race. */
#include "recorder/shim/posix/streams.h"

#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_lives.h"
#include "recorder/shim/posix/touching.h"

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

static size_t read_items(size_t buffered, void *to, size_t size, size_t count, FILE *stream,
                         size_t result, uintptr_t caller) {
    received(stream, buffered, size * count, to, size * result, caller);
    return result;
}

EXPORT size_t fread(void *restrict to, size_t size, size_t count, FILE *restrict stream) {
    size_t buffered = will_read(stream, CALLER);
    return read_items(buffered, to, size, count, stream, REAL(fread)(to, size, count, stream),
                      CALLER);
}

EXPORT size_t __fread_chk(void *to, size_t room, size_t size, size_t count, FILE *stream) {
    size_t buffered = will_read(stream, CALLER);
    return read_items(buffered, to, size, count, stream,
                      REAL(__fread_chk)(to, room, size, count, stream), CALLER);
}

static char *read_line(size_t buffered, FILE *stream, char *line, uintptr_t caller) {
    size_t length = line != NULL ? REAL(strlen)(line) : 0;
    received(stream, buffered, line != NULL ? length : SIZE_MAX, line, length + (line != NULL),
             caller);
    return line;
}

EXPORT char *fgets(char *restrict to, int size, FILE *restrict stream) {
    size_t buffered = will_read(stream, CALLER);
    return read_line(buffered, stream, REAL(fgets)(to, size, stream), CALLER);
}

EXPORT char *__fgets_chk(char *to, size_t room, int size, FILE *stream) {
    size_t buffered = will_read(stream, CALLER);
    return read_line(buffered, stream, REAL(__fgets_chk)(to, room, size, stream), CALLER);
}

static ssize_t read_delimited(char **line, size_t *size, int delimiter, FILE *stream,
                              uintptr_t caller) {
    size_t buffered = will_read(stream, caller);
    ssize_t length = REAL(getdelim)(line, size, delimiter, stream);
    received(stream, buffered, (size_t)length, length >= 0 ? *line : NULL, (size_t)(length + 1),
             caller);
    return length;
}

EXPORT ssize_t getdelim(char **restrict line, size_t *restrict size, int delimiter,
                        FILE *restrict stream) {
    return read_delimited(line, size, delimiter, stream, CALLER);
}

/* What getline becomes in optimised code. */
EXPORT ssize_t __getdelim(char **restrict line, size_t *restrict size, int delimiter,
                          FILE *restrict stream) {
    return read_delimited(line, size, delimiter, stream, CALLER);
}

EXPORT ssize_t getline(char **restrict line, size_t *restrict size, FILE *restrict stream) {
    return read_delimited(line, size, '\n', stream, CALLER);
}

/* Programs call these for every byte, so only a call that refills the buffer is logged. */
#define GETTING(name, parameters, arguments, from)                                                 \
    EXPORT int(name)(UNWRAP parameters) {                                                          \
        if ((from)->_IO_read_ptr < (from)->_IO_read_end)                                           \
            return REAL(name)(UNWRAP arguments);                                                   \
        use(from, CALLER);                                                                         \
        int byte = REAL(name)(UNWRAP arguments);                                                   \
        channel_receive((from)->_fileno, CALLER);                                                  \
        return byte;                                                                               \
    }

GETTING(fgetc, (FILE * stream), (stream), stream)
GETTING(getc, (FILE * stream), (stream), stream)
GETTING(getchar, (void), (), stdin)
GETTING(__uflow, (FILE * stream), (stream), stream) /* what getc_unlocked becomes */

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

#define PUTTING(name, parameters, arguments, to)                                                   \
    EXPORT int(name)(UNWRAP parameters) {                                                          \
        if (!keeps_byte(to, byte) && shim_instrumented(CALLER))                                    \
            stream_will_write(to, 1, CALLER);                                                      \
        return REAL(name)(UNWRAP arguments);                                                       \
    }

PUTTING(fputc, (int byte, FILE *stream), (byte, stream), stream)
PUTTING(putc, (int byte, FILE *stream), (byte, stream), stream)
PUTTING(putchar, (int byte), (byte), stdout)
PUTTING(__overflow, (FILE * stream, int byte), (stream, byte), stream) /* of putc_unlocked */

static void sending(FILE *stream, const void *bytes, size_t size, uintptr_t caller) {
    shim_read(bytes, size, caller);
    stream_will_write(stream, size, caller);
}

EXPORT size_t fwrite(const void *restrict from, size_t size, size_t count, FILE *restrict stream) {
    if (shim_instrumented(CALLER))
        sending(stream, from, size * count, CALLER);
    return REAL(fwrite)(from, size, count, stream);
}

EXPORT int fputs(const char *restrict string, FILE *restrict stream) {
    if (shim_instrumented(CALLER))
        sending(stream, string, string_size(string, SIZE_MAX), CALLER);
    return REAL(fputs)(string, stream);
}

EXPORT int puts(const char *string) {
    if (shim_instrumented(CALLER))
        sending(stdout, string, string_size(string, SIZE_MAX), CALLER);
    return REAL(puts)(string);
}

static bool has_output(const FILE *stream) {
    return stream != NULL && stream->_IO_write_ptr > stream->_IO_write_base;
}

EXPORT int fflush(FILE *stream) {
    if (stream != NULL)
        use(stream, CALLER);
    if (has_output(stream))
        channel_send(stream->_fileno, CALLER);
    return REAL(fflush)(stream);
}

static void will_close(const FILE *stream, uintptr_t caller) {
    descriptor_close(stream->_fileno, caller);
    if (has_output(stream))
        channel_send(stream->_fileno, caller);
    channel_close(stream->_fileno, caller);
}

EXPORT int pclose(FILE *stream) {
    will_close(stream, CALLER);
    return REAL(pclose)(stream);
}

EXPORT int fclose(FILE *stream) {
    will_close(stream, CALLER);
    return REAL(fclose)(stream);
}

EXPORT void flockfile(FILE *stream) {
    if (REAL(ftrylockfile)(stream) != 0) {
        shim_event(TRACE_REQUEST, 0, (uintptr_t)stream, TRACE_CUSTOM_LOCK, CALLER);
        REAL(flockfile)(stream);
    }
    shim_event(TRACE_ACQUIRE, 0, (uintptr_t)stream, TRACE_CUSTOM_LOCK, CALLER);
}

EXPORT int ftrylockfile(FILE *stream) {
    int busy = REAL(ftrylockfile)(stream);
    shim_event(busy ? TRACE_LOCK_FAILED : TRACE_ACQUIRE, TRACE_TRY, (uintptr_t)stream,
               TRACE_CUSTOM_LOCK, CALLER);
    return busy;
}

EXPORT void funlockfile(FILE *stream) {
    shim_event(TRACE_RELEASE, 0, (uintptr_t)stream, 0, CALLER);
    REAL(funlockfile)(stream);
}
