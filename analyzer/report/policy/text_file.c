#include "analyzer/report/policy/text_file.h"

#include "support/vector.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <string.h>

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

static bool read_bytes(const char *path, size_t most_mebibytes, struct text *text,
                       struct error *error) {
    FILE *stream = strcmp(path, "-") == 0 ? stdin : fopen(path, "re");
    if (stream == NULL)
        return error_set(error, "%s: cannot read: %s", path, strerror(errno));
    char block[1 << 16];
    size_t most = most_mebibytes << 20;
    do
        text_add_bytes(text, block, fread(block, 1, sizeof block, stream));
    while (!feof(stream) && !ferror(stream) && text->count <= most);
    int cause = ferror(stream) ? errno : 0;
    if (stream != stdin)
        fclose(stream);
    if (cause != 0)
        return error_set(error, "%s: cannot read: %s", path, strerror(cause));
    if (text->count > most)
        return error_set(error, "%s: is larger than the limit of %zu MiB", path, most_mebibytes);
    return true;
}

static bool starts_with(const char *string, const char *prefix) {
    return strncmp(string, prefix, strlen(prefix)) == 0;
}

static bool convert_from_utf16(struct text *text) {
    iconv_t converter = iconv_open("UTF-8", "UTF-16");
    if (converter == (iconv_t)-1)
        return false;
    struct text converted = {0};
    size_t left = text->count, room = 2 * text->count;
    vector_reserve(&converted, room + 1);
    char *from = text->items, *to = converted.items;
    bool whole = iconv(converter, &from, &left, &to, &room) != (size_t)-1;
    iconv_close(converter);
    *to = '\0';
    converted.count = (size_t)(to - converted.items);
    text_free(text);
    *text = converted;
    return whole;
}

static void make_plain(struct text *text) {
    const char *from = text->items;
    char *to = text->items;
    if (starts_with(from, BYTE_ORDER_MARK))
        from += strlen(BYTE_ORDER_MARK);
    for (; *from != '\0'; from++) {
        if (*from != '\r')
            *to++ = *from;
        else if (from[1] != '\n')
            *to++ = '\n';
    }
    *to = '\0';
    text->count = (size_t)(to - text->items);
}

static bool decode(const char *path, struct text *text, struct error *error) {
    bool is_utf16 = starts_with(text->items, "\xff\xfe") || starts_with(text->items, "\xfe\xff");
    if (is_utf16 && !convert_from_utf16(text))
        return error_set(error, "%s: starts as UTF-16, but is not; save it as UTF-8", path);
    if (strlen(text->items) != text->count)
        return error_set(error, "%s: is not a text file: byte %zu is a NUL", path,
                         strlen(text->items));
    make_plain(text);
    return true;
}

bool text_file_read(const char *path, size_t most_mebibytes, struct text *text,
                    struct error *error) {
    *text = (struct text){0};
    if (read_bytes(path, most_mebibytes, text, error) && decode(path, text, error))
        return true;
    text_free(text);
    return false;
}

char *trim(char *string) {
    static const char blanks[] = " \t\f\v";
    string += strspn(string, blanks);
    size_t length = strlen(string);
    while (length > 0 && strchr(blanks, string[length - 1]) != NULL)
        string[--length] = '\0';
    return string;
}

bool text_file_each_line(const char *path,
                         bool (*take)(void *context, char *line, size_t number, struct error *),
                         void *context, struct error *error) {
    struct text text;
    if (!text_file_read(path, POLICY_FILE_MEBIBYTES, &text, error))
        return false;
    bool good = true;
    char *rest = text.items;
    for (size_t number = 1; good && rest != NULL; number++) {
        char *line = trim(strsep(&rest, "\n"));
        struct error cause;
        if (*line != '\0' && *line != '#' && !take(context, line, number, &cause))
            good = error_set(error, "%s:%zu: %s", path, number, cause.message);
    }
    text_free(&text);
    return good;
}
