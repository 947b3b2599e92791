#include "traceformat/input.h"

#include "support/memory.h"
#include "traceformat/files.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zstd.h>

enum { LONGEST_CHARACTER = 4 };

struct decompression {
    ZSTD_DCtx *context;
    ZSTD_inBuffer in;
    bool inside_frame;
    char bytes[INPUT_WINDOW];
};

struct conversion {
    iconv_t converter;
    size_t held;
    char bytes[INPUT_WINDOW];
};

static bool read_failed(const struct input *input, struct error *error) {
    return error_set(error, "%s: cannot read: %s", input->name, strerror(errno));
}

static bool read_stored(struct input *input, char *bytes, size_t room, size_t *count,
                        struct error *error) {
    ssize_t result;
    do
        result = read(input->descriptor, bytes, room);
    while (result < 0 && errno == EINTR);
    if (result < 0)
        return read_failed(input, error);
    *count = (size_t)result;
    input->bytes_read += *count;
    return true;
}

static bool read_compressed(struct input *input, char *bytes, size_t room, size_t *count,
                            struct error *error) {
    struct decompression *state = input->decompression;
    ZSTD_outBuffer out = {bytes, room, 0};
    for (;;) {
        if (state->inside_frame || state->in.pos < state->in.size) {
            size_t result = ZSTD_decompressStream(state->context, &out, &state->in);
            if (ZSTD_isError(result))
                return error_set(error, "%s: cannot decompress: %s", input->name,
                                 ZSTD_getErrorName(result));
            state->inside_frame = result != 0;
        }
        *count = out.pos;
        if (out.pos > 0)
            return true;
        if (state->in.pos < state->in.size)
            continue;
        state->in.pos = 0;
        if (!read_stored(input, state->bytes, sizeof state->bytes, &state->in.size, error))
            return false;
        if (state->in.size == 0)
            return !state->inside_frame ||
                   error_set(error, "%s: the compressed data is cut short", input->name);
    }
}

static bool read_bytes(struct input *input, char *bytes, size_t room, size_t *count,
                       struct error *error) {
    return (input->decompression != NULL ? read_compressed : read_stored)(input, bytes, room, count,
                                                                          error);
}

static bool read_utf16(struct input *input, char *bytes, size_t room, size_t *count,
                       struct error *error) {
    struct conversion *state = input->conversion;
    for (size_t added = 1; added > 0; state->held += added) {
        char *from = state->bytes, *to = bytes;
        iconv(state->converter, &from, &state->held, &to, &room);
        memmove(state->bytes, from, state->held);
        *count = (size_t)(to - bytes);
        if (*count > 0)
            return true;
        if (state->held >= LONGEST_CHARACTER)
            break;
        if (!read_bytes(input, state->bytes + state->held, INPUT_WINDOW - state->held, &added,
                        error))
            return false;
    }
    return state->held == 0 ||
           error_set(error, "%s: starts as UTF-16, but is not; save it as UTF-8", input->name);
}

/* Returns the new length. */
static size_t make_spaces_plain(char *text, size_t length) {
    char *to = memchr(text, NO_BREAK_SPACE[0], length);
    if (to == NULL)
        return length;
    for (const char *from = to, *end = text + length; from < end; from++) {
        bool is_space = end - from >= 2 && memcmp(from, NO_BREAK_SPACE, 2) == 0;
        *to++ = (char)(is_space ? ' ' : *from);
        from += is_space;
    }
    return (size_t)(to - text);
}

bool input_fill(struct input *input, struct error *error) {
    size_t held = input_available(input);
    memmove(input->buffer, input->next, held);
    if (input->held_back)
        input->buffer[held++] = NO_BREAK_SPACE[0];
    bool good = true;
    while (good && held <= INPUT_WINDOW - LONGEST_CHARACTER && !input->ended) {
        size_t count = 0;
        good = (input->conversion != NULL ? read_utf16 : read_bytes)(
            input, input->buffer + held, INPUT_WINDOW - held, &count, error);
        input->ended = count == 0;
        held += count;
    }
    if (input->plain_spaces) {
        input->held_back = !input->ended && input->buffer[held - 1] == NO_BREAK_SPACE[0];
        held = make_spaces_plain(input->buffer, held - input->held_back);
    }
    memset(input->buffer + held, 0, INPUT_SLACK);
    input->next = input->buffer;
    input->end = input->buffer + held;
    return good;
}

