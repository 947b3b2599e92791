#include "traceformat/document.h"

#include <string.h>

/* An entry has room for a string of the longest kind, all in escapes. */
enum { ENTRY_MEBIBYTES = 8, IMPLICIT_TAG_COUNT = 2 };

#define NO_ALIASES "aliases are not read; a pattern or name that starts with * needs quotes"

/* libyaml reads a whole entry, or all directives, before it returns: the first into memory, the
 * second in quadratic time. */
static bool check_progress(const struct document *document, size_t line) {
    const yaml_parser_t *parser = &document->parser;
    if (parser->tag_directives.top - parser->tag_directives.start > IMPLICIT_TAG_COUNT)
        return document_fail_at(document, line, "%%TAG is not read; a file needs no %%TAG");
    return parser->offset - document->event_offset <= (size_t)ENTRY_MEBIBYTES << 20 ||
           document_fail_at(document, line, "an entry is longer than %d MiB", ENTRY_MEBIBYTES);
}

static int read_bytes(void *data, unsigned char *buffer, size_t room, size_t *count) {
    struct document *document = data;
    struct input *input = document->input;
    if (!check_progress(document, document->parser.mark.line + 1) ||
        (input_available(input) == 0 && !input->ended && !input_fill(input, document->error))) {
        document->read_failed = true;
        return 0;
    }
    *count = room < input_available(input) ? room : input_available(input);
    memcpy(buffer, input->next, *count);
    input->next += *count;
    return 1;
}

void document_init(struct document *document, struct input *input, const char *before_line,
                   struct error *error) {
    *document = (struct document){.input = input, .before_line = before_line, .error = error};
    yaml_parser_initialize(&document->parser);
    yaml_parser_set_input(&document->parser, read_bytes, document);
}

void document_free(struct document *document) {
    yaml_event_delete(&document->event);
    yaml_parser_delete(&document->parser);
}

/* libyaml decodes ahead of its mark. */
static size_t last_decoded_line(const yaml_parser_t *parser) {
    size_t line = parser->mark.line + 1;
    for (const yaml_char_t *at = parser->buffer.pointer; at < parser->buffer.last; at++)
        line += *at == '\n';
    return line;
}

static bool describe_problem(const struct document *document) {
    const yaml_parser_t *parser = &document->parser;
    const char *problem = parser->problem != NULL ? parser->problem : "out of memory";
    size_t line = parser->problem_mark.line + 1;
    if (document->read_failed)
        return false;
    if (parser->error == YAML_READER_ERROR)
        return document_fail_at(document, last_decoded_line(parser), "%s; save the file as UTF-8",
                                problem);
    if (parser->error == YAML_SCANNER_ERROR && *parser->buffer.pointer == '\t')
        return document_fail_at(document, line, "YAML is indented with spaces, not tabs");
    if (parser->context != NULL && strstr(parser->context, "alias") != NULL)
        return document_fail_at(document, line, NO_ALIASES);
    return document_fail_at(document, line, "not valid YAML: %s", problem);
}

bool document_advance(struct document *document) {
    yaml_event_delete(&document->event);
    document->event_offset = document->parser.offset;
    if (!yaml_parser_parse(&document->parser, &document->event))
        return describe_problem(document);
    if (document_at(document, YAML_ALIAS_EVENT))
        return document_fail(document, NO_ALIASES);
    return check_progress(document, document_line(document));
}

bool document_start(struct document *document) {
    do {
        if (!document_advance(document))
            return false;
    } while (document_at(document, YAML_STREAM_START_EVENT) ||
             document_at(document, YAML_DOCUMENT_START_EVENT));
    return true;
}

bool document_expect(struct document *document, yaml_event_type_t type, const char *what) {
    return document_at(document, type) || document_fail(document, "expected %s", what);
}

bool spells_null(const char *plain) {
    return *plain == '\0' || strcmp(plain, "~") == 0 || strcmp(plain, "null") == 0 ||
           strcmp(plain, "Null") == 0 || strcmp(plain, "NULL") == 0;
}

bool document_at_null(const struct document *document) {
    const yaml_event_t *event = &document->event;
    if (event->data.scalar.tag != NULL)
        return strcmp((const char *)event->data.scalar.tag, YAML_NULL_TAG) == 0;
    return event->data.scalar.style == YAML_PLAIN_SCALAR_STYLE &&
           spells_null((const char *)event->data.scalar.value);
}

struct slice document_scalar(const struct document *document) {
    return slice_of(document_at_null(document) ? ""
                                               : (const char *)document->event.data.scalar.value);
}

uint32_t document_line(const struct document *document) {
    return (uint32_t)document->event.start_mark.line + 1;
}

bool document_fail_at(const struct document *document, size_t line, const char *format, ...) {
    struct text message = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&message, format, arguments);
    va_end(arguments);
    error_format(document->error, "%s%s%zu: %s", document->input->name, document->before_line, line,
                 text_string(&message));
    text_free(&message);
    return false;
}
