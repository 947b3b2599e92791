/* stdio: the caller's buffers, flockfile, and the reads and writes of descriptors that glibc makes
 * unseen. The lock that each call takes inside glibc orders nothing here, so that logging with
 * printf hides no race. */
#include "recorder/shim/posix/streams.h"

#include "recorder/shim/posix/channels.h"
#include "recorder/shim/posix/descriptor_ends.h"
#include "recorder/shim/posix/descriptor_lives.h"
#include "recorder/shim/posix/processes.h"
#include "recorder/shim/posix/strings.h"

#include <stdio_ext.h>
#include <unistd.h>

#define SEVERAL_THREADS UINT32_MAX
enum { UNBUFFERED = 2 }; /* among glibc's flags of a stream */

/* glibc's list of all streams. */
extern FILE *_IO_list_all;
void _IO_list_lock(void);
void _IO_list_unlock(void);

/* Who last read from a descriptor's stream, and who wrote what its buffer holds. */
static _Atomic shim_thread_id readers[REMEMBERED_DESCRIPTORS], writers[REMEMBERED_DESCRIPTORS];

/* The standard streams are left out: closing them at exit frees nothing that a late printf needs.
 */
static void use(const FILE *stream, uintptr_t caller) {
    if (stream->_fileno > STDERR_FILENO)
        descriptor_use(stream->_fileno, caller);
}

/* A wide stream has a second buffer, which is not public. */
static bool is_wide(const FILE *stream) {
    return stream->_mode > 0;
}

/* How much the thread can read and learn nothing new. Another's refill told it nothing. */
static inline size_t known_input(const FILE *stream) {
    const struct thread *thread = instrumented_module_count > 0 ? current_thread : NULL;
    int descriptor = stream->_fileno;
    if (thread != NULL && is_remembered(descriptor) && readers[descriptor] != thread->id) {
        readers[descriptor] = thread->id;
        return 0;
    }
    return is_wide(stream) ? 0 : (size_t)(stream->_IO_read_end - stream->_IO_read_ptr);
}

static size_t will_read(const FILE *stream, uintptr_t caller) {
    use(stream, caller);
    return known_input(stream);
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
    received(stream, buffered, line != NULL && !feof_unlocked(stream) ? length : SIZE_MAX, line,
             length + (line != NULL), caller);
}

static void read_delimited(FILE *stream, size_t buffered, char **line, ssize_t length,
                           uintptr_t caller) {
    received(stream, buffered, feof_unlocked(stream) ? SIZE_MAX : (size_t)length,
             length >= 0 ? *line : NULL, (size_t)(length + 1), caller);
    if (length >= 0 && shim_instrumented(caller))
        READS(line, sizeof *line);
}

void stream_has_scanned(FILE *stream, uintptr_t caller) {
    use(stream, caller);
    channel_receive(stream->_fileno, caller);
}

/* glibc leaves no room in a stream that is unbuffered or buffered by line. */
static bool has_room(const FILE *stream, size_t size) {
    return !is_wide(stream) && stream->_IO_write_end - stream->_IO_write_ptr >= (ptrdiff_t)size;
}

static bool has_output(const FILE *stream) {
    return stream->_IO_write_ptr > stream->_IO_write_base;
}

/* Returns whether the buffer holds another thread's output. */
static bool join_writers(const FILE *stream) {
    int descriptor = stream->_fileno;
    if (descriptor <= STDERR_FILENO || !is_remembered(descriptor) || instrumented_module_count == 0)
        return false;
    shim_thread_id self = shim_current_thread(), known = writers[descriptor];
    bool is_mixed = has_output(stream) && known != 0 && known != self;
    if (known != (is_mixed ? SEVERAL_THREADS : self))
        writers[descriptor] = is_mixed ? SEVERAL_THREADS : self;
    return is_mixed;
}

static void send_output(const FILE *stream, uintptr_t caller) {
    if (join_writers(stream) && channel_has_ends(stream->_fileno))
        NOTE_LIMIT("one thread flushed into a pipe or socket what another had buffered; its reader "
                   "comes after the flush alone, which may give false races");
    channel_send(stream->_fileno, caller);
}

/* The first write gives a stream its buffer, which for a pipe or a socket is a page. */
static bool will_get_room(FILE *stream, size_t size) {
    return stream->_IO_buf_base == NULL && (stream->_flags & UNBUFFERED) == 0 && !__flbf(stream) &&
           size < PAGE_BYTES && channel_has_ends(stream->_fileno);
}

void stream_will_write(FILE *stream, size_t size, uintptr_t caller) {
    use(stream, caller);
    if (has_room(stream, size) || will_get_room(stream, size))
        join_writers(stream);
    else
        send_output(stream, caller);
}

/* A stream that is buffered by line has no room for any byte, but keeps most of them. */
static bool keeps_byte(FILE *stream, int byte) {
    return has_room(stream, 1) || (__flbf(stream) && byte != '\n' && byte != EOF &&
                                   !is_wide(stream) && stream->_IO_write_ptr < stream->_IO_buf_end);
}

static void sending(FILE *stream, const void *bytes, size_t size, uintptr_t caller) {
    if (shim_instrumented(caller))
        shim_read(bytes, size, caller);
    stream_will_write(stream, size, caller);
}

static void will_flush(const FILE *stream, uintptr_t caller) {
    if (has_output(stream))
        send_output(stream, caller);
}

static void will_flush_all(uintptr_t caller) {
    if (!shim_recording())
        return;
    _IO_list_lock();
    for (const FILE *stream = _IO_list_all; stream != NULL; stream = stream->_chain)
        will_flush(stream, caller);
    _IO_list_unlock();
}

static void will_close(const FILE *stream, uintptr_t caller) {
    will_flush(stream, caller);
    descriptor_close(stream->_fileno, caller);
}

/* Calls without the stream's lock race with each other, and with their inline forms. */
static void log_unlocked(char *const *position, uintptr_t caller) {
    if (shim_instrumented(caller))
        WRITES(position, sizeof *position);
}

/* Optimised code gets these as macros. */
#undef fread_unlocked
#undef fwrite_unlocked

#include "recorder/shim/posix/streams.def"
