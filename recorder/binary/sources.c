#include "recorder/binary/sources.h"

#include "support/hash.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { CONTEXT_LINES = 3, LONGEST_LINE = 400, LARGEST_FILE = 64 << 20 };

struct line {
    const char *text;
    size_t length;
    uint64_t hash; /* 0 until needed */
};

struct source {
    char *bytes;
    VECTOR(struct line) lines;
};

static char *read_regular_file(const char *path, size_t *size) {
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0)
        return NULL;
    char *bytes = NULL;
    struct stat status;
    if (fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
        status.st_size <= LARGEST_FILE) {
        bytes = allocate((size_t)status.st_size + 1, 1);
        for (ssize_t got;
             (got = read(descriptor, bytes + *size, (size_t)status.st_size - *size)) > 0;)
            *size += (size_t)got;
    }
    close(descriptor);
    return bytes;
}

/* Compilers end a line at LF, CRLF or a lone CR. */
static struct source *read_source(const char *path) {
    struct source *source = allocate(1, sizeof *source);
    size_t size = 0;
    char *bytes = source->bytes = read_regular_file(path, &size);
    size_t at = size >= 3 && memcmp(bytes, "\xef\xbb\xbf", 3) == 0 ? 3 : 0;
    while (at < size) {
        size_t start = at;
        while (at < size && bytes[at] != '\n' && bytes[at] != '\r')
            at++;
        vector_push(&source->lines, (struct line){bytes + start, at - start, 0});
        at += bytes[at] == '\r' && bytes[at + 1] == '\n' ? 2 : 1;
    }
    return source;
}

static void embed_lines(const struct source *source, struct trace_symbols *symbols,
                        const struct trace_frame *frame) {
    uint32_t first = frame->line > CONTEXT_LINES ? frame->line - CONTEXT_LINES : 1;
    for (uint32_t number = first;
         number <= frame->line + CONTEXT_LINES && number <= source->lines.count; number++) {
        const struct line *line = &source->lines.items[number - 1];
        uint32_t text = trace_add_string(symbols, line->text,
                                         line->length < LONGEST_LINE ? line->length : LONGEST_LINE);
        trace_add_source_line(symbols, (struct trace_source_line){frame->file, number, text});
    }
}

static uint64_t hash_of_line(struct source *source, uint32_t number) {
    struct line *line = &source->lines.items[number - 1];
    if (line->hash == 0)
        line->hash = trace_line_hash(line->text, line->length);
    return line->hash;
}

void sources_describe(struct sources *sources, struct trace_symbols *symbols,
                      struct trace_frame *frame, uint32_t function_line, bool embed) {
    if (frame->file == 0 || frame->line == 0)
        return;
    struct source *source = map_get_pointer(&sources->files, frame->file);
    if (source == NULL) {
        source = read_source(trace_string(symbols, frame->file));
        map_put(&sources->files, frame->file, (uintptr_t)source);
    }
    if (frame->line > source->lines.count)
        return;
    uint64_t hash = frame->line_hash = hash_of_line(source, frame->line);
    for (uint32_t number = function_line; number != 0 && number < frame->line; number++)
        if (hash_of_line(source, number) == hash)
            frame->line_hash = hash_number(frame->line_hash) | 1;
    if (embed)
        embed_lines(source, symbols, frame);
}

void sources_free(struct sources *sources) {
    map_each (entry, &sources->files) {
        struct source *source = (struct source *)(uintptr_t)entry->value;
        deallocate(source->bytes);
        vector_free(&source->lines);
        deallocate(source);
    }
    map_free(&sources->files);
}
