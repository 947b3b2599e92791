/* libstdc++'s streams, whose members are called in the library. A call writes the position in its
 * stream's buffer. The standard streams have no buffer while threads may share them. */
#include "recorder/shim/posix/strings.h"
#include "recorder/shim/runtimes/providers.h"

enum { WRITE_METHOD = 12, READ_METHOD = 9, BASE_OFFSET = -3 }; /* in the virtual tables */
enum { BAD = 1, FAILED = 4 };

struct stream_buffer {
    const uintptr_t *methods;
    struct {
        char *start, *position, *end;
    } in, out;
};

/* std::basic_ios, a virtual base. */
struct stream_base {
    char format[32];
    int state;
    char rest[196];
    struct stream_buffer *buffer;
};

struct stream {
    const ptrdiff_t *methods;
};

struct string {
    const char *bytes;
    size_t length;
};

static const struct stream_base *base_of(const struct stream *stream) {
    return (const void *)((const char *)stream + stream->methods[BASE_OFFSET]);
}

/* NULL if the program does that work itself: it is then seen, with any lock that it takes. */
static const struct stream_buffer *library_buffer(const struct stream *stream, int method) {
    const struct stream_buffer *buffer = base_of(stream)->buffer;
    return buffer != NULL && !modules_instrument(buffer->methods[method]) ? buffer : NULL;
}

static void log_output(const struct stream *stream, uintptr_t caller) {
    const struct stream_buffer *buffer = library_buffer(stream, WRITE_METHOD);
    if (buffer != NULL && buffer->out.position != NULL)
        WRITES_OBJECT(&buffer->out.position);
}

/* `result` is written if the call went well. */
static void log_input(const struct stream *stream, const void *result, size_t size,
                      uintptr_t caller) {
    const struct stream_buffer *buffer = library_buffer(stream, READ_METHOD);
    if (buffer != NULL && buffer->in.position != NULL) {
        READS(&buffer->out.position, sizeof buffer->out.position);
        WRITES_OBJECT(&buffer->in.position);
    }
    if ((base_of(stream)->state & (BAD | FAILED)) == 0)
        log_object_written(result, size, caller);
}

#include "recorder/shim/runtimes/libstdcxx_streams.def"