/* For a decoder that is put before the window. Returns how many bytes it has moved. */
static size_t take_window(struct input *input, char *bytes) {
    size_t count = input_available(input);
    memcpy(bytes, input->next, count);
    input->next = input->end;
    input->ended = false;
    return count;
}

bool input_start_text(struct input *input, bool plain_spaces, struct error *error) {
    if (input_starts_with(input, "\xef\xbb\xbf")) {
        input->next += 3;
    } else if (input_starts_with(input, "\xff\xfe") || input_starts_with(input, "\xfe\xff")) {
        iconv_t converter = iconv_open("UTF-8", "UTF-16");
        if (converter == (iconv_t)-1)
            return read_failed(input, error);
        struct conversion *state = input->conversion = allocate(1, sizeof *state);
        state->converter = converter;
        state->held = take_window(input, state->bytes);
    }
    input->plain_spaces = plain_spaces;
    return input_fill(input, error);
}

static bool starts_with_zstd(const struct input *input) {
    uint32_t magic;
    memcpy(&magic, input->next, sizeof magic);
    return magic == ZSTD_MAGICNUMBER ||
           (magic & ZSTD_MAGIC_SKIPPABLE_MASK) == ZSTD_MAGIC_SKIPPABLE_START;
}

static bool start_decompressing(struct input *input, struct error *error) {
    struct decompression *state = input->decompression = allocate(1, sizeof *state);
    state->in = (ZSTD_inBuffer){state->bytes, take_window(input, state->bytes), 0};
    state->context = ZSTD_createDCtx();
    return state->context != NULL ? input_fill(input, error) : read_failed(input, error);
}

struct input *input_open(int descriptor, const char *name, struct error *error) {
    if (descriptor < 0) {
        error_format(error, "%s: cannot read: %s", name, strerror(errno));
        return NULL;
    }
    struct input *input = allocate(1, sizeof *input);
    input->name = copy_string(name);
    input->descriptor = descriptor;
    input->next = input->end = input->buffer = allocate(INPUT_WINDOW + INPUT_SLACK, 1);
    struct stat status;
    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
        lseek(descriptor, 0, SEEK_CUR) == 0)
        input->size = (uint64_t)status.st_size;
    if (input_fill(input, error) && (!starts_with_zstd(input) || start_decompressing(input, error)))
        return input;
    input_close(input);
    return NULL;
}

struct input *input_open_path(const char *path, struct error *error) {
    if (strcmp(path, "-") == 0)
        return input_open(fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0), "standard input", error);
    return input_open(open(path, O_RDONLY | O_CLOEXEC), path, error);
}

void input_close(struct input *input) {
    if (input->conversion != NULL)
        iconv_close(input->conversion->converter);
    if (input->decompression != NULL)
        ZSTD_freeDCtx(input->decompression->context);
    close(input->descriptor);
    deallocate(input->conversion);
    deallocate(input->decompression);
    deallocate(input->buffer);
    deallocate(input->name);
    deallocate(input);
}

static bool copy_all(struct input *input, int descriptor, struct error *error) {
    while (input_available(input) > 0) {
        if (!write_fully(descriptor, input->next, input_available(input)))
            return temporary_file_failed(input->name, error);
        input->next = input->end;
        if (!input_fill(input, error))
            return false;
    }
    return true;
}

int input_as_file(struct input *input, struct error *error) {
    if (input->size > 0 && input->decompression == NULL) {
        int descriptor = fcntl(input->descriptor, F_DUPFD_CLOEXEC, 0);
        if (descriptor < 0)
            read_failed(input, error);
        return descriptor;
    }
    int descriptor = open_temporary_file(input->name, error);
    if (descriptor < 0 || copy_all(input, descriptor, error))
        return descriptor;
    close(descriptor);
    return -1;
}
