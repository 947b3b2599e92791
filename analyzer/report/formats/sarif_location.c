#include "analyzer/report/formats/sarif_location.h"

#include "analyzer/report/repository.h"
#include "support/memory.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

void sarif_add_text(struct text *message, const char *string) {
    while (*string != '\0') {
        size_t backslashes = strspn(string, "\\");
        char next = string[backslashes];
        text_add_bytes(message, string, backslashes);
        if (next == '[' || next == ']') {
            text_add_bytes(message, string, backslashes);
            text_add(message, "\\");
        } else if (next == '{' || next == '}') {
            text_add_bytes(message, &next, 1);
        }
        text_add_bytes(message, &next, next != '\0');
        string += backslashes + (next != '\0');
    }
}

json_t *sarif_message(const char *format, ...) {
    struct text plain = {0}, escaped = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&plain, format, arguments);
    va_end(arguments);
    sarif_add_text(&escaped, text_string(&plain));
    json_t *message = json_pack("{ss}", "text", text_string(&escaped));
    text_free(&plain);
    text_free(&escaped);
    return message;
}

/* The bytes of a path that the report wrote with \xNN. */
static char *original_path(const char *path) {
    char *original = copy_string(path), *to = original;
    for (; *path != '\0'; path++) {
        bool is_escape = strncmp(path, "\\x", 2) == 0 && isxdigit((unsigned char)path[2]) &&
                         isxdigit((unsigned char)path[3]);
        long byte = is_escape ? strtol((char[]){path[2], path[3], '\0'}, NULL, 16) : 0;
        *to++ = (char)(byte != 0 ? byte : *path);
        path += byte != 0 ? 3 : 0;
    }
    *to = '\0';
    return original;
}

static json_t *new_artifact(const char *path) {
    char *original = original_path(path), *relative = repository_path(original);
    bool is_absolute = *relative == '/';
    struct text uri = {0};
    text_add(&uri, is_absolute ? "file://" : "");
    for (const unsigned char *at = (unsigned char *)relative; *at != '\0'; at++)
        text_printf(&uri, isalnum(*at) || strchr("/-._~+", *at) != NULL ? "%c" : "%%%02X", *at);
    json_t *artifact = json_pack("{ss ss*}", "uri", text_string(&uri), "uriBaseId",
                                 is_absolute ? NULL : "%SRCROOT%");
    text_free(&uri);
    deallocate(relative);
    deallocate(original);
    return artifact;
}

static json_t *artifact_of(struct locator *locator, const struct frame *frame) {
    const char *path = or_empty(frame->file);
    if (*path == '\0')
        path = or_empty(frame->module);
    if (*path == '\0')
        path = locator->fallback;
    if (json_object_get(locator->artifacts, path) == NULL)
        json_object_set_new_nocheck(locator->artifacts, path, new_artifact(path));
    return json_object_get(locator->artifacts, path);
}

static json_int_t clamp_position(uint64_t position) {
    return position < 1 ? 1 : position >= INT32_MAX ? INT32_MAX - 1 : (json_int_t)position;
}

/* From the frame's column to the end of its line, as far as that is known. SARIF counts characters.
 * The frame counts bytes, and the caret counts a tab as several, so the lesser is nearer. */
static json_t *region_of(const struct frame *frame, const quotation *source) {
    json_int_t line = clamp_position(frame->line.value);
    json_int_t column = clamp_position(frame->column), width = 1;
    for (size_t i = 0; source != NULL && i < source->count; i++) {
        const struct quoted_line *quoted = source->items[i];
        json_int_t before = quoted->caret.is_known ? (json_int_t)quoted->caret.value : column - 1;
        json_int_t length = (json_int_t)count_characters(quoted->text, strlen(quoted->text));
        if (quoted->line != (uint64_t)line || before >= length)
            continue;
        column = before + 1 < column ? before + 1 : column;
        width = length - before;
    }
    return json_pack("{sI sI sI sI}", "startLine", line, "startColumn", column, "endLine", line,
                     "endColumn", column + width);
}

json_t *sarif_location(struct locator *locator, const struct frame *frame, const quotation *source,
                       json_t *message) {
    json_t *functions = frame->function == NULL ? NULL
                                                : json_pack("[{ss ss}]", "fullyQualifiedName",
                                                            frame->function, "kind", "function");
    return json_pack("{s{sO so} so* so*}", "physicalLocation", "artifactLocation",
                     artifact_of(locator, frame), "region", region_of(frame, source), "message",
                     message, "logicalLocations", functions);
}
