#include "recorder/binary/source_text.h"

#include "traceformat/files.h"
#include "traceformat/symbols.h"

#include <ctype.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

/* Of libiberty, which installs no header for it. */
void *md5_buffer(const char *bytes, size_t size, void *digest);

/* Compilers end a line at LF, CRLF or a lone CR. */
static void split_lines(struct source_text *text) {
    const char *bytes = text->bytes;
    for (size_t at = strncmp(bytes, "\xef\xbb\xbf", 3) == 0 ? 3 : 0; at < text->size;) {
        size_t start = at;
        while (at < text->size && bytes[at] != '\n' && bytes[at] != '\r')
            at++;
        vector_push(&text->lines, (struct source_line){bytes + start, at - start, 0});
        at += bytes[at] == '\r' && bytes[at + 1] == '\n' ? 2 : 1;
    }
}

struct source_text *source_text_read(const char *path, size_t size) {
    struct source_text *text = allocate(1, sizeof *text);
    text->bytes = allocate(size + 1, 1);
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor >= 0) {
        ssize_t count = read_fully_at(descriptor, text->bytes, size, 0);
        text->size = count > 0 ? (size_t)count : 0;
        close(descriptor);
    }
    split_lines(text);
    return text;
}

void source_text_free(struct source_text *text) {
    deallocate(text->bytes);
    vector_free(&text->lines);
    deallocate(text);
}

const void *source_text_md5(struct source_text *text) {
    if (!text->has_md5)
        md5_buffer(text->bytes, text->size, text->md5);
    text->has_md5 = true;
    return text->md5;
}

uint64_t source_text_line_hash(struct source_text *text, uint32_t line) {
    struct source_line *found = &text->lines.items[line - 1];
    if (found->hash == 0)
        found->hash = trace_line_hash(found->text, found->length);
    return found->hash;
}

static bool is_in_word(char byte) {
    return isalnum((unsigned char)byte) || byte == '_';
}

bool source_text_has_token(const struct source_text *text, uint32_t line, uint32_t column) {
    if (line == 0)
        return true;
    if (line > text->lines.count || column > text->lines.items[line - 1].length)
        return false;
    if (column <= 1)
        return true;
    const char *at = text->lines.items[line - 1].text + column - 1;
    /* clang ends a defaulted function at the last letter of that word. */
    size_t before = strlen("defaul");
    if (column > before && memcmp(at - before, "default", before + 1) == 0)
        return true;
    return !isspace((unsigned char)*at) && !(is_in_word(at[-1]) && is_in_word(*at));
}
