#include "analyzer/report/text_file.h"

#include "traceformat/input.h"

#include <string.h>

enum { POLICY_FILE_MEBIBYTES = 64 };

static bool read_all(struct input *input, size_t most_mebibytes, struct text *text,
                     struct error *error) {
    do {
        text_add_bytes(text, input->next, input_available(input));
        input->next = input->end;
        if (text->count > most_mebibytes << 20)
            return error_set(error, "%s: is larger than the limit of %zu MiB", input->name,
                             most_mebibytes);
        if (!input_fill(input, error))
            return false;
    } while (input_available(input) > 0);
    return strlen(text->items) == text->count ||
           error_set(error, "%s: is not a text file: byte %zu is a NUL", input->name,
                     strlen(text->items));
}

static void make_newlines_plain(struct text *text) {
    char *to = text->items;
    for (const char *from = to; *from != '\0'; from++) {
        if (*from != '\r')
            *to++ = *from;
        else if (from[1] != '\n')
            *to++ = '\n';
    }
    *to = '\0';
    text->count = (size_t)(to - text->items);
}

static bool read_text(const char *path, size_t most_mebibytes, bool plain_spaces, struct text *text,
                      struct error *error) {
    *text = (struct text){0};
    struct input *input = input_open_path(path, error);
    if (input == NULL)
        return false;
    bool good = input_start_text(input, plain_spaces, error) &&
                read_all(input, most_mebibytes, text, error);
    input_close(input);
    if (good)
        make_newlines_plain(text);
    else
        text_free(text);
    return good;
}

bool text_file_read(const char *path, size_t most_mebibytes, struct text *text,
                    struct error *error) {
    return read_text(path, most_mebibytes, false, text, error);
}

bool policy_file_read(const char *path, struct text *text, struct error *error) {
    return read_text(path, POLICY_FILE_MEBIBYTES, true, text, error);
}

bool text_file_each_line(const char *path,
                         bool (*take)(void *context, char *line, size_t number, struct error *),
                         void *context, struct error *error) {
    struct text text;
    if (!policy_file_read(path, &text, error))
        return false;
    bool good = true;
    char *rest = text.items;
    size_t number = 0;
    for (char *line; good && (line = next_entry(&rest, &number)) != NULL;) {
        struct error cause;
        if (!take(context, line, number, &cause))
            good = error_set(error, "%s:%zu: %s", path, number, cause.message);
    }
    text_free(&text);
    return good;
}
