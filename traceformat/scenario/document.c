#include "traceformat/scenario/document.h"

#include <inttypes.h>
#include <string.h>

static int read_bytes(void *data, unsigned char *buffer, size_t room, size_t *count) {
    struct document *document = data;
    struct input *input = document->input;
    if (input_available(input) == 0 && !input_fill(input, document->error)) {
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
    if (!yaml_parser_parse(&document->parser, &document->event))
        return describe_problem(document);
    return !document_at(document, YAML_ALIAS_EVENT) ||
           document_fail(document, "scenarios have no aliases; write it out, or quote the '*'");
}

bool document_expect(struct document *document, yaml_event_type_t type, const char *what) {
    return document_at(document, type) || document_fail(document, "expected %s", what);
}

struct slice document_scalar(const struct document *document) {
    return slice_of((const char *)document->event.data.scalar.value);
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
