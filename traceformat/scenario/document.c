#include "traceformat/scenario/document.h"

#include "support/yaml_null.h"

#include <inttypes.h>
#include <string.h>

/* An entry has room for a string of the longest kind, all in escapes. */
enum { ENTRY_MEBIBYTES = 8, IMPLICIT_TAG_COUNT = 2 };

/* libyaml reads a whole entry, or all directives, before it returns: the first into memory, the
 * second in quadratic time. */
static bool check_progress(const struct document *document) {
    const yaml_parser_t *parser = &document->parser;
    if (parser->tag_directives.top - parser->tag_directives.start > IMPLICIT_TAG_COUNT)
        return error_set(document->error, "%s: scenarios have no %%TAG directives",
                         document->input->name);
    if (parser->offset - document->event_offset > (size_t)ENTRY_MEBIBYTES << 20)
        return error_set(document->error, "%s: line %zu: an entry is longer than %d MiB",
                         document->input->name, parser->mark.line + 1, ENTRY_MEBIBYTES);
    return true;
}

static int read_bytes(void *data, unsigned char *buffer, size_t room, size_t *count) {
    struct document *document = data;
    struct input *input = document->input;
    if (!check_progress(document) ||
        (input_available(input) == 0 && !input_fill(input, document->error))) {
        document->read_failed = true;
        return 0;
    }
    *count = room < input_available(input) ? room : input_available(input);
    memcpy(buffer, input->next, *count);
    input->next += *count;
    return 1;
}

void document_init(struct document *document, struct input *input) {
    *document = (struct document){.input = input};
    yaml_parser_initialize(&document->parser);
    yaml_parser_set_input(&document->parser, read_bytes, document);
}

void document_free(struct document *document) {
    yaml_event_delete(&document->event);
    yaml_parser_delete(&document->parser);
}

static bool describe_problem(const struct document *document) {
    const yaml_parser_t *parser = &document->parser;
    const char *name = document->input->name;
    const char *problem = parser->problem != NULL ? parser->problem : "out of memory";
    if (document->read_failed)
        return false;
    if (parser->error == YAML_READER_ERROR)
        return error_set(document->error, "%s: byte %zu: not UTF-8 text: %s", name,
                         parser->problem_offset, problem);
    bool at_tab = parser->error == YAML_SCANNER_ERROR && *parser->buffer.pointer == '\t';
    return error_set(document->error, "%s: line %zu: not valid YAML: %s", name,
                     parser->problem_mark.line + 1,
                     at_tab ? "a tab, where only spaces are allowed" : problem);
}

bool document_advance(struct document *document) {
    yaml_event_delete(&document->event);
    document->event_offset = document->parser.offset;
    if (!yaml_parser_parse(&document->parser, &document->event))
        return describe_problem(document);
    if (document_at(document, YAML_ALIAS_EVENT))
        return document_fail(document, "scenarios have no aliases; write it out, or quote the '*'");
    return check_progress(document);
}

bool document_expect(struct document *document, yaml_event_type_t type, const char *what) {
    return document_at(document, type) || document_fail(document, "expected %s", what);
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

bool document_fail(const struct document *document, const char *format, ...) {
    struct text message = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&message, format, arguments);
    va_end(arguments);
    error_format(document->error, "%s: line %" PRIu32 ": %s", document->input->name,
                 document_line(document), text_string(&message));
    text_free(&message);
    return false;
}
