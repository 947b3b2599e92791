#include "analyzer/report/policy/yaml_file.h"

#include "analyzer/report/text_file.h"
#include "support/yaml_null.h"

#include <string.h>

enum { DEPTH_LIMIT = 16 };

#define QUOTE_STARS "a pattern that starts with * needs quotes, as in \"*_stats\""

static void start_parser(yaml_parser_t *parser, const struct text *text) {
    yaml_parser_initialize(parser);
    yaml_parser_set_input_string(parser, (const unsigned char *)text_string(text), text->count);
}

static size_t line_at(const struct text *text, size_t offset) {
    size_t line = 1;
    for (size_t i = 0; i < offset && i < text->count; i++)
        line += text->items[i] == '\n';
    return line;
}

static bool is_indented_by_tab(const struct text *text, size_t line) {
    const char *at = text_string(text);
    for (; line > 1 && *at != '\0'; at++)
        line -= *at == '\n';
    return at[strspn(at, " ")] == '\t';
}

static bool refuse_syntax(struct yaml_file *file, const yaml_parser_t *parser,
                          const struct text *text) {
    const char *problem = parser->problem != NULL ? parser->problem : "out of memory";
    if (parser->error == YAML_READER_ERROR)
        return error_set(file->error, "%s:%zu: %s; save the file as UTF-8", file->path,
                         line_at(text, parser->problem_offset), problem);
    size_t line = parser->problem_mark.line + 1;
    if (is_indented_by_tab(text, line))
        problem = "YAML is indented with spaces, not tabs";
    else if (parser->context != NULL && strstr(parser->context, "alias") != NULL)
        problem = QUOTE_STARS;
    return error_set(file->error, "%s:%zu: %s", file->path, line, problem);
}

static bool has_anchor(const yaml_event_t *event) {
    return (event->type == YAML_SCALAR_EVENT && event->data.scalar.anchor != NULL) ||
           (event->type == YAML_SEQUENCE_START_EVENT &&
            event->data.sequence_start.anchor != NULL) ||
           (event->type == YAML_MAPPING_START_EVENT && event->data.mapping_start.anchor != NULL);
}

/* libyaml would build a document of any depth, aliases can make a small one huge, and its time is
 * quadratic in the number of anchors and of %TAG directives. */
static bool check_shape(struct yaml_file *file, yaml_parser_t *parser, const struct text *text) {
    const char *directive = strstr(text->items, "\n%TAG");
    if (directive != NULL || strncmp(text->items, "%TAG", 4) == 0)
        return error_set(file->error, "%s:%zu: %%TAG directives are not read", file->path,
                         directive != NULL ? line_at(text, (size_t)(directive - text->items) + 1)
                                           : 1);
    int depth = 0, documents = 0;
    for (;;) {
        yaml_event_t event;
        if (!yaml_parser_parse(parser, &event))
            return refuse_syntax(file, parser, text);
        yaml_event_type_t type = event.type;
        size_t line = event.start_mark.line + 1;
        bool is_anchored = has_anchor(&event);
        yaml_event_delete(&event);
        depth += (type == YAML_SEQUENCE_START_EVENT || type == YAML_MAPPING_START_EVENT) -
                 (type == YAML_SEQUENCE_END_EVENT || type == YAML_MAPPING_END_EVENT);
        documents += type == YAML_DOCUMENT_START_EVENT;
        if (type == YAML_STREAM_END_EVENT)
            return true;
        if (type == YAML_ALIAS_EVENT)
            return error_set(file->error, "%s:%zu: aliases are not read; " QUOTE_STARS, file->path,
                             line);
        if (is_anchored)
            return error_set(
                file->error,
                "%s:%zu: anchors and aliases are not read; text that starts with & needs quotes",
                file->path, line);
        if (depth > DEPTH_LIMIT)
            return error_set(file->error, "%s:%zu: nested more than %d deep", file->path, line,
                             DEPTH_LIMIT);
        if (documents > 1)
            return error_set(file->error, "%s:%zu: a second document starts here", file->path,
                             line);
    }
}

/* Blanks at the end of a line mean nothing here, but libyaml refuses a line of tabs alone. */
static void strip_line_ends(struct text *text) {
    size_t kept = 0;
    for (size_t i = 0; i <= text->count; i++) {
        char next = text->items[i];
        if (next == '\n' || next == '\0')
            while (kept > 0 && (text->items[kept - 1] == ' ' || text->items[kept - 1] == '\t'))
                kept--;
        text->items[kept++] = next;
    }
    text->count = kept - 1;
}

bool yaml_file_open(struct yaml_file *file, const char *path, struct error *error) {
    *file = (struct yaml_file){.path = path, .error = error};
    struct text text;
    if (!policy_file_read(path, &text, error))
        return false;
    strip_line_ends(&text);
    yaml_parser_t parser;
    start_parser(&parser, &text);
    bool good = check_shape(file, &parser, &text);
    yaml_parser_delete(&parser);
    start_parser(&parser, &text);
    good =
        good && (yaml_parser_load(&parser, &file->document) || refuse_syntax(file, &parser, &text));
    yaml_parser_delete(&parser);
    text_free(&text);
    return good;
}

void yaml_file_close(struct yaml_file *file) {
    yaml_document_delete(&file->document);
}

static bool is_null(const yaml_node_t *scalar) {
    /* libyaml tags every untagged scalar as a string. Only such a one, and without quotes, is no
     * longer in the file than its text. */
    bool is_bare = scalar->end_mark.index - scalar->start_mark.index == scalar->data.scalar.length;
    return strcmp((const char *)scalar->tag, YAML_NULL_TAG) == 0 ||
           (is_bare && spells_null((const char *)scalar->data.scalar.value));
}

bool node_is_empty(const yaml_node_t *node) {
    return node == NULL ||
           (node->type == YAML_SCALAR_NODE && (node->data.scalar.length == 0 || is_null(node)));
}

void yaml_file_describe(struct yaml_file *file, const yaml_node_t *node, const char *format, ...) {
    struct text cause = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&cause, format, arguments);
    va_end(arguments);
    error_format(file->error, "%s:%zu: %s", file->path, node_line(node), text_string(&cause));
    text_free(&cause);
}

char *yaml_file_text(struct yaml_file *file, yaml_node_t *node, const char *what) {
    if (node->type != YAML_SCALAR_NODE)
        yaml_file_describe(file, node, "%s must be plain text, not a %s", what,
                           node->type == YAML_SEQUENCE_NODE ? "list" : "mapping");
    else if (node_is_empty(node))
        yaml_file_describe(
            file, node, "%s is empty%s", what,
            node->data.scalar.length > 0 ? "; text that YAML takes for null needs quotes" : "");
    else if (strlen((char *)node->data.scalar.value) != node->data.scalar.length)
        yaml_file_describe(file, node, "%s holds a NUL", what);
    else
        return (char *)node->data.scalar.value;
    return NULL;
}

yaml_node_t *yaml_file_item(struct yaml_file *file, yaml_node_t *list, size_t index) {
    if (list->type != YAML_SEQUENCE_NODE)
        return index == 0 ? list : NULL;
    yaml_node_item_t *items = list->data.sequence.items.start;
    size_t count = (size_t)(list->data.sequence.items.top - items);
    return index < count ? yaml_file_node(file, items[index]) : NULL;
}
